"""What the house sees of a board that dims by itself: the switch, the readings and idling."""

from itertools import pairwise

import pytest

from mqtt.homes import networked
from rigs import board

LDR = {"ambient": "ldr", "ambient_curve": [[10, 20], [1000, 80]]}


def with_sensors(lux=True, heat=True):
    keys = (LDR if lux else {}) | ({"derate": [60, 85]} if heat else {})
    pins = ({"ambient": 26} if lux else {}) | ({"ntc": 27} if heat else {})
    return networked(board(boot="on", pins=pins, **keys))


@pytest.mark.parametrize(
    ("lux", "heat", "more"),
    [(0, 0, set()), (1, 0, {"main auto", "main room light"}), (0, 1, {"main temperature"})],
)
def test_only_a_board_with_a_sensor_has_its_entities(make_home, lux, heat, more):
    home = make_home(with_sensors(lux, heat)).start()
    names = {config["name"] for config in home.configs().values()}
    assert names == {"main", "main fault", "main retry", "main limit"} | more
    home.set("auto", "OFF")
    assert bool(home.take_note()) != lux


def test_the_switch_stops_and_starts_the_light_sensor(make_home):
    home = make_home(with_sensors())
    home.bench.lux = 10
    assert home.start().told("main/auto") == "ON"
    home.set("auto", "OFF")
    level, home.bench.lux = home.bl.brightness(), 1000
    home.bench.run(15_000)
    assert (home.told("main/auto"), home.bl.brightness()) == ("OFF", level)
    home.set("auto", "on", ms=15_000)
    assert home.told("main/auto") == "ON"
    assert home.bl.brightness() == pytest.approx(80, abs=2)
    assert home.state()["brightness"] == pytest.approx(204, abs=5)
    home.bl.auto(False)
    home.bench.run(600)
    assert home.told("main/auto") == "OFF"


def test_readings_are_sent_at_most_every_ten_seconds_and_only_when_they_change(make_home):
    home = make_home(with_sensors()).start()
    times_s = {"lux": [], "celsius": []}
    for quarter in range(400):
        if quarter < 160:
            home.bench.lux, home.bench.celsius = 100 + 5 * quarter, 20 + quarter / 8
        if quarter == 30:
            home.broker.publish("homeassistant/status", "online")
        home.broker.messages.clear()
        home.bench.run(250)
        for message in home.broker.messages:
            times_s.get(message.topic.rpartition("/")[2], []).append(quarter / 4)
    for times in times_s.values():
        assert len(times) >= 4
        assert min(b - a for a, b in pairwise(times)) >= 10
        assert times[-1] < 80
    assert float(home.told("main/lux")) == pytest.approx(895, rel=0.1)
    assert float(home.told("main/celsius")) == pytest.approx(40, abs=1)


def test_a_reading_that_is_missing_is_unknown(make_home):
    home = make_home(with_sensors()).start()
    home.bench.wires["ntc"].noise = lambda: 1  # An open NTC leaves the pin at the supply.
    home.bench.run(15_000)
    assert home.told("main/celsius") == "None"
    assert home.take_note()


@pytest.mark.parametrize("command", ["ON", "TOGGLE"])
def test_idling_shows_as_off_and_on_wakes_it(make_home, command):
    home = make_home(networked(board(idle_dim="10 s", idle_off="20 s"))).start()
    home.command(ms=15_000, state="ON", brightness=204)
    assert (home.bl.brightness(), home.state()) == (10, {"state": "ON", "brightness": 204})
    home.bench.run(10_000)
    assert (home.bench.light(), home.state()) == (0, {"state": "OFF"})
    home.command(ms=2000, state=command)
    assert (home.bl.brightness(), home.state()) == (80, {"state": "ON", "brightness": 204})


def test_an_off_never_brightens_an_idle_panel_first(make_home):
    home = make_home(networked(board(idle_dim="10 s"))).start()
    home.command(ms=15_000, state="ON", brightness=204)
    since_ns, dimmed = home.bench.clock.now_ns, home.bench.light()
    home.command(ms=3000, state="OFF", transition=2)
    assert home.bench.chip.peak_light(since_ns) <= dimmed + 0.01
    assert home.bench.light() == 0


@pytest.mark.parametrize("idle_ms", [12_000, 22_000], ids=["dimmed", "dark"])
def test_a_brightness_wakes_an_idle_panel_and_acts(make_home, idle_ms):
    home = make_home(networked(board(idle_dim="10 s", idle_off="20 s"))).start()
    home.command(ms=idle_ms, state="ON", brightness=204)
    assert home.bl.brightness() <= 10
    home.command(ms=2000, state="ON", brightness=102)
    assert (home.bl.brightness(), home.bl.status()["limits"]) == (40, {})
