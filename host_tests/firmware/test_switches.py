"""The timing of buttons and the enable line, and steps that meet a fade."""

import pytest

from rigs import NEW, OLD, PORTS, board, each_mcu

ALL = [*PORTS, ("rp2350", OLD), ("esp32", NEW)]


def press_at(bench, button, at_ms, hold_ms=50, bounces=0):
    levels = [(0.3 * n, (0, None)[n % 2]) for n in range(2 * bounces + 1)]
    levels += [(hold_ms + ms, 0 if level is None else None) for ms, level in levels]
    for ms, level in levels:
        bench.clock.after((at_ms + ms) * 1e6, lambda level=level: bench.wires[button].drive(level))


@each_mcu(ALL)
@pytest.mark.parametrize("bounces", [0, 2])
@pytest.mark.parametrize("way", ["run", "block", "wait_on_socket"])
@pytest.mark.sweep
def test_a_press_of_50_ms_counts_once_whatever_the_program_does(
    make_bench, mcu, version, way, bounces
):
    bench = make_bench(board("pm6600", mcu, also=["up"]), version=version)
    for number in range(1, 16):
        press_at(bench, "up", 9 * number, bounces=bounces)
        getattr(bench, way)(300 if way == "block" else 1500)
        bench.run(200)
        assert bench.bl.status()["target"] == 5 * number


def test_rp2_counts_every_press_and_no_spike_inside_one_long_call(make_bench):
    bench = make_bench(board(also=["up"]))
    for number in range(6):
        press_at(bench, "up", 200 * number, hold_ms=(50, 10)[number % 2], bounces=5)
    bench.block(1500)
    assert len(bench.mcu.pending) == 1
    bench.run(200)
    assert bench.bl.status()["target"] == 15


@each_mcu(ALL)
def test_deinit_gives_the_inputs_back(make_bench, mcu, version):
    bench = make_bench(board("pm6600", mcu, also=["up", "enable"]), version=version)
    bench.bl.deinit()
    callbacks = bench.callbacks
    press_at(bench, "up", 1)
    bench.wires["enable"].drive(1)
    bench.run(500)
    assert bench.callbacks == callbacks


@each_mcu(PORTS)
@pytest.mark.parametrize("setup", ["pm6600", "pam2846-hybrid", "pm6602-smbus", "generic"])
def test_field_failure_enable_puts_the_light_out_within_5_ms(make_bench, setup, mcu, version):
    bench = make_bench(board(setup, mcu, also=["enable"], fade="1 s"), version=version)
    enable = bench.wires["enable"]
    for phase_ms in (0, 0.3, 0.6, 0.9):
        enable.drive(1)
        bench.run(500 + phase_ms)
        since_ns = bench.clock.now_ns
        for glitch_ms in (0.001, 0.1, 0.9):
            enable.drive(0)
            bench.run(glitch_ms)
            enable.drive(1)
            bench.run(7.3)
        assert bench.bl.is_on()
        assert min(light for _, light, _ in bench.chip.light_trace(since_ns)) > 0
        enable.drive(0)
        bench.run(5)
        assert bench.light() == 0
        bench.run(50)


def test_an_edge_of_enable_that_a_full_queue_dropped_is_found(make_bench):
    bench = make_bench(board(also=["enable"]))
    bench.wires["enable"].drive(1)
    bench.run(200)
    while bench.mcu.schedule(lambda _: None, None):
        pass
    bench.wires["enable"].drive(0)
    bench.run(135)
    assert bench.light() == 0


@pytest.mark.parametrize(
    ("start", "end", "change", "expected"),
    [(1, 100, -5, 5.9), (1, 50, 5, 55), (100, 1, 5, 95.1), (100, 50, -5, 45), (51, 0, 5, 50.9)],
)
def test_field_failure_a_step_never_moves_the_light_against_its_sign(
    make_bench, start, end, change, expected
):
    bench = make_bench(board())
    bench.bl.brightness(start)
    bench.bl.brightness(end, ms=60_000)
    bench.run(6000)
    bench.bl.step(change)
    assert bench.bl.brightness() == pytest.approx(expected, abs=0.05)


@each_mcu(ALL)
@pytest.mark.parametrize("blocked_ms", range(5, 60, 10))
def test_a_press_counts_wherever_in_it_a_long_call_ends(make_bench, mcu, version, blocked_ms):
    bench = make_bench(board("pm6600", mcu, also=["up"]), version=version)
    press_at(bench, "up", 0.5, bounces=1)
    bench.block(blocked_ms)
    bench.run(300)
    assert bench.bl.status()["target"] == 5
