"""Buttons, the knob and the enable line."""

import random

import pytest

from rigs import LONG, PORTS, board, each_mcu
from signals import assert_rests, broken, noise, spike

BUTTONS = ["up", "down", "power"]
BOTH_PORTS = PORTS[:2]
ADC_SPANS_V = {"esp32": (0.142, 3.13), "esp32s3": (0, 3.1)}


def knob_voltage(mcu, share):
    """A share of what the ADC can read, as a share of 3.3 V."""
    low, high = ADC_SPANS_V.get(mcu, (0, 3.3))
    return (low + share * (high - low)) / 3.3


def press(bench, button, ms=60):
    wire = bench.wires[button]
    for level, wait_ms in [(0, 3), (None, 4), (0, 2), (None, 3), (0, ms), (None, 3), (0, 2)]:
        wire.drive(level)  # It bounces at both ends.
        bench.run(wait_ms)
    wire.drive(None)
    bench.run(300)


@each_mcu(PORTS)
def test_each_press_counts_once(make_bench, mcu, version):
    bench = make_bench(board("pm6600", mcu, also=BUTTONS, button_step=10), version=version)
    levels = []
    for button in ["down", "power", "up", "up", "down", "power", "up"]:
        press(bench, button)
        levels.append(bench.bl.brightness())
    assert levels == [0, 50, 60, 70, 60, 0, 10]


def test_a_short_spike_is_no_press(make_bench):
    bench = make_bench(board(also=BUTTONS))
    for _ in range(20):
        bench.wires["power"].drive(0)
        bench.run(13)
        bench.wires["power"].drive(None)
        bench.run(24)
    assert bench.chip.starts == 0


def test_up_and_down_repeat_while_held_and_power_does_not(make_bench):
    bench = make_bench(board(also=BUTTONS, max_brightness=80))
    press(bench, "power", ms=2000)
    assert bench.bl.brightness() == 50
    press(bench, "down", ms=400)
    assert bench.bl.brightness() == 45
    press(bench, "down", ms=1050)  # At once, after 0.5 s, and then every 0.12 s.
    assert bench.bl.brightness() == 15
    press(bench, "up", ms=4000)
    assert bench.bl.brightness() == 80


def test_a_button_that_is_stuck_at_start_up_does_nothing(make_bench):
    bench = make_bench(board(also=BUTTONS), boot=False)
    bench.wires["up"].stick(0)
    bench.boot()
    bench.run(2000)
    assert bench.chip.starts == 0


@each_mcu(PORTS)
def test_a_knob_alone_spans_off_to_the_ceiling(make_bench, mcu, version):
    bench = make_bench(board("pm6600", mcu, also=["knob"], max_brightness=90), version=version)
    for voltage, level in [(0.5, 45.5), (0.995, 90), (0.25, 22), (0.005, 0), (0.75, 69)]:
        bench.wires["knob"].voltage = knob_voltage(mcu, voltage)
        bench.run(800)
        assert bench.bl.brightness() == pytest.approx(level, abs=1.1 * (0 < level < 90))


def test_a_noisy_knob_does_not_jitter_and_sets_the_first_light(make_bench):
    bench = make_bench(board(also=["knob"]), boot=False)
    bench.wires["knob"].voltage = 0.3
    bench.boot()
    level = bench.bl.brightness()
    assert level == pytest.approx(30, abs=1)
    noise = random.Random(1)
    for _ in range(500):
        bench.wires["knob"].voltage = 0.3 + noise.uniform(-0.01, 0.01)
        bench.run(10)
        assert bench.bl.brightness() == level
    bench.bl.brightness(70)
    bench.run(500)
    assert bench.bl.brightness() == 70


def test_beside_a_power_button_the_knob_does_not_switch(make_bench):
    bench = make_bench(board(also=["knob", "power"]))
    bench.wires["knob"].voltage = 1
    bench.run(800)
    assert bench.chip.starts == 0
    press(bench, "power")
    assert bench.bl.brightness() == 100
    bench.wires["knob"].voltage = 0
    bench.run(800)
    assert bench.bl.brightness() == 1


def knob_at(make_bench, voltage, mcu, version, also=()):
    bench = make_bench(board("pm6600", mcu, also=["knob", *also]), version=version, boot=False)
    bench.wires["knob"].voltage = knob_voltage(mcu, voltage)
    bench.boot()
    bench.run(1000)
    return bench, bench.wires["knob"]


@each_mcu(BOTH_PORTS)
@pytest.mark.parametrize("held_ms", [0, 1, 10])
@pytest.mark.parametrize("voltage", [0, 0.4])
@pytest.mark.sweep
def test_a_noisy_knob_at_rest_moves_nothing(make_bench, mcu, version, held_ms, voltage):
    bench, knob = knob_at(make_bench, voltage, mcu, version)
    level, knob.noise = bench.bl.brightness(), noise(bench, held_ms)
    bench.run(3000)  # Noise that sets in is worth a close look.
    assert bench.bl.brightness() == level
    assert_rests(bench, 1200 if LONG else 180, is_noisy=held_ms > 0)


@each_mcu(BOTH_PORTS)
@pytest.mark.parametrize("late_ms", range(0, 125, 30))
@pytest.mark.parametrize("turn", [0.04, -0.04, 0.01, -0.01])
def test_the_knob_acts_at_once_or_within_a_second(make_bench, mcu, version, late_ms, turn):
    bench, knob = knob_at(make_bench, 0.5, mcu, version)
    bench.run(late_ms)
    before = bench.bl.target()
    knob.voltage = knob_voltage(mcu, 0.5 + turn)
    bench.run(170 if abs(turn) == 0.04 else 1000)  # At once is a poll, and three readings.
    assert bench.bl.target() - before == pytest.approx(100 * turn, abs=0.3)


@each_mcu(BOTH_PORTS)
@pytest.mark.parametrize("late_ms", range(0, 125, 30))
@pytest.mark.parametrize("is_noisy", [False, True])
def test_a_level_set_just_after_a_turn_stays(make_bench, mcu, version, late_ms, is_noisy):
    bench, knob = knob_at(make_bench, 0.5, mcu, version)
    bench.run(late_ms)
    knob.voltage = 0
    if is_noisy:
        knob.noise = noise(bench, 0)
    bench.run(200)
    bench.bl.brightness(60)
    bench.run(3000)
    assert bench.bl.brightness() == 60


@pytest.mark.parametrize(("call", "level"), [("off()", 0), ("brightness(60)", 60)])
def test_a_better_measure_of_a_turn_undoes_no_call(make_bench, call, level):
    for seed in range(8):
        bench, knob = knob_at(make_bench, 0.2, *PORTS[0])
        knob.voltage, knob.noise = 0.8, noise(bench, 10, seed)
        while bench.bl.target() < 70:
            assert bench.clock.now_ns < 3e9
            bench.run(5)
        exec("bl." + call, bench.globals)
        bench.run(2000)
        assert bench.bl.brightness() == level


@each_mcu(BOTH_PORTS)
@pytest.mark.parametrize("samples", [1, 16])
@pytest.mark.parametrize("voltage", [0, 0.02, 0.5])
def test_a_spike_on_the_knob_does_not_switch_on(make_bench, mcu, version, samples, voltage):
    bench, knob = knob_at(make_bench, voltage, mcu, version)
    bench.bl.off()
    starts, knob.noise = bench.chip.starts, spike(0.08, samples)
    bench.run(2000)
    assert (bench.chip.starts, bench.light()) == (starts, 0)


@each_mcu(BOTH_PORTS)
@pytest.mark.parametrize("from_the_start", [False, True])
def test_an_adc_that_raises_leaves_the_buttons_working(make_bench, mcu, version, from_the_start):
    bench, knob = knob_at(make_bench, 0.5, mcu, version, also=BUTTONS)
    knob.noise = broken
    if from_the_start:
        bench.hard_reset()
    bench.run(500)
    press(bench, "power")
    assert bench.light() > 0
    assert "116" in bench.bl.status()["note"]
    bench.run(5000)  # The press is saved.
    callbacks = bench.callbacks
    bench.run(5000)
    assert bench.callbacks - callbacks < 50  # The failing read is not tried again at once.

    knob.voltage, knob.noise = 1, lambda: 0
    bench.run(1000)
    assert bench.bl.brightness() == 100


@pytest.mark.parametrize(("fade_ms", "took_ms"), [(None, 100), (0, 0), (600, 600)])
def test_the_knob_fades_in_the_time_that_it_is_given(make_bench, fade_ms, took_ms):
    bench = make_bench(board(boot="on"))
    bench.import_module("backlight.controls.knob").Knob(bench.bl, 26, False, fade_ms)
    bench.run(1000)
    bench.wire(26).voltage = 1
    while bench.bl.target() < 100:
        assert bench.clock.now_ns < 2e9
        bench.run(1)
    start_ns = bench.clock.now_ns
    bench.bl.wait()
    assert (bench.clock.now_ns - start_ns) / 1e6 == pytest.approx(took_ms, abs=6)


@pytest.mark.parametrize(("active", "on", "off"), [("high", 1, 0), ("low", 0, 1)])
def test_the_enable_line_rules_the_light_and_spares_the_flash(make_bench, active, on, off):
    bench = make_bench(board(also=["enable", *BUTTONS], enable_active=active, boot="on"))
    assert bench.chip.starts == 0
    press(bench, "up")
    press(bench, "power")
    assert bench.chip.starts == 0

    bench.wires["enable"].drive(on)
    bench.run(60)
    assert bench.light() > 0
    press(bench, "up")
    bench.run(4000)
    writes = bench.mcu.flash.writes
    bench.wires["enable"].drive(off)
    bench.run(50)
    assert bench.light() == 0
    bench.run(4000)
    bench.wires["enable"].drive(on)
    bench.power_cycle()
    assert (bench.bl.brightness(), bench.mcu.flash.writes) == (55, writes)


def test_the_power_button_clears_a_fault_that_holds_the_light_off(make_bench):
    bench = make_bench(board(also=BUTTONS, on_fault="off", boot="on"))
    bench.chip.over_voltage()
    press(bench, "up")
    assert (bench.bl.status()["state"], bench.bl.status()["note"]) == ("fault", None)
    press(bench, "power")
    press(bench, "power")
    assert bench.bl.status()["state"] == "on"


def test_the_enable_line_does_not_block_other_callbacks(make_bench):
    bench = make_bench(board(also=["enable"], vin_settle="1 s", watchdog="1 s"))
    bench.wires["enable"].drive(1)
    bench.run(1500)
    assert (bench.boots, bench.bl.status()["state"]) == (1, "on")
