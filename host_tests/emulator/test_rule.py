"""The rule and the core, under real MicroPython on the emulated RP2040."""

import pytest

from rigs import board, light_at

FLOOR_PERCENT = 0.05  # 500 ns at 1 kHz.
LOCKED = """
import micropython, time
def locked(ms):
    micropython.heap_lock()
    time.sleep_ms(ms)
    micropython.heap_unlock()
"""


def light_of(level):
    return pytest.approx(light_at(level, FLOOR_PERCENT), rel=0.005)


@pytest.mark.sweep
def test_a_limit_holds_and_the_step_needs_no_heap(emulate):
    bench = emulate(board(freq="1 kHz"))
    since_ns = bench.clock.now_ns
    bench.exec(LOCKED + "bl.limit('night', 30); bl.brightness(90, ms=40); locked(80)")
    widest_ns = max(width_ns for _, width_ns in bench.wires["dim"].pulses(since_ns))
    assert (bench.light(), widest_ns / 1e4) == (light_of(30), light_of(30))
    assert bench.eval("(bl.brightness(), bl.target(), bl.limits())") == (30, 90, {"night": 30})

    bench.exec("bl.limit('night', 0, ms=20); locked(60)")
    assert (bench.light(), bench.chip.supplied) == (0, False)
    bench.exec("bl.limit('night', None, ms=20); locked(70)")
    assert bench.light() == light_of(90)
    assert bench.eval("(bl.state(), bl.status()['note'])") == ("on", None)


@pytest.mark.sweep
def test_field_failure_follow_loses_no_level_to_a_locked_heap(emulate):
    bench = emulate(board("generic", pins={"follow": 16}, freq="1 kHz", fade=0))
    bench.wires["follow"].drive(1)
    bench.run_until(lambda: bench.chip.light() > 99)
    bench.start(LOCKED + "print('locking'); locked(300)")
    bench.run_until(lambda: b"locking" in bench.output)
    bench.wires["follow"].drive_pwm(500, 10)
    assert bench.finish().split() == ["locking"]
    assert bench.light() > 99, "a new level needs the heap, so it should have had to wait"
    bench.run(150)
    assert bench.light() == pytest.approx(10, abs=0.3)
