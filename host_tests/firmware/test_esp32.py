"""Where a real ESP32 is less kind than it looks: its ADC, its timers and its PWM."""

import random

import pytest

from blsim.mock.core import McuReset
from rigs import NEW, OLD, board, each_mcu, light_at

NEXT = 1, 29, 0
FLOOR = 1.025  # Percent: 21 of 2048 counts at 20 kHz.


def following(make_bench, volts, ends):
    wiring = board(mcu="esp32", pins={"follow": 35}, follow_range=ends)
    bench = make_bench(wiring, boot=False)
    bench.wires["follow"].voltage = volts / 3.3
    bench.boot()
    bench.run(1000)
    return bench


@pytest.mark.parametrize("ends", [["0 V", "3.1 V"], ["0 V", "1 V"], ["0.15 V", "2.45 V"]], ids=str)
def test_a_classic_esp32_follows_0_v_to_the_dark_end(make_bench, ends):
    """The first range is what 1.1.0 wrote into board.json when the board file named none."""
    bench = following(make_bench, 0, ends)
    assert bench.chip.starts == 0
    for volts, is_lit in ((0.5, True), (0, False)):
        bench.wires["follow"].voltage = volts / 3.3
        bench.run(1000)
        assert (bench.light() > 0) == is_lit


@pytest.mark.parametrize(
    ("volts", "ends", "percent"),
    [(0.2, ["0 V", "2 V"], 10), (1, ["0 V", "2 V"], 50), (0, ["2 V", "0 V"], 100)],
)
def test_what_a_classic_esp32_can_read_is_not_shifted(make_bench, volts, ends, percent):
    assert following(make_bench, volts, ends).light() == pytest.approx(percent, abs=0.1)


def debounce(bench, timer, times=256):
    """As a program does that starts a one-shot timer anew at each edge."""
    machine = bench.import_module("machine")
    for _ in range(times):
        machine.Timer(timer).init(mode=machine.Timer.ONE_SHOT, period=20, callback=lambda _: None)
        bench.run(1)


def assert_fades(bench, level):
    bench.bl.brightness(level, ms=200)
    bench.run(300)
    assert bench.light() == pytest.approx(light_at(level, FLOOR), abs=0.1)


@pytest.mark.parametrize("version", [OLD, (1, 25, 0), (1, 26, 1), NEW, NEXT], ids=str)
@pytest.mark.parametrize(
    ("mcu", "theirs", "stopped"),
    [("esp32", 0, [1]), ("esp32", 1, [2, 3]), ("esp32", 2, [0, 1]), ("esp32c3", 1, [0])],
)
def test_on_the_mock_the_256th_init_resets_one_group(make_bench, version, mcu, theirs, stopped):
    bench = make_bench(board(mcu=mcu), version=version, boot=False)
    machine, rung = bench.import_module("machine"), set()
    others = {*range(2 if mcu == "esp32c3" else 4)} - {theirs}
    for number in others:
        machine.Timer(number, period=10, callback=lambda _, number=number: rung.add(number))
    for times, silent in ((250, []), (6, stopped if (1, 26) <= version < NEXT else [])):
        debounce(bench, theirs, times)
        rung.clear()
        bench.run(100)
        assert sorted(others - rung) == silent


@each_mcu([("esp32", (1, 26, 1)), ("esp32", NEW), ("esp32s3", NEW)])
def test_a_call_starts_the_timer_that_a_debounce_has_stopped(make_bench, mcu, version):
    bench = make_bench(board(mcu=mcu, boot="on"), version=version)
    for level in 20, 70:
        debounce(bench, 1)
        bench.run(500)
        assert_fades(bench, level)
        assert "Timer(3)" in bench.bl.status()["note"]
        bench.bl.note = None
    bench.run(4000)
    bench.power_cycle()
    assert bench.bl.target() == 70


@pytest.mark.parametrize("cause", ["button", "fault"])
def test_an_input_starts_it_too(make_bench, cause):
    bench = make_bench(board(mcu="esp32", also=["power"], boot="on", on_fault="off"))
    debounce(bench, 1)
    bench.run(500)
    if cause == "fault":
        bench.chip.short_row(1)
    else:
        bench.wires["power"].drive(0)
        bench.run(100)
        bench.wires["power"].drive(None)
    bench.run(1000)
    assert not bench.chip.supplied
    assert "Timer(3)" in bench.bl.status()["note"]


@each_mcu([("esp32", OLD), ("esp32s3", NEW)])
@pytest.mark.parametrize("use", ["init", "deinit"])
def test_a_call_takes_back_our_own_timer(make_bench, mcu, version, use):
    bench = make_bench(board(mcu=mcu, boot="on"), version=version)
    timer = bench.import_module("machine").Timer(3)
    timer.init(period=50, callback=lambda _: None) if use == "init" else timer.deinit()
    bench.run(500)
    assert_fades(bench, 20)
    assert "Timer(3)" in bench.bl.status()["note"]


@pytest.mark.parametrize(
    ("mcu", "theirs"), [("esp32", 0), ("esp32", 2), ("esp32s3", 0), ("esp32s3", 2), ("esp32c3", 0)]
)
def test_the_timers_that_the_manual_calls_safe(make_bench, mcu, theirs):
    bench = make_bench(board(mcu=mcu, boot="on"))
    bench.bl.brightness(20, ms=700)
    debounce(bench, theirs, 600)
    bench.run(200)
    assert bench.light() == pytest.approx(light_at(20, FLOOR), abs=0.1)
    assert bench.bl.status()["note"] is None


def test_on_the_mock_a_virtual_timer_that_is_set_as_it_rings_crashes(make_bench):
    bench = make_bench(board(mcu="esp32"), version=NEXT, boot=False)
    timer = bench.import_module("machine").Timer(-1, period=1)
    bench.block(0.99)
    with pytest.raises(McuReset):
        timer.init(period=1)


def test_no_virtual_timer_of_ours_is_set_as_it_rings(make_bench):
    bench = make_bench(board(mcu="esp32"), version=NEXT)
    rung = []
    alarm = bench.import_module("backlight.ports").port.open_alarm(None, rung.append)
    for early_us in range(0, 1500, 5):
        alarm.set(4)
        bench.block(4 - early_us / 1000)
        rung.clear()
        alarm.set(2)
        bench.run(2.1)
        assert rung
    assert bench.boots == 1


@pytest.mark.parametrize("hz", [100, 200, 450, 1000, 20_000])
def test_no_write_of_a_fade_waits_for_the_last_on_a_classic_esp32(make_bench, hz):
    """It would wait with interrupts off. Other work makes some of the steps late."""
    bench = make_bench(board(mcu="esp32", boot="on", freq=hz), version=NEXT)
    channel, chance = bench.mcu.peripherals["ledc", 25], random.Random(1)
    bench.run(100)
    channel.stalled_ns = 0
    bench.bl.brightness(100, ms=1000)
    for _ in range(150):
        bench.block(chance.uniform(0, 5))
        bench.run(chance.uniform(0, 10))
    assert (bench.bl.brightness(), channel.stalled_ns) == (100, 0)
