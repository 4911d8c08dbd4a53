"""The self-test's items for a light sensor, an NTC, a wake pin and an encoder."""

import pytest

import blboard
from rigs import PORTS, board, each_mcu
from rooms import KINDS, sensor_board

WALL_PINS = {"wake": 21, "ntc": 26, "encoder_a": 18, "encoder_b": 19}
NAMES = ["light_sensor", "ntc", "wake_pin", "encoder"]


def wall(kind="bh1750", **keys):
    return sensor_board(kind, pins=WALL_PINS, derate=[60, 85], idle_off="5 min", **keys)


def items(light):
    return {item["name"]: item for item in light.selftest()["items"]}


def test_a_sound_board_passes_and_the_light_comes_back(make_bench):
    bench = make_bench(wall(setup="pm6602-smbus"))
    bench.celsius = 31
    bench.run(3000)
    level, found = bench.bl.brightness(), items(bench.bl)
    assert {item["result"] for item in found.values()} == {"pass"}
    assert list(found)[-4:] == NAMES
    assert "0x23, and reads 100 lx" in found["light_sensor"]["detail"]
    assert float(found["ntc"]["detail"].split()[-2]) == pytest.approx(31, abs=0.3)
    bench.lux = 1000
    bench.run(100)
    assert (bench.bl.brightness(), bench.bl.note) == (level, None)
    bench.run(5000)
    assert bench.bl.target() == 100


@each_mcu([*PORTS, ("esp32c3", (1, 28, 0))])
@pytest.mark.parametrize("kind", KINDS)
def test_each_sensor_passes_in_a_lit_room_and_cannot_be_told_in_the_dark(
    make_bench, kind, mcu, version
):
    bench = make_bench(sensor_board(kind, mcu), version=version)
    assert items(bench.bl)["light_sensor"]["result"] == "pass"
    bench.lux = 0
    item = items(bench.bl)["light_sensor"]
    assert (item["result"], "light fall" in item["remedy"]) == ("cannot_tell", True)


def stick(role, level):
    return lambda bench: bench.wires[role].stick(level)


@pytest.mark.parametrize(
    ("kind", "spoil", "name", "result", "words"),
    [
        ("bh1750", lambda b: b.control("ambient").unplug(), "light_sensor", "fail", "at 0x23"),
        ("veml7700", stick("ambient_sda", 0), "light_sensor", "fail", "SDA is stuck low"),
        ("bh1750", stick("ambient_scl", 0), "light_sensor", "fail", "SCL is stuck low"),
        ("ldr", lambda b: setattr(b, "lux", 1e6), "light_sensor", "cannot_tell", "shorted"),
        ("ldr", lambda b: b.control("heat").disconnect(), "ntc", "fail", "open"),
        ("ldr", lambda b: b.control("heat").short(), "ntc", "fail", "shorted"),
        ("ldr", stick("wake", 1), "wake_pin", "cannot_tell", "stuck"),
        ("ldr", stick("encoder_b", 0), "encoder", "cannot_tell", "contact B"),
    ],
)
def test_what_is_wrong_is_named_and_the_rest_passes(make_bench, kind, spoil, name, result, words):
    bench = make_bench(wall(kind))
    spoil(bench)
    bench.run(1000)
    found = items(bench.bl)
    assert {each: found[each]["result"] for each in NAMES} == {
        each: result if each == name else "pass" for each in NAMES
    }
    assert words in found[name]["detail"]
    assert bool(found[name]["remedy"]) == (result == "cannot_tell")


def test_a_wake_pin_that_is_active_low_passes_while_it_is_high(make_bench):
    assert items(make_bench(wall(wake_active="low")).bl)["wake_pin"]["result"] == "pass"


def test_idling_without_a_wake_pin_has_no_item(make_bench):
    assert not set(items(make_bench(board(idle_off="5 min")).bl)) & set(NAMES)


def test_a_backlight_gets_the_items_of_its_own_controls(make_bench):
    lights = {
        "left": {"chip": "generic", "pins": {"dim": 8}},
        "right": {"chip": "generic", "ambient": "ldr", "pins": {"dim": 10, "ambient": 26}},
    }
    bench = make_bench(blboard.from_dict({"mcu": "rp2040", "backlight": lights}))
    assert ["light_sensor" in items(each) for each in bench.backlights.values()] == [False, True]
