"""What every chip does, in every dimming mode, on every MCU."""

import json
import math

import pytest

import blboard
from rigs import SETUPS, assert_pins_agree, board, each_mcu, light_at, settled_light, timeless

pytestmark = pytest.mark.parametrize("setup", SETUPS)

# The coarsest step of light that each setup has, in percent.
GRAIN = {"pam2846-pulse": 100 / 32, "pm6602-smbus": 100 / 256, "pm6602-dpst": 100 / 256}


@each_mcu()
def test_light_rises_with_the_level_along_the_cie_curve(make_bench, setup, mcu, version):
    bench = make_bench(board(setup, mcu), version=version)
    assert bench.light() == 0
    bench.bl.brightness(0.001)
    floor = settled_light(bench)
    assert floor > 0
    assert bench.bl.brightness() == 0.01

    lights = [floor]
    for level in (1, 2, 5, 10, 25, 33.33, 50, 75, 99, 100):
        bench.bl.brightness(level)
        lights.append(settled_light(bench))
        expected = light_at(level, floor)
        assert expected - GRAIN.get(setup, 0.06) - 0.03 <= lights[-1] <= expected + 0.03
        assert bench.bl.brightness() == level
        assert_pins_agree(bench)
    assert lights == sorted(lights)
    assert bench.chip.starts == 1

    bench.bl.brightness(0)
    assert bench.light() == 0
    assert_pins_agree(bench)


@each_mcu()
def test_a_start_is_never_brighter_than_asked(make_bench, setup, mcu, version):
    bench = make_bench(board(setup, mcu), version=version)
    bench.bl.brightness(100)
    bench.bl.off()
    since_ns = bench.clock.now_ns
    bench.bl.brightness(10)
    assert bench.chip.peak_light(since_ns) <= settled_light(bench) < 10


def test_a_refused_call_changes_nothing(make_bench, setup):
    bench = make_bench(board(setup))
    bl = bench.bl
    bl.brightness(40)
    bench.run(25)
    before = (
        timeless(bl.status()),
        [len(wire.history) for wire in bench.wires.values()],
        bench.light(),
    )
    too_fast_hz = 30_001 if setup == "pm6602-pins" else 20_001
    for call, arguments, error, words in [
        (bl.brightness, (101,), ValueError, "0 to 100, not 101"),
        (bl.brightness, (-0.5,), ValueError, "0 to 100, not -0.5"),
        (bl.brightness, (math.nan,), ValueError, "not nan"),
        (bl.brightness, ("40",), TypeError, "0 to 100, not '40'"),
        (bl.brightness, (True,), TypeError, "not True"),
        (bl.brightness, (10, -1), ValueError, "ms must .* 0 to 86400000, not -1"),
        (bl.brightness, (10, None), TypeError, "not None"),
        (bl.off, ("1s",), TypeError, "not '1s'"),
        (bl.step, (101,), ValueError, "-100 to 100, not 101"),
        (bl.step, (0, -1), ValueError, "not -1"),
        (bl.duty, (1e-5,), ValueError, "0 or from .* to 100, not 1e-05"),
        (bl.duty, (100.01,), ValueError, "not 100.01"),
        (bl.freq, (99,), ValueError, "99"),
        (bl.freq, (too_fast_hz,), ValueError, str(too_fast_hz)),
        (bl.on_fault, (3,), TypeError, "not 3"),
    ]:
        with pytest.raises(error, match=words):
            call(*arguments)
    bench.run(100)
    after = (
        timeless(bl.status()),
        [len(wire.history) for wire in bench.wires.values()],
        bench.light(),
    )
    assert after == before


def test_duty_is_linear_and_goes_to_the_nearest_count(make_bench, setup):
    bench = make_bench(board(setup))
    grain = GRAIN.get(setup, 100 / 6250)
    for percent in (3.2, 12.5, 33.3, 60.7, 99.9, 100):
        bench.bl.duty(percent)
        assert abs(bench.bl.duty() - percent) <= grain / 2 + 1e-9
        assert settled_light(bench) == pytest.approx(bench.bl.duty(), abs=0.001)
    bench.bl.duty(0)
    assert (bench.bl.duty(), bench.bl.status()["state"]) == (0, "off")


def test_field_failure_a_step_always_moves_the_light(make_bench, setup):
    bench = make_bench(board(setup))
    for change in (0.001, -0.001):
        bench.bl.brightness(50)
        for _ in range(5):
            before = settled_light(bench)
            bench.bl.step(change)
            assert (settled_light(bench) - before) * change > 0


def test_no_call_exceeds_the_ceiling(make_bench, setup):
    bench = make_bench(board(setup, max_brightness=30))
    bl = bench.bl
    bl.on()
    ceiling = settled_light(bench)
    assert bl.brightness() == 30
    with pytest.raises(ValueError, match="0 to 30, not 31"):
        bl.brightness(31)
    with pytest.raises(ValueError, match="duty must be 0 or from"):
        bl.duty(ceiling + 0.1)
    bl.step(0.001)
    bl.step(50, ms=50)
    bl.wait()
    bl.duty(bl.duty())
    assert bl.brightness() <= 30
    assert bench.chip.peak_light() == ceiling < light_at(30, 100 / 32) + 0.01


def test_status_is_json_with_the_documented_keys(make_bench, setup):
    bench = make_bench(board(setup))
    bench.bl.on()
    status = json.loads(json.dumps(bench.bl.status()))
    assert set(status) == set(
        [
            "name",
            "limits",
            "uptime_ms",
            "chip",
            "state",
            "brightness",
            "target",
            "duty",
            "freq",
            "freq_in_use",
            "on_time_ns",
            "current_ma",
            "flicker",
            "fault",
            "note",
        ]
    )
    assert (status["chip"], status["state"]) == (setup.partition("-")[0], "on")
    assert status["brightness"] == status["target"] == 50
    sets_freq = setup not in ("pam2846-pulse", "pm6602-smbus", "pm6602-dpst", "pm6602-pwmi")
    assert (status["freq"] is not None) == (status["on_time_ns"] is not None) == sets_freq


@each_mcu()
def test_deinit_powers_down_and_stops_everything(make_bench, setup, mcu, version):
    bench = make_bench(board(setup, mcu), version=version)
    bench.bl.brightness(80, ms=500)
    bench.run(100)
    bench.bl.deinit()
    assert_pins_agree(bench)
    assert bench.bl.status()["state"] == "off"
    for role in {"dim", "en", "vin"} & set(bench.wires):
        assert bench.mcu.pads[bench.chip.config.pins[role]].owner is None
    if "fault" in bench.wires:
        bench.wires["fault"].drive(0)
        assert not bench.mcu.pending
    assert not bench.clock.step(bench.clock.now_ns + 1e9), "a timer is still running"

    bench.bl.deinit()
    bench.bl.wait()
    with pytest.raises(bench.import_module("backlight").BacklightError, match="deinit"):
        bench.bl.brightness(10)


def test_the_driver_works_without_a_backlight(make_bench, setup):
    bench = make_bench(board(setup), boot=False)
    config = blboard.board_json(bench.board)["backlights"][0]
    module = bench.import_module("backlight.chips." + config["chip"])
    chip = getattr(module, config["chip"].upper())(**config["driver"])
    assert chip.duty() == 0
    chip.duty(25)
    assert settled_light(bench) == pytest.approx(25, abs=0.01) == chip.duty()
    assert chip.fault() is None
    if chip.freq():
        chip.freq(100)
        assert chip.freq() == 100
        chip.duty(max(0.1, chip.duty_of(chip.floor())))
        chip.freq(1000 if "pam2846" in setup else 20_000)
        assert settled_light(bench) == pytest.approx(chip.duty(), abs=0.001)
        assert chip.freq() > 100
    chip.deinit()
    assert bench.light() == 0
    assert not bench.chip.supplied
    assert bench.mcu.pads[8].owner is None
