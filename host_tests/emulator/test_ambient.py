"""A BH1750 on the emulated RP2040, on the bus of a PM6602."""

import pytest

from rooms import sensor_board

ALLOCATED = """
import gc, time
def allocated(ms):
    before = gc.mem_alloc()
    time.sleep_ms(ms)
    return gc.mem_alloc() - before
"""


@pytest.mark.sweep
def test_a_bh1750_sets_the_first_light_allocates_nothing_and_lasts_a_soft_reset(emulate):
    bench = emulate(sensor_board(setup="pm6602-smbus", without=("dim",)))
    assert bench.eval("(bl.brightness(), bl.status()['lux'])") == (60, 100)
    bench.exec(ALLOCATED)
    assert bench.eval("allocated(260)") == 0  # There is a reading every 250 ms.

    bench.lux = 1000
    bench.soft_reset()
    assert bench.eval("(bl.brightness(), bl.status()['lux'])") == (60, 1000)
    assert len({light for _, light, _ in bench.chip.light_trace()} - {0}) == 1
    assert bench.eval("(bl.auto(True), bl.target(), bl.note)") == (None, 100, None)
    assert bench.chip.starts == 1
