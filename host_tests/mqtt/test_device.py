"""What the house sees of the board, and what its commands do."""

import json
import re
from dataclasses import replace

import pytest

import blboard
from mqtt.homes import JOINED_MS, networked
from rigs import CHIPS, PORTS, board, each_mcu, light_at


@each_mcu(PORTS)
def test_one_device_with_a_light_a_problem_sensor_and_a_button(make_home, mcu, version):
    home = make_home(networked(board(mcu=mcu), discovery_prefix="a/b"), version=version).start()
    assert (home.status(), home.told("availability")) == ("connected", "online")
    node = home.base.replace("/", "-")
    light, fault, retry = configs = [
        home.configs()[f"a/b/{component}/{node}/main/config"]
        for component in ("light", "binary_sensor", "button")
    ]
    assert (light["schema"], light["brightness"]) == ("json", True)
    assert not {"color_mode", "supported_color_modes"} & set(light)
    assert (light["command_topic"], light["state_topic"], fault["state_topic"]) == tuple(
        f"{home.base}/main/{end}" for end in ("set", "state", "fault")
    )
    assert (fault["device_class"], retry["command_topic"]) == (
        "problem",
        f"{home.base}/main/retry",
    )
    assert light["device"] == fault["device"] == retry["device"]
    assert len({config["unique_id"] for config in configs}) == 3


@pytest.mark.parametrize("ceiling", [100, 33.3, 1])
def test_every_brightness_is_lit_and_reads_back_and_the_last_is_the_ceiling(make_home, ceiling):
    home = make_home(networked(board(max_brightness=ceiling))).start()
    for brightness in range(1, 256):
        home.command(ms=250, state="ON", brightness=brightness)
        assert home.state() == {"state": "ON", "brightness": brightness}
        assert home.bench.light() > 0
    assert home.bench.light() == pytest.approx(light_at(ceiling, 1.008), abs=0.05)


@pytest.mark.parametrize("setup", CHIPS)
def test_off_and_on_again(make_home, setup):
    home = make_home(networked(board(setup))).start()
    home.command(state="ON", brightness=51)
    assert home.bl.brightness() == 20
    home.command(state="OFF")
    assert (home.bench.light(), home.state()) == (0, {"state": "OFF"})
    home.command(state="ON")
    assert (home.bl.brightness(), home.bench.light() > 0) == (20, True)
    home.command(state="ON", brightness=0)
    assert (home.bench.light(), home.state()) == (0, {"state": "OFF"})


@pytest.mark.parametrize(
    ("keys", "fields"), [({}, {"transition": 2.5}), ({"fade": "2.5 s"}, {})], ids=str
)
def test_a_fade_reports_its_target_once(make_home, keys, fields):
    home = make_home(networked(board(**keys))).start()
    home.command(state="ON", brightness=1, transition=0)
    home.command(ms=1300, state="ON", brightness=255, **fields)
    assert 45 < home.bl.brightness() < 55
    assert home.state()["brightness"] == 255
    home.broker.messages.clear()
    home.bench.run(1000)
    assert not home.broker.messages
    home.bench.run(400)
    assert home.bl.brightness() == 100


def test_the_prompt_and_a_button_are_reported_and_on_change_stays_the_users(make_home):
    home = make_home(networked(board(also=["power"]))).start()
    seen = []
    home.bl.on_change(lambda light: seen.append(light.target()))
    home.bl.brightness(0.01)
    home.bench.run(400)
    assert home.state() == {"state": "ON", "brightness": 1}
    for level in (0, 1):
        home.bench.wires["power"].drive(level)
        home.bench.run(400)
    assert home.state() == {"state": "OFF"}
    home.command(state="ON", brightness=255)
    assert seen[-1] == 100


def test_a_fault_is_reported_and_the_button_retries(make_home):
    home = make_home(networked(board(on_fault="off"))).start()
    home.command(state="ON", brightness=100)
    home.bench.chip.short_row(1)
    home.bench.run(600)
    home.command(state="ON", brightness=200)  # It is kept for later.
    assert (home.told("main/fault"), home.state(), home.bench.light()) == (
        "ON",
        {"state": "OFF"},
        0,
    )

    home.bench.chip.repair()
    for payload, fault in (("push", "ON"), ("PRESS", "OFF")):
        home.broker.publish(f"{home.base}/main/retry", payload)
        home.bench.run(2000)
        assert home.told("main/fault") == fault
    assert "only PRESS" in home.take_note()
    assert home.state() == {"state": "ON", "brightness": 200}


def test_it_announces_again_when_home_assistant_starts(home):
    before = dict(home.broker.retained)
    home.broker.retained.clear()
    for payload, expected in (("offline", {}), ("online", before)):
        home.broker.publish("homeassistant/status", payload)
        home.bench.run(600)
        assert home.broker.retained == expected


@pytest.mark.parametrize(
    "names",
    [("a/b", "a+b"), ('"#\\\n', "%s {{ 1 }}"), ("Küche", "Köche"), ("💡" * 100, "x" * 100)],
)
def test_names_stay_text(make_home, names):
    dual = blboard.load("pico-dual")
    lights = tuple(replace(a, name=b) for a, b in zip(dual.backlights, names, strict=True))
    home = make_home(networked(replace(dual, backlights=lights))).start()
    configs = home.configs()
    assert len({config["unique_id"] for config in configs.values()}) == 8
    for topic in configs:
        assert re.fullmatch(r"homeassistant/\w+/[\w-]+/[\w-]+/config", topic, re.ASCII)
    topics = {config["name"]: config.get("command_topic") for config in configs.values()}
    for name, brightness in zip(names, (51, 102), strict=True):
        home.broker.publish(topics[name], json.dumps({"state": "ON", "brightness": brightness}))
    home.bench.run(600)
    assert [home.bench.backlights[name].brightness() for name in names] == [20, 40]


def test_without_video_the_panel_stays_dark_and_keeps_the_level_for_later(make_home):
    home = make_home(networked(board(also=["enable"]))).start()
    home.command(state="ON", brightness=51)
    assert (home.bench.chip.starts, home.state()) == (0, {"state": "OFF"})
    home.bench.wires["enable"].drive(1)
    home.bench.run(600)
    assert home.state() == {"state": "ON", "brightness": 51}


def test_deinit_hangs_up_and_leaves_the_timer_alone(home):
    home.bl.deinit()
    home.bench.run(500)
    assert (home.told("availability"), home.network.sockets) == ("offline", [])
    assert home.status() == "stopped"


def test_the_will_follows_a_dead_board_and_a_reset_takes_it_back(home):
    home.bench.mcu.hard_reset()
    home.bench.run(44_000 - JOINED_MS)
    assert home.told("availability") == "online"
    home.bench.run(JOINED_MS)
    assert home.told("availability") == "offline"
    assert home.start().told("availability") == "online"
    home.bench.soft_reset()
    assert home.longest_stall_ms(3500) < 15  # The radio is still on.
    assert home.told("availability") == "online"


def test_a_board_without_the_table_loads_none_of_it(make_bench):
    modules = make_bench(board()).import_module("sys").modules
    assert not [name for name in modules if "mqtt" in name]
