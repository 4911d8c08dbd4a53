"""The real Home Assistant drives the virtual board through a real mosquitto, all on 127.0.0.1."""

import contextlib
import getpass
import json
import os
import re
import shutil
import socket
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import pytest

import blboard
from blsim.vm import VirtualBoard
from rigs import board, light_at
from vm.virtual_boards import PATIENCE_S, firmware, on_board

INSTALLED = Path(__file__).parents[2].glob(".venv/home-assistant-*/bin/python")
PYTHON = os.environ.get("HOME_ASSISTANT_PYTHON") or max(INSTALLED, default=None)
SECRETS = blboard.Secrets("home", "wifi-key", "panel", "bröker key")
LIGHT = "light.pico_w_wall_display_main"
FAULT = "binary_sensor.pico_w_wall_display_main_fault"
RETRY = "button.pico_w_wall_display_main_retry"
LIMIT = "number.pico_w_wall_display_main_limit"
BROKER_STOPPED = "Disconnected from MQTT|The connection was lost"  # In the old words, or the new.


def program(name):
    found = shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    return found or pytest.fail(f"{name} is missing: apt-get install mosquitto", pytrace=False)


def eventually(read, expected):
    deadline = time.monotonic() + PATIENCE_S
    while (found := read()) != expected and time.monotonic() < deadline:
        time.sleep(0.1)
    assert found == expected


class Mosquitto:
    """It demands a password, and keeps nothing through a restart."""

    def __init__(self, folder):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        logins, self._config = folder / "logins", folder / "mosquitto.conf"
        login = SECRETS.mqtt_user, SECRETS.mqtt_password
        subprocess.run([program("mosquitto_passwd"), "-c", "-b", logins, *login], check=True)
        self._config.write_text(
            f"listener {self.port} 127.0.0.1\npassword_file {logins}\n"
            f"user {getpass.getuser()}\nlog_dest none\n"
        )
        self.start()

    def start(self):
        self._process = subprocess.Popen([program("mosquitto"), "-c", self._config])
        eventually(self._is_listening, True)

    def close(self):
        self._process.kill()
        self._process.wait()

    def _is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class HomeAssistant:
    def __init__(self, folder, port):
        if not PYTHON:
            pytest.fail("Home Assistant is not installed: run make test-clients", pytrace=False)
        (folder / "configuration.yaml").touch()
        script = Path(__file__).with_name("home_assistant_core.py")
        login = SECRETS.mqtt_user, SECRETS.mqtt_password
        self._command = [PYTHON, "-I", script, folder, str(port), *login]
        self.log = folder / "log"
        self.start()

    def start(self):
        with self.log.open("a") as log:
            self._process = subprocess.Popen(
                self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, text=True
            )

    def close(self):
        try:
            self._process.communicate(timeout=PATIENCE_S)
        finally:
            self._process.kill()

    def entities(self, call=None):
        print(json.dumps(call), file=self._process.stdin, flush=True)
        line = self._process.stdout.readline()
        assert line, self.log.read_text()
        return json.loads(line)

    def call(self, service, **data):
        self.entities([*service.split("."), data])

    def shows(self, entity, **expected):
        def read():
            found = self.entities().get(entity, {})
            return {key: found.get(key) for key in expected}

        eventually(read, expected)


class House:
    def __init__(self, stack, folder):
        self.broker = stack.enter_context(contextlib.closing(Mosquitto(folder)))
        self.hass = stack.enter_context(
            contextlib.closing(HomeAssistant(folder, self.broker.port))
        )
        example = blboard.load("picow-home-assistant")
        self.config = replace(
            example,
            mqtt=blboard.Mqtt("127.0.0.1", self.broker.port),
            backlights=(replace(example.backlights[0], on_fault="off", max_brightness=80),),
        )
        self.board = stack.enter_context(self.plug_in(SECRETS))

    def plug_in(self, secrets):
        return VirtualBoard(self.config, firmware(self.config) | secrets.files())

    def ask(self, expression):
        return on_board(self.board, f"answer = {expression}")

    def serial(self):
        return self.ask("__import__('machine').unique_id().hex()")

    def light_reaches(self, level):
        percent = light_at(level, floor_percent=1.008) if level else 0
        eventually(lambda: self.ask("bench.light()"), pytest.approx(percent, abs=0.02))


@pytest.fixture(scope="module")
def house(tmp_path_factory):
    with contextlib.ExitStack() as stack:
        house = House(stack, tmp_path_factory.mktemp("house"))
        house.hass.shows(FAULT, state="off")
        yield house
    assert house.board.bench.violations == []
    complaints = house.hass.log.read_text().splitlines()
    assert [line for line in complaints if not re.search(BROKER_STOPPED, line)] == []


def test_discovery_finds_one_device(house):
    house.hass.shows(LIGHT, supported_color_modes=["brightness"])
    house.hass.shows(FAULT, device_class="problem")
    house.hass.shows(RETRY, device_class="restart")
    house.hass.shows(LIMIT, state="100", min=0, max=100)
    entities = house.hass.entities()
    assert set(entities) == {LIGHT, FAULT, RETRY, LIMIT}
    (device,) = {entity["device"] for entity in entities.values()}
    assert device
    assert house.ask("bl.status()['mqtt']") == "connected"


@pytest.mark.parametrize("brightness", [1, 200, 255])
def test_a_brightness_lights_the_panel_and_reads_back(house, brightness):
    house.hass.call("light.turn_on", entity_id=LIGHT, brightness=brightness)
    house.hass.shows(LIGHT, state="on", brightness=brightness)
    house.light_reaches(80 * brightness / 255)


def test_off_on_and_a_transition(house):
    house.hass.call("light.turn_on", entity_id=LIGHT, brightness=51)
    house.hass.call("light.turn_off", entity_id=LIGHT, transition=0.2)
    house.hass.shows(LIGHT, state="off")
    house.light_reaches(0)
    house.hass.call("light.turn_on", entity_id=LIGHT)
    house.light_reaches(16)

    house.hass.call("light.turn_on", entity_id=LIGHT, brightness=255, transition=600.5)
    house.hass.shows(LIGHT, brightness=255)
    time.sleep(1)  # Longer than the board file's own fade.
    level, target = house.ask("bl.brightness(), bl.target()")
    assert 16 < level < 30 < target == 80


def test_an_automation_that_publishes_by_itself(house):
    topic = f"backlight/{house.serial()}/main/set"
    house.hass.call("mqtt.publish", topic=topic, payload=str({"state": "on", "brightness": 82.6}))
    house.hass.shows(LIGHT, state="on", brightness=83)
    house.hass.call("mqtt.publish", topic=topic, payload="OFF")
    house.hass.shows(LIGHT, state="off")


def test_a_limit_for_the_night(house):
    house.hass.call("number.set_value", entity_id=LIMIT, value=20)
    house.hass.call("light.turn_on", entity_id=LIGHT, brightness=255)
    house.hass.shows(LIGHT, state="on", brightness=255)
    house.hass.shows(LIMIT, state="20")
    house.light_reaches(20)
    house.hass.call("number.set_value", entity_id=LIMIT, value=0)
    house.hass.shows(LIGHT, state="off")
    house.hass.call("number.set_value", entity_id=LIMIT, value=100)
    house.hass.shows(LIGHT, state="on", brightness=255)
    house.light_reaches(80)


def test_a_change_at_the_prompt_is_shown(house):
    house.ask("bl.brightness(32)")
    house.hass.shows(LIGHT, state="on", brightness=102)
    house.ask("bl.off()")
    house.hass.shows(LIGHT, state="off")


def test_a_fault_and_its_retry(house):
    house.ask("bl.brightness(32), bench.chip.short_row(1)")
    house.hass.shows(FAULT, state="on")
    house.hass.shows(LIGHT, state="off")
    house.ask("bench.chip.repair()")
    house.hass.call("button.press", entity_id=RETRY)
    house.hass.shows(FAULT, state="off")
    house.light_reaches(32)


def test_the_board_restarts(house):
    house.ask("bl.brightness(48), bl.save(), bl.deinit()")
    house.hass.shows(LIGHT, state="unavailable")
    house.board.reset()
    house.hass.shows(LIGHT, state="on", brightness=153)


def test_the_broker_restarts(house):
    house.broker.close()
    house.hass.shows(LIGHT, state="unavailable")
    house.ask("bl.brightness(64)")
    eventually(lambda: house.ask("bl.status()['mqtt']"), "broker not reached")
    house.broker.start()
    house.hass.shows(LIGHT, state="on", brightness=204)
    house.hass.call("light.turn_on", entity_id=LIGHT, brightness=51)
    house.light_reaches(16)


def test_home_assistant_restarts_with_nothing_retained_to_help_it(house):
    topic = f"homeassistant/light/backlight-{house.serial()}/main/config"
    house.hass.call("mqtt.publish", topic=topic, payload="", retain=True)
    eventually(lambda: LIGHT in house.hass.entities(), False)
    house.hass.close()
    house.ask("bl.brightness(16)")
    house.hass.start()
    house.hass.shows(LIGHT, state="on", brightness=51)


def test_a_wrong_password_is_named(house):
    with house.plug_in(replace(SECRETS, mqtt_password="wrong")) as other:
        eventually(lambda: on_board(other, "answer = bl.status()['mqtt']"), "password refused")


def test_a_board_that_dims_by_itself(house):
    keys = {"ambient": "ldr", "ambient_curve": [[10, 20], [1000, 80]], "derate": [60, 85]}
    config = board(boot="on", idle_off="8 s", pins={"ambient": 26, "ntc": 27}, **keys)
    config = replace(config, name="hall", mqtt=house.config.mqtt)
    light, auto = "light.hall_main", "switch.hall_main_auto"
    lux, celsius = "sensor.hall_main_room_light", "sensor.hall_main_temperature"
    hass = house.hass

    def reads(entity, value):
        def read():
            state = hass.entities()[entity]["state"]
            return float(state) if state[0].isdigit() else state

        eventually(read, pytest.approx(value, rel=0.1))

    with VirtualBoard(config, firmware(config) | SECRETS.files()) as hall:
        on_board(hall, "bench.lux, bench.celsius, answer = 300, 41, None")
        hass.shows(lux, device_class="illuminance", unit_of_measurement="lx")
        hass.shows(celsius, device_class="temperature", unit_of_measurement="°C")
        reads(lux, 300)
        reads(celsius, 41)

        hass.shows(auto, state="on")
        hass.call("switch.turn_off", entity_id=auto)
        hass.shows(auto, state="off")
        assert on_board(hall, "answer = bl.auto()") is False

        hass.shows(light, state="off")
        assert on_board(hall, "answer = bl.is_on(), bl.status()['limits']['idle']") == [True, 0]
        hass.call("light.turn_on", entity_id=light)
        hass.shows(light, state="on")
        eventually(lambda: on_board(hall, "answer = bench.light() > 0"), True)

        on_board(hall, "bench.celsius, answer = -100, None")  # It reads as an open NTC does.
        hass.shows(celsius, state="unknown")
    assert hall.bench.violations == []
