"""The level calls, the curve behind them, and the prompt's conveniences."""

import itertools

import pytest

from rigs import board, light_at, settled_light


@pytest.fixture
def bench(make_bench):
    return make_bench(board())


def test_the_integer_curve_is_cie_and_skips_no_count(bench):
    curve = bench.import_module("backlight._curve")
    lights = [curve.light_of(lightness) for lightness in range(curve.WHITE + 1)]
    assert (lights[0], lights[-1]) == (0, 65535)
    assert {b - a for a, b in itertools.pairwise(lights)} == {0, 1}
    for lightness in range(0, curve.WHITE, 97):
        exact = 655.35 * light_at(100 * lightness / curve.WHITE, 0)
        assert lights[lightness] == pytest.approx(exact, abs=0.8)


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
        lambda: bl.brightness(0),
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


def test_help_lists_every_call(bench, capsys):
    bench.bl.help()
    text = capsys.readouterr().out
    assert [name for name in dir(bench.bl) if name[0] != "_" and name not in text] == ["help"]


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
