"""The level calls, the curve behind them, and the prompt's conveniences."""

import itertools
import re
from pathlib import Path

import pytest

from rigs import board, light_at, settled_light


@pytest.fixture
def bench(make_bench):
    return make_bench(board())


def test_the_integer_curve_is_cie_and_skips_no_count(bench):
    curve = bench.import_module("backlight.scale")
    scale = curve.Scale(0, 100)
    lights = [scale.light_of(lightness) for lightness in range(curve.WHITE + 1)]
    assert (lights[0], lights[-1]) == (0, 65535)
    assert {b - a for a, b in itertools.pairwise(lights)} == {0, 1}
    for lightness in range(0, curve.WHITE, 97):
        exact = 655.35 * light_at(100 * lightness / curve.WHITE, 0)
        assert lights[lightness] == pytest.approx(exact, abs=0.8)
    for light in range(65536):
        assert lights[scale.lightness_of_light(light)] == light


def test_field_failure_one_percent_is_lit_and_the_lowest_levels_differ(bench):
    lights = []
    for level in range(1, 11):
        bench.bl.brightness(level)
        lights.append(settled_light(bench))
    assert lights[0] > 1
    assert all(b > a + 0.05 for a, b in itertools.pairwise(lights))


def test_on_returns_to_the_last_lit_level(bench):
    bl = bench.bl
    levels = []
    for call in (
        bl.on,
        lambda: bl.brightness(20),
        bl.toggle,
        bl.toggle,
        lambda: bl.brightness(70, ms=1000),
        lambda: bl.brightness(0.0),
        bl.on,
    ):
        call()
        levels.append(bl.status()["target"])
    assert levels == [50, 20, 0, 20, 70, 0, 70]


@pytest.mark.parametrize(
    ("start", "change", "end"),
    [
        (40, 5, 45),
        (40, -5, 35),
        (40, 0, 40),
        (98, 5, 100),
        (100, 5, 100),
        (3, -5, 1),
        (1, -5, 1),
        (0.5, -5, 0.5),
        (0.5, 0.1, 1),
        (0, 7, 7),
        (0, 0.5, 1),
        (0, -7, 0),
        (0, 0, 0),
    ],
)
def test_step(bench, start, change, end):
    bench.bl.brightness(start)
    bench.bl.step(change)
    assert bench.bl.brightness() == end


def test_steps_do_not_drift_and_count_from_the_target(bench):
    bench.bl.brightness(10)
    for _ in range(80):
        bench.bl.step(1, ms=500)
    assert bench.bl.status()["target"] == 90


def test_the_row_current_comes_from_the_resistor(make_bench):
    assert make_bench("pico-pm6600").bl.status()["current_ma"] == 20.0  # PM6600 table 7
    assert make_bench("esp32-led7706").bl.status()["current_ma"] == pytest.approx(19.35, abs=0.01)
    assert make_bench("pico-pm6602").bl.status()["current_ma"] is None


def test_typing_bl_gives_one_line(bench):
    assert repr(bench.bl) == "<backlight 'main': pm6600, off, 20000 Hz>"
    bench.bl.brightness(100)
    bench.chip.over_voltage()
    bench.run(1)
    expected = "<backlight 'main': pm6600, retrying, level 100 (100 % light), 20000 Hz, fault_pin>"
    assert repr(bench.bl) == expected


def test_help_lists_every_call_of_the_manual(bench, capsys):
    bench.bl.help()
    text = capsys.readouterr().out
    manual = (Path(__file__).parents[2] / "docs" / "prompt.md").read_text()
    calls = set(re.findall(r"^\|.*?`(?:await )?bl\.(\w+)", manual, re.M))
    assert len(calls) > 10
    assert [name for name in calls if name not in text] == ["help"]


def test_the_chips_own_calls_go_through_the_backlight(bench):
    bench.bl.chip.duty(25)
    assert bench.bl.status()["duty"] == bench.bl.chip.duty() == pytest.approx(25, abs=0.01)
    bench.bl.chip.deinit()
    assert bench.bl.status()["state"] == "off"
    with pytest.raises(bench.import_module("backlight").BacklightError, match="deinit"):
        bench.bl.on()


def test_calls_work_from_a_users_timer(bench):
    states = []

    def callback(timer):
        bench.bl.brightness(30, ms=50)
        bench.bl.wait()
        states.append((bench.bl.brightness(), bench.light() > 0))

    machine = bench.import_module("machine")
    timer = machine.Timer(mode=machine.Timer.ONE_SHOT, period=5, callback=callback)
    bench.run(100)
    assert states == [(30, True)], timer


def test_a_level_change_a_fade_and_rest_take_no_full_step(bench):
    bench.bl.on()
    steps, step = [], bench.bl.chip.step
    bench.bl.chip.step = lambda light: steps.append(light) or step(light)
    bench.chip.over_voltage()  # A fault that is left pending costs nothing in the dark.
    bench.run(1)
    bench.bl.off()
    steps.clear()
    bench.run(500)
    assert steps == []

    bench.bl.on()
    bench.run(1100)
    steps.clear()
    bench.bl.brightness(20)
    bench.bl.brightness(30.5)
    bench.run(500)
    assert steps == []
    bench.bl.brightness(100, ms=500)
    bench.run(600)
    assert steps == []


def test_a_callback_that_cuts_into_a_step_does_not_touch_the_hardware(bench):
    bench.bl.on()
    seen = []

    def callback():
        bench.bl.brightness(10)
        bench.bl.wait()
        with pytest.raises(bench.import_module("backlight").BacklightError, match="interrupted"):
            bench.bl.freq(500)
        seen.append(bench.bl.chip.duty())

    before = bench.bl.chip.duty()
    bench.bl.chip.change(callback, None)
    assert (seen, bench.bl.brightness(), bench.bl.freq()) == ([before], 10, 20_000)


def test_a_frequency_change_keeps_a_level_that_the_fast_path_set(bench):
    bench.bl.brightness(90)
    bench.bl.brightness(10)
    light = settled_light(bench)
    since_ns = bench.clock.now_ns
    bench.bl.freq(1000)
    bench.bl.toggle()
    bench.bl.toggle()
    assert (
        bench.chip.peak_light(since_ns) == pytest.approx(light, abs=0.01) == settled_light(bench)
    )


def test_an_error_in_the_background_is_noted_and_the_work_goes_on(bench):
    bench.bl.on(ms=50)
    chip = bench.bl.chip
    chip.step = lambda light: delattr(chip, "step") or bytearray(1 << 62)
    bench.run(100)
    assert (bench.bl.brightness(), bench.bl.status()["note"]) == (50, "MemoryError()")


def test_the_timer_takes_over_at_once_from_a_call_that_was_cut_short(make_bench):
    bench = make_bench(board(freq=100))
    chip = bench.bl.chip

    def interrupted(light):
        del chip.step
        raise KeyboardInterrupt

    chip.step = interrupted
    with pytest.raises(KeyboardInterrupt):
        bench.bl.on()
    bench.run(36)
    assert bench.bl.status()["state"] == "on"


@pytest.mark.parametrize("wish", [lambda bl: bl.off(), lambda bl: bl.on(ms=5)])
def test_a_wish_that_arrives_inside_a_step_is_taken_up_at_once(bench, wish):
    bench.bl.on()
    chip = bench.bl.chip
    chip.find_fault = lambda: delattr(chip, "find_fault") or wish(bench.bl)
    chip.fault()
    bench.run(12)
    assert (bench.bl.is_fading(), bench.bl.status()["state"] in ("on", "off")) == (False, True)
    assert (bench.light() > 0) == (bench.bl.brightness() > 0)


def test_after_deinit_the_pins_are_the_users(make_bench):
    bench = make_bench("pico-pam2846")
    bench.bl.deinit()
    machine = bench.import_module("machine")
    machine.Pin(10, machine.Pin.IN)
    bench.bl.wait()
    assert not bench.mcu.pads[10].is_output


def test_a_level_worked_out_for_another_floor_makes_no_runt(bench):
    bench.bl.on()
    bench.bl.chip.change(None, 3)  # As if a callback had raised the frequency in mid-call.
    assert settled_light(bench) == pytest.approx(1.008)
