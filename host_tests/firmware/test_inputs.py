"""Buttons, the knob and the enable line."""

import random

import pytest

from rigs import PORTS, board, each_mcu

BUTTONS = ["up", "down", "power"]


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
        bench.wires["knob"].voltage = voltage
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
