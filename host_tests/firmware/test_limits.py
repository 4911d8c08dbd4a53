"""Limits: named ceilings on what shows, which leave the choice alone."""

import pytest

from ddc_pc import BRIGHTNESS, POWER, get
from hands import HANDS, PC, Buttons, HomeAssistant, press
from rigs import PM6600_FLOOR, SETUPS, assert_pins_agree, board, light_at, most_shown, shown


@pytest.fixture
def bench(make_bench):
    """Lit at 80."""
    bench = make_bench(board(boot="restore_on", default_brightness=80, on_fault="off"))
    bench.run(50)
    return bench


def about(level):
    return pytest.approx(level, abs=0.6)


def test_field_failure_a_night_limit_leaves_the_users_level(make_bench):
    hand = HomeAssistant(make_bench)
    bench = hand.bench
    bench.bl.limit("night", 10)
    bench.run(1)
    since_ns = bench.clock.now_ns
    hand.home.command(state="ON", brightness=255, ms=4000)
    assert most_shown(bench, since_ns) == 10
    assert hand.home.state() == {"state": "ON", "brightness": 255}
    bench.bl.limit("night", None)
    bench.run(1)
    assert shown(bench) == 100
    bench.bl.limit("night", 10)
    bench.bl.save()
    bench.power_cycle()
    assert bench.bl.brightness() == 100


def test_the_lowest_counts_at_once(bench):
    for name, level, expected in [
        ("night", 90, 80),
        ("night", 30, 30),
        ("battery", 60, 30),
        ("lid", 0, 0),
        ("night", None, 0),
        ("lid", None, 60),
        ("never set", None, 60),
        ("battery", 100, 80),
    ]:
        bench.bl.limit(name, level)
        bench.block(0.1)  # The PWM's period ends, and no callback runs.
        assert (shown(bench), bench.bl.target()) == (expected, 80)
    assert bench.bl.status()["limits"] == {"battery": 100}


def test_some_readings_say_what_shows_and_others_what_is_chosen(bench):
    bl = bench.bl
    bl.limit("night", 30)
    assert (bl.brightness(), bl.state(), bl.target(), bl.is_on()) == (30, "on", 80, True)
    assert bl.duty() == pytest.approx(light_at(30, PM6600_FLOOR), abs=0.02)
    bl.limit("night", 0)
    assert (bl.brightness(), bl.duty(), bl.state()) == (0, 0, "off")
    assert (bl.target(), bl.is_on()) == (80, True)
    bl.toggle()
    bl.limit("night", None)
    assert (bl.is_on(), bench.light()) == (False, 0)


def test_the_pc_reads_the_choice_on_its_slider_and_what_shows_as_the_power(make_bench):
    bench = PC(make_bench).bench
    for level, power in (10, 1), (0, 4), (None, 1):
        bench.bl.limit("night", level)
        bench.run(50)
        assert (get(bench, BRIGHTNESS), get(bench, POWER)) == (50, power)


def test_on_change_hears_of_a_limit_only_if_the_state_changes(bench):
    seen = []
    bench.bl.on_change(lambda light: seen.append((light.target(), light.state())))
    for level in 30, 20:
        bench.bl.limit("night", level, ms=100)
        bench.run(200)
    assert seen == []
    bench.bl.brightness(90)
    bench.bl.limit("night", 0)
    assert seen == [(90, "on"), (90, "stopping"), (90, "off")]


@pytest.mark.parametrize("kind", HANDS)
def test_no_control_shows_more_and_each_keeps_its_choice(make_bench, kind):
    hand = kind(make_bench)
    bench = hand.bench
    bench.bl.limit("night", 10)
    bench.run(1)
    since_ns = bench.clock.now_ns
    hand.switch(False)
    hand.switch(True)
    assert most_shown(bench, since_ns) == shown(bench) == 10
    bench.bl.limit("night", None)
    bench.run(1)
    assert shown(bench) == about(50)


@pytest.mark.parametrize("setup", SETUPS)
def test_no_call_shows_more_on_any_chip(make_bench, setup):
    bench = make_bench(board(setup))
    bl = bench.bl
    bl.brightness(40)
    bench.run(25)
    most = bench.light()
    bl.limit("night", 40)
    for call in [
        lambda: bl.brightness(100),
        lambda: bl.duty(100),
        lambda: bl.chip.duty(100),
        lambda: bl.step(50),
        bl.retry,
        bl.selftest,
        bl.off,
        lambda: bl.on(ms=50),
    ]:
        call()
        bench.run(100)
    assert bench.chip.peak_light(0) == pytest.approx(most, abs=0.02) == bench.light()
    assert_pins_agree(bench)
    assert bl.target() == 100


def test_a_call_above_it_sets_the_choice_and_its_fade_is_clipped(bench):
    bench.bl.brightness(20)
    bench.bl.limit("night", 60)
    bench.bl.brightness(100, ms=800)
    levels = []
    for _ in range(4):
        bench.run(200)
        levels.append(shown(bench))
    assert levels == about([40, 60, 60, 60])
    assert bench.bl.target() == 100


def test_a_fade_down_begins_at_what_shows(bench):
    bench.bl.limit("night", 40)
    bench.bl.brightness(20, ms=1000)
    bench.run(500)
    assert shown(bench) == about(30)


@pytest.mark.parametrize(
    ("choice", "change", "target"),
    [(80, -10, 30), (80, 10, 80), (40, 10, 40), (35, 10, 40), (20, 10, 30), (0, 60, 40)],
)
def test_a_step_down_counts_from_what_shows_and_one_up_stops_there(bench, choice, change, target):
    bench.bl.brightness(choice)
    bench.bl.limit("night", 40)
    bench.bl.step(change)
    assert bench.bl.target() == target


def test_the_buttons_step_likewise(make_bench):
    bench, targets = Buttons(make_bench).bench, []
    bench.bl.limit("night", 40)
    for button in "up", "down", "up", "up":
        press(bench, button)
        targets.append(bench.bl.target())
    assert targets == [50, 10, 40, 40]


@pytest.mark.parametrize("change", [-10, 10])
def test_a_step_under_a_limit_of_0_leaves_the_choice(bench, change):
    bench.bl.limit("lid", 0)
    bench.bl.step(change)
    assert (bench.bl.target(), bench.light()) == (80, 0)


@pytest.mark.parametrize(
    ("before", "after", "halfway", "end"),
    [
        (None, 20, 50, 20),
        (20, None, 50, 80),
        (20, 60, 40, 60),
        (None, 0, 40, 0),
        (0, None, 40, 80),
    ],
)
def test_with_ms_it_fades_and_wait_covers_that(bench, before, after, halfway, end):
    bench.bl.limit("night", before)
    since_ns = bench.clock.now_ns
    bench.bl.limit("night", after, ms=1000)
    bench.run(500)
    assert shown(bench) == pytest.approx(halfway, abs=2)
    bench.bl.wait()
    assert (bench.clock.now_ns - since_ns) / 1e6 == pytest.approx(1020, abs=25)
    bench.block(0.1)
    assert shown(bench) == end
    assert_pins_agree(bench)


def test_a_limit_that_fades_in_never_raises_the_light(bench):
    bench.bl.limit("night", 20, ms=1000)
    bench.run(500)
    since_ns = bench.clock.now_ns
    bench.bl.brightness(100)
    bench.bl.limit("night", 20, ms=1000)
    bench.run(1100)
    assert (most_shown(bench, since_ns), shown(bench)) == (about(50), 20)


@pytest.mark.parametrize("how", ["off", "limit", "fault", "request"])
def test_a_limits_fade_is_not_played_again_at_the_next_start(bench, how):
    bl = bench.bl
    bl.limit("night", 20, ms=100)
    bench.run(200)
    since_ns = bench.clock.now_ns
    stop, start = {
        "off": (bl.off, bl.on),
        "limit": (lambda: bl.limit("lid", 0), lambda: bl.limit("lid", None)),
        "fault": (bench.chip.over_voltage, bl.retry),
        "request": (lambda: bl.request(0), lambda: bl.request(on=True)),
    }[how]
    for ms in 1.5, 3, 200:
        stop()
        bench.run(ms)
        start()
        bench.run(200)
    assert most_shown(bench, since_ns) == shown(bench) == 20


def test_a_limit_keeps_its_level_when_the_floor_moves(bench):
    bench.bl.limit("night", 10)
    bench.bl.freq(1000)
    bench.run(25)
    assert bench.light() == pytest.approx(light_at(10, 0.05), abs=0.02)


def test_a_limit_of_0_powers_the_chip_down(bench):
    bench.bl.limit("lid", 0)
    assert_pins_agree(bench)
    assert not bench.chip.supplied
    starts = bench.chip.starts
    bench.bl.brightness(30)
    bench.bl.retry()
    bench.bl.wait()
    callbacks = bench.callbacks
    bench.run(60_000)
    assert bench.chip.starts == starts
    assert bench.callbacks - callbacks < 5


def test_a_limit_of_0_never_ends_a_fault(bench):
    bench.chip.over_voltage()
    bench.run(100)
    since_ns = bench.clock.now_ns
    for level in 0, None:
        bench.bl.limit("lid", level)
        bench.run(2000)
        assert bench.bl.status()["fault"]["duration_ms"] is None
    assert (bench.bl.state(), most_shown(bench, since_ns)) == ("fault", 0)


def test_off_ends_a_fault_under_a_limit_of_0(bench):
    bench.chip.over_voltage()
    bench.run(100)
    bench.bl.limit("lid", 0)
    bench.bl.off()
    bench.bl.on()
    bench.bl.limit("lid", None)
    assert shown(bench) == 80


def test_a_limit_of_0_gives_a_failed_chip_no_new_restarts(make_bench):
    bench = make_bench(board(boot="on"))
    bench.chip.short_row()
    bench.run(20_000)
    starts = bench.chip.starts
    for level in 0, None:
        bench.bl.limit("lid", level)
        bench.run(20_000)
    assert (bench.chip.starts - starts, len(bench.bl.faults())) == (1, 1)


def test_lifting_a_limit_of_0_honours_hold_dark(bench):
    bench.bl.limit("lid", 0)
    since_ns = bench.clock.now_ns
    bench.bl.hold_dark(500)
    bench.bl.limit("lid", None)
    bench.run(495)
    assert most_shown(bench, since_ns) == 0
    bench.run(50)
    assert shown(bench) == 80


def test_the_selftest_refuses_a_limit_of_0(bench):
    bench.bl.limit("lid", 0)
    with pytest.raises(bench.import_module("backlight").BacklightError, match="limit of 0"):
        bench.bl.selftest()
    assert bench.chip.starts == 1


def test_the_selftest_obeys_a_limit_that_is_still_fading_in(bench):
    bench.bl.limit("night", 5, ms=20)
    since_ns = bench.clock.now_ns + 30e6
    bench.bl.selftest()
    bench.run(50)
    assert most_shown(bench, since_ns) <= 5


@pytest.mark.parametrize("reset", ["soft_reset", "hard_reset", "power_cycle"])
@pytest.mark.parametrize("level", [0, 10])
def test_any_reset_drops_it(bench, reset, level):
    bench.bl.brightness(60)
    bench.bl.limit("night", level)
    bench.bl.save()
    getattr(bench, reset)()
    bench.run(50)
    assert (shown(bench), bench.bl.status()["limits"]) == (60, {})


def test_each_backlight_has_its_own(make_bench):
    first, second = make_bench("pico-dual").backlights.values()
    for light in first, second:
        light.brightness(60)
    first.limit("night", 10)
    assert (first.brightness(), second.brightness()) == (10, 60)


def test_the_status_gives_a_copy(bench):
    bench.bl.limit("night", 12.5)
    bench.bl.status()["limits"].clear()
    assert bench.bl.status()["limits"] == {"night": 12.5}


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        (("night", 101), ValueError, "0 to 100, not 101"),
        (("night", -0.1), ValueError, "0 to 100, not -0.1"),
        (("night", float("nan")), ValueError, "not nan"),
        (("night", "10"), TypeError, "not '10'"),
        (("night", False), TypeError, "not False"),
        (("night", 10, -1), ValueError, "ms .* not -1"),
        (("night", None, "1"), TypeError, "ms .* not '1'"),
        ((10, "night"), TypeError, "name .* not 10"),
        ((None, 10), TypeError, "name .* not None"),
        (("", 10), ValueError, "name .* not ''"),
    ],
)
def test_a_bad_limit_is_named_and_changes_nothing(bench, arguments, error, words):
    bench.bl.limit("night", 30)
    with pytest.raises(error, match=words):
        bench.bl.limit(*arguments)
    bench.run(200)
    assert (shown(bench), bench.bl.status()["limits"]) == (30, {"night": 30})
