"""Where a real ESP32 is less kind than it looks: its ADC, its timers and its PWM."""

import pytest

from rigs import board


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
