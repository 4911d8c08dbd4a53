"""DDC/CI under real MicroPython, whose own interrupt routine runs on the emulated I2C block."""

import pytest

from ddc_pc import BRIGHTNESS, CAPABILITIES, NO_REPLY, POWER, capabilities, get, put, request
from rigs import board, light_at

# Waits where there is room to call the handler, but not for the calls that it makes.
FILL_THE_STACK = """
import micropython, time
def dive():
    if micropython.stack_use() < 7100:
        return dive()
    end_ms = time.ticks_add(time.ticks_ms(), 10)
    print("deep")
    while time.ticks_diff(end_ms, time.ticks_ms()) > 0:
        pass
dive()
"""


def test_the_pc_dims_and_switches_and_nothing_holds_its_lines(emulate):
    bench = emulate(board(pins={"ddc_sda": 2, "ddc_scl": 3}, boot="on", freq="1 kHz", fade=0))
    if not bench.eval("hasattr(__import__('machine'), 'I2CTarget')"):
        assert bench.eval("bl.status()['ddc']").startswith("off: ")
        pytest.skip("this MicroPython has no machine.I2CTarget, which came with 1.26")
    assert capabilities(bench) == CAPABILITIES
    put(bench, BRIGHTNESS, 70, then_ms=0)
    assert (get(bench, BRIGHTNESS), get(bench, 0x12)) == (70, None)
    bench.run(20)
    assert bench.light() == pytest.approx(light_at(70, 0.05), rel=0.01)
    put(bench, POWER, 4, then_ms=40)
    assert (bench.light(), get(bench, POWER)) == (0, 4)

    bench.start(FILL_THE_STACK)
    bench.run_until(lambda: b"deep" in bench.output)
    assert bench.ddc.write(request(0x01, BRIGHTNESS))
    assert bench.ddc.read(3) == NO_REPLY
    assert bench.finish().split() == ["deep"]

    put(bench, POWER, 1, then_ms=60)
    assert bench.light() == pytest.approx(light_at(70, 0.05), rel=0.01)
    assert bench.eval("bl.note") is None

    bench.ddc.write(request(0x01, BRIGHTNESS))
    bench.ddc.read(2)
    since_ns = bench.clock.now_ns
    bench.soft_reset()
    assert [bench.wires[line].edges(since_ns) for line in ("ddc_sda", "ddc_scl")] == [[], []]
    assert get(bench, POWER) == 1
    bench.exec("bl.deinit()")
    assert (bench.ddc.is_free, bench.ddc.write(b"")) == (True, False)
