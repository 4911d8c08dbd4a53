"""The PIO follower, under real MicroPython on the emulated RP2040."""

import pytest

from rigs import LONG, board

GPIO = 16
GROWTH = """
import gc, time
def growth():
    before = gc.mem_alloc()
    time.sleep_ms(260)
    return gc.mem_alloc() - before
print(growth(), bl.note)
"""


def following(emulate):
    bench = emulate(board("pam2846-hybrid", pins={"follow": GPIO}, fade="0 s"))
    assert bench.eval("bl.state()") == "off"
    return bench


def test_it_follows_beside_the_program_of_a_pam2846(emulate):
    bench = following(emulate)
    for hz, percent, ms in (25_000, 30, 70), (100, 62.5, 130), (100, 100, 150):
        bench.wires["follow"].drive_pwm(hz, percent)
        bench.run(ms)
        assert bench.eval("bl.duty()") == pytest.approx(percent, abs=0.2)
    assert bench.light() == pytest.approx(100)


@pytest.mark.skipif(not LONG, reason="it takes a minute: set BACKLIGHT_LONG")
def test_it_starts_at_the_signal_and_allocates_nothing_at_rest(emulate):
    bench = following(emulate)
    bench.wires["follow"].drive_pwm(500, 12)
    bench.hard_reset()
    assert bench.eval("bl.duty()") == pytest.approx(12, abs=0.2)
    bench.run(500)
    assert bench.exec(GROWTH).split() == ["0", "None"]
