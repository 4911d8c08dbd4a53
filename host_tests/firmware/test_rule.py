"""Who decides the light: the choice, as each control sets it, and when it is saved."""

import contextlib

import pytest

import blboard
from ddc_pc import BRIGHTNESS, POWER, get, put, request
from hands import (
    DDC_PINS,
    FOLLOW_PIN,
    HANDS,
    PC,
    HomeAssistant,
    Program,
    press,
    send_pwm,
    set_enable,
)
from rigs import board, most_shown, shown

SETTINGS = "backlight-settings.json"
each_hand = pytest.mark.parametrize("kind", HANDS)


def about(level):
    """A knob and a followed signal are measured."""
    return pytest.approx(level, abs=0.6)


def following(make_bench, percent, setup="pm6600", **keys):
    bench = make_bench(board(setup, pins=FOLLOW_PIN, **keys), boot=False)
    bench.wires["follow"].drive_pwm(500, percent)
    bench.boot()
    bench.run(1000)
    return bench


def trip(bench):
    """A fault that `on_fault = "off"` holds the light off for. Its cause is gone."""
    bench.chip.over_voltage()
    bench.run(200)
    assert (bench.bl.state(), bench.light()) == ("fault", 0)


def writes_ms(bench):
    """A list that fills with the moment of each write to the flash."""
    moments = []
    bench.mcu.flash.before_write = lambda: moments.append(bench.clock.now_ns / 1e6)
    return moments


# Each control, in each column of the table.


@each_hand
def test_whoever_set_it_last_wins_and_only_a_signal_is_not_saved(make_bench, kind):
    hand = kind(make_bench)
    bench = hand.bench
    assert shown(bench) == about(50)
    hand.lower()
    assert shown(bench) == about(20)
    bench.run(3200)
    assert (SETTINGS in bench.mcu.flash.files) == (not hand.is_signal)
    bench.bl.brightness(70)
    bench.run(5000)
    assert shown(bench) == 70


@each_hand
def test_without_enable_a_control_does_all_but_switch_on(make_bench, kind):
    hand = kind(make_bench, also=["enable"])
    bench = hand.bench
    set_enable(bench, False)
    since_ns = bench.clock.now_ns
    hand.switch(True)
    bench.run(3000)
    assert most_shown(bench, since_ns) == 0
    bench.bl.on()
    hand.switch(False)
    assert bench.light() == 0
    bench.bl.on()
    hand.lower()
    assert shown(bench) == about(20)


@pytest.mark.parametrize("kind", [kind for kind in HANDS if "down" not in kind.also])
def test_a_level_that_is_set_without_enable_is_the_first_to_show(make_bench, kind):
    hand = kind(make_bench, also=["enable"])
    bench = hand.bench
    set_enable(bench, False)
    since_ns = bench.clock.now_ns
    hand.lower()
    assert bench.light() == 0
    set_enable(bench, True)
    assert shown(bench) == about(20) == most_shown(bench, since_ns)


@each_hand
def test_a_level_that_is_set_in_a_fault_is_kept_for_later(make_bench, kind):
    hand = kind(make_bench, on_fault="off")
    bench = hand.bench
    trip(bench)
    since_ns = bench.clock.now_ns
    hand.lower()
    assert (bench.light(), bench.bl.state(), bench.bl.note) == (0, "fault", None)
    bench.bl.retry()
    bench.run(50)
    assert shown(bench) == about(20) == most_shown(bench, since_ns)


@each_hand
def test_a_controls_off_ends_a_fault(make_bench, kind):
    hand = kind(make_bench, on_fault="off")
    trip(hand.bench)
    since_ns = hand.bench.clock.now_ns
    hand.switch(False)
    assert most_shown(hand.bench, since_ns) == 0, "its fade lit the panel"
    assert (hand.bench.bl.state(), hand.bench.bl.status()["fault"]) == ("off", None)
    hand.switch(True)
    assert shown(hand.bench) == about(50)


def test_an_off_ends_a_fault_however_soon_the_on_follows(make_bench):
    bench = make_bench(board(boot="on", on_fault="off"))
    trip(bench)
    bench.bl.request(on=False)
    bench.bl.request(on=True)
    bench.run(500)
    assert shown(bench) == 50


def test_level_calls_light_the_panel_without_enable_and_raise_in_a_fault(make_bench):
    bench = make_bench(board(also=["enable"], on_fault="off"))
    bl, errors = bench.bl, bench.import_module("backlight")
    calls = [bl.on, lambda: bl.brightness(30), lambda: bl.duty(30), lambda: bl.step(5)]
    for call in [*calls, bl.toggle]:
        bl.off()
        call()
        assert bench.light() > 0
    trip(bench)
    target = bl.target()
    for call in calls:
        with pytest.raises(errors.FaultError):
            call()
    assert bl.target() == target


def test_field_failure_a_signal_that_fell_during_a_fault_is_followed(make_bench):
    bench = following(make_bench, 90, on_fault="off")
    bench.chip.overheat()
    bench.run(200)
    send_pwm(bench, 10)
    bench.chip.cool()
    since_ns = bench.clock.now_ns
    bench.bl.retry()
    bench.run(2000)
    assert bench.light() == pytest.approx(10, abs=0.4)
    assert bench.chip.peak_light(since_ns) < 10.4


@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
@pytest.mark.parametrize("kind", [kind for kind in HANDS if kind is not Program])
def test_field_failure_no_level_is_lost_while_nothing_can_be_allocated(make_bench, kind, error):
    """Making a fade is the step that fails here: it rounds its time."""
    hand = kind(make_bench)
    bench = hand.bench
    until_ns, failures = bench.clock.now_ns + 600e6, []

    def scarce_round(*arguments):
        if bench.mcu.in_callback and bench.clock.now_ns < until_ns:
            failures.append(error)
            raise error
        return round(*arguments)

    bench.mcu.builtins["round"] = scarce_round
    hand.lower()
    bench.run(3000)
    assert failures
    assert shown(bench) == about(20)


# enable


@pytest.mark.parametrize("follow", ["pwm", "analog"])
@pytest.mark.parametrize("phase_ms", [0, 40, 80, 110])
def test_field_failure_a_waking_video_board_gives_no_flash(make_bench, follow, phase_ms):
    bench = make_bench(board("generic", also=["enable"], pins=FOLLOW_PIN, follow=follow))
    wire = bench.wires["follow"]
    if follow == "pwm":
        wire.drive(1)
    wire.voltage = 1
    bench.run(4000 + phase_ms)
    if follow == "pwm":
        wire.drive_pwm(500, 20)
    wire.voltage = 0.2
    set_enable(bench, True, 2000)
    assert bench.light() == pytest.approx(20, abs=0.4)
    assert bench.chip.peak_light(0) < 20.4


@pytest.mark.parametrize(("drop_ms", "level"), [(300, 0), (2900, 0), (3100, 50)])
def test_field_failure_an_off_outlasts_only_a_brief_drop(make_bench, drop_ms, level):
    hand = HomeAssistant(make_bench, also=["enable"])
    hand.switch(False)
    since_ns = hand.bench.clock.now_ns
    set_enable(hand.bench, False, drop_ms)
    set_enable(hand.bench, True)
    assert shown(hand.bench) == level == most_shown(hand.bench, since_ns)


@pytest.mark.parametrize("kind", [Program, PC, HomeAssistant])
@pytest.mark.parametrize("on", [False, True])
def test_a_switch_during_a_brief_drop_counts_after_it(make_bench, kind, on):
    hand = kind(make_bench, also=["enable"])
    hand.switch(not on)
    set_enable(hand.bench, False)
    hand.switch(on)
    assert hand.bench.light() == 0
    set_enable(hand.bench, True)
    assert shown(hand.bench) == 50 * on


def test_an_off_outlasts_one_brief_drop_after_another(make_bench):
    bench = Program(make_bench, also=["enable"]).bench
    bench.bl.off()
    since_ns = bench.clock.now_ns
    for _ in range(4):
        set_enable(bench, False, 2000)
        set_enable(bench, True, 100)
    assert most_shown(bench, since_ns) == 0


@pytest.mark.parametrize("drop_ms", [100, 4000])
def test_on_delay_applies_each_time(make_bench, drop_ms):
    bench = Program(make_bench, also=["enable"], on_delay="500 ms").bench
    for _ in range(2):
        set_enable(bench, False, drop_ms)
        since_ns = bench.clock.now_ns
        set_enable(bench, True, 500)
        assert most_shown(bench, since_ns) == 0
        bench.run(100)
        assert shown(bench) == 50


def test_enable_is_not_saved(make_bench):
    bench = Program(make_bench, also=["enable"]).bench
    for is_active in False, True, False:
        set_enable(bench, is_active, 40_000)
    assert bench.mcu.flash.writes == 0


def test_field_failure_the_power_button_switches_off_without_enable(make_bench):
    bench = make_bench(board("generic", also=["enable", "power"]))
    bench.bl.brightness(80)
    press(bench, "power")
    assert bench.light() == 0


# Saving


def test_a_change_is_saved_after_3_s_of_quiet(make_bench):
    bench = make_bench(board())
    writes = writes_ms(bench)
    for level in 10, 20, 30:
        bench.bl.request(level, True)
        last_ms = bench.clock.now_ns / 1e6
        bench.run(2500)
    bench.run(1000)
    assert writes[0] - last_ms == pytest.approx(3000, abs=130)


@pytest.mark.parametrize("ms", [0, 60_000])
def test_changes_without_end_are_saved_within_30_s_and_not_much_more_often(make_bench, ms):
    bench = make_bench(board(boot="restore_on"))
    for level in range(1, 31):
        bench.bl.brightness(level, ms)
        bench.run(1000)
    assert 0 < bench.mcu.flash.writes <= 3  # A save makes a file, fills it and renames it.
    bench.power_cycle()
    assert 25 <= bench.bl.brightness() <= 30


@pytest.mark.parametrize("poll_ms", [50, 500, 950])
def test_field_failure_a_level_is_saved_while_the_pc_polls(make_bench, poll_ms):
    bench = make_bench("pico-monitor")
    bench.run(200)
    put(bench, BRIGHTNESS, 20, then_ms=0)
    end_ns, writes, ends_ms = bench.clock.now_ns + 30e9, writes_ms(bench), []
    while bench.clock.now_ns + poll_ms * 1e6 < end_ns:
        assert get(bench, BRIGHTNESS) == 20
        ends_ms.append(bench.clock.now_ns / 1e6)
        bench.run(poll_ms)
    bench.power_cycle()
    assert bench.bl.brightness() == 20
    assert min(writes[0] - ms for ms in ends_ms if ms <= writes[0]) < 15


def test_a_save_does_not_fall_between_a_question_and_its_answer(make_bench):
    bench = make_bench("pico-monitor")
    bench.run(200)
    put(bench, BRIGHTNESS, 20)
    for _ in range(110):
        assert bench.ddc.write(request(0x01, BRIGHTNESS))
        before = bench.mcu.flash.writes
        bench.run(40)
        assert bench.mcu.flash.writes == before
        assert bench.ddc.read(11)[9] == 20
        bench.run(230)
    assert SETTINGS in bench.mcu.flash.files


@pytest.mark.parametrize("poll_ms", [None, 300])
@pytest.mark.parametrize("autosave", [True, False])
def test_the_pcs_save_command_saves_unless_autosave_is_off(make_bench, autosave, poll_ms):
    wiring = board(pins=DDC_PINS, boot="on", top={"autosave": autosave})
    bench = make_bench(wiring)
    bench.run(200)
    put(bench, BRIGHTNESS, 20)
    assert bench.ddc.write(request(0x0C))
    for _ in range(5):  # Well short of the three quiet seconds.
        bench.run(300)
        if poll_ms:
            get(bench, POWER)
    bench.power_cycle()
    assert bench.bl.brightness() == (20 if autosave else 50)


@pytest.mark.sweep
def test_field_failure_one_long_transition_after_another_is_saved(make_bench):
    hand = HomeAssistant(make_bench, boot="restore")
    for brightness in 51, 102:
        hand.home.command(state="ON", brightness=brightness, transition=90, ms=89_900)
    hand.bench.power_cycle()
    assert hand.bench.bl.brightness() == 40


def test_a_long_fade_is_saved_within_30_s_and_loses_no_time(make_bench):
    bench = make_bench(board())
    bench.bl.brightness(80, ms=40_000)
    bench.run(30_000)
    assert shown(bench) == about(60)
    bench.power_cycle()
    assert bench.bl.brightness() == 80


def test_field_failure_one_backlights_signal_does_not_put_off_anothers_save(make_bench):
    lights = {
        "screen": {"chip": "generic", "pins": {"dim": 8, "follow": 27}, "fade": "3 s"},
        "keys": {"chip": "generic", "pins": {"dim": 14}},
    }
    bench = make_bench(blboard.from_dict({"mcu": "rp2040", "backlight": lights}))
    bench.backlights["keys"].brightness(90)
    bench.bl.save()
    bench.backlights["keys"].brightness(10)
    for percent in 30, 60:
        send_pwm(bench, percent, 1700)
    bench.power_cycle()
    assert bench.backlights["keys"].brightness() == 10


UNSTORED = {
    "signal": lambda bl, turn: bl.request(20 + turn, save=False, ms=900),
    "switching signal": lambda bl, turn: bl.request(on=bool(turn % 2), save=False),
    "limit": lambda bl, turn: bl.limit("night", 20 + turn, ms=900),
    "limit of 0": lambda bl, turn: bl.limit("night", turn % 2 * 50),
}


@pytest.mark.parametrize("change", UNSTORED)
def test_what_is_not_stored_neither_causes_a_save_nor_puts_one_off(make_bench, change):
    bench = make_bench(board(boot="restore_on"))

    def go_on(turns):
        for turn in range(turns):
            UNSTORED[change](bench.bl, turn)
            bench.run(800)

    go_on(10)
    assert bench.mcu.flash.writes == 0
    bench.bl.brightness(77)
    go_on(5)
    bench.power_cycle()
    assert bench.bl.brightness() == 77


@pytest.mark.parametrize("reset", ["power_cycle", "soft_reset"])
def test_a_signals_level_and_off_are_not_even_saved_by_save(make_bench, reset):
    bench = make_bench(board())
    bench.bl.brightness(30)
    bench.bl.request(90, False, save=False)
    bench.run(100)
    bench.bl.save()
    getattr(bench, reset)()
    assert bench.bl.brightness() == 30


def test_with_follow_no_level_is_saved(make_bench):
    bench = following(make_bench, 40)
    bench.bl.brightness(10)
    bench.run(31_000)
    assert bench.mcu.flash.writes == 0


# request


def test_request_neither_waits_nor_switches_on_for_a_level_alone(make_bench):
    bench = make_bench(board(vin_settle="50 ms"))
    bl = bench.bl
    bl.request(30)
    bench.run(200)
    assert (bench.light(), bl.is_on()) == (0, False)
    for on in True, False:
        since_ns = bench.clock.now_ns
        bl.request(on=on)
        assert bench.clock.now_ns - since_ns < 1e6
        assert bl.target() == 30 * on
        bench.run(200)
        assert shown(bench) == 30 * on


def test_request_takes_0_for_off_and_clamps_too_much(make_bench):
    bench = make_bench(board(boot="on", max_brightness=80))
    for arguments, level in [((0,), 0), ((None, True), 50), ((90,), 80), ((0, True), 0)]:
        bench.bl.request(*arguments)
        bench.run(100)
        assert shown(bench) == level
    bench.bl.request(255, True)
    assert bench.bl.target() == 80


@pytest.mark.parametrize(
    ("keys", "ms", "level"),
    [({}, None, 90), ({"fade": "1 s"}, None, 70), ({"fade": "1 s"}, 0, 90), ({}, 2000, 60)],
)
def test_request_fades_as_the_board_file_says_unless_told(make_bench, keys, ms, level):
    bench = Program(make_bench, **keys).bench
    bench.run(100)
    bench.bl.request(90, ms=ms)
    bench.run(500)
    assert shown(bench) == about(level)


def test_request_never_raises_for_the_lights_state(make_bench):
    bench = make_bench(board("pm6602-smbus", boot="on", on_fault="off"))
    bench.chip.nak_bytes = 1000
    for prepare in (lambda: None), bench.bl.off, bench.bl.deinit:
        with contextlib.suppress(bench.import_module("backlight").BacklightError):
            prepare()
        bench.bl.request(20, True)
        bench.run(300)
    assert bench.bl.target() == 0


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"level": -1}, ValueError, "level .* not -1"),
        ({"level": float("nan")}, ValueError, "level .* not nan"),
        ({"level": "20"}, TypeError, "level .* not '20'"),
        ({"level": True}, TypeError, "level .* not True"),
        ({"level": 20, "on": "off"}, TypeError, "on .* not 'off'"),
        ({"level": 20, "ms": -1}, ValueError, "ms .* not -1"),
        ({"on": False, "ms": "1"}, TypeError, "ms .* not '1'"),
    ],
)
def test_a_bad_request_is_named_and_changes_nothing(make_bench, arguments, error, words):
    bench = make_bench(board(boot="on"))
    with pytest.raises(error, match=words):
        bench.bl.request(**arguments)
    bench.run(4000)
    assert (shown(bench), bench.bl.target(), bench.mcu.flash.writes) == (50, 50, 0)


def test_any_module_can_get_the_running_backlights(make_bench):
    bench = make_bench("pico-dual", boot=False)
    backlight = bench.import_module("backlight")
    with pytest.raises(backlight.BacklightError, match="no backlight is running"):
        backlight.get()
    for start in bench.boot, bench.soft_reset:
        start()
        backlight = bench.import_module("backlight")
        assert backlight.get() is bench.bl
        assert {name: backlight.get(name) for name in bench.backlights} == bench.backlights
    with pytest.raises(ValueError, match=f"{bench.bl.name}.* not 'other'"):
        backlight.get("other")
