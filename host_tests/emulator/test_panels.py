"""A generic panel, deep dimming and the soft reset, on the emulated RP2040."""

import itertools

import pytest

from rigs import board


def duties(bench, since_ns):
    """Each whole period of DIM, as (percent, width in ns, length in ns)."""
    pulses = itertools.pairwise(bench.wires["dim"].pulses(since_ns))
    return [(100 * width_ns / (b - a), width_ns, b - a) for (a, width_ns), (b, _) in pulses]


def test_a_generic_panel_gets_vin_dim_en_and_the_mirror(emulate):
    bench = emulate(board("generic", en_active="low", off_delay="20 ms"))
    since_ns = bench.clock.now_ns
    bench.exec("bl.duty(25)")
    bench.run(3)
    assert bench.light() == pytest.approx(25, abs=0.01)
    bench.exec("bl.off()")
    (vin_on, _), (vin_off, _) = bench.wires["vin"].edges(since_ns)
    (en_on, active), (en_off, _) = bench.wires["en"].edges(since_ns)
    dim = bench.wires["dim"].edges(since_ns)
    assert active == 0
    assert vin_on + 10e6 < dim[0][0] < en_on < en_off < dim[-1][0] - 19e6 < dim[-1][0] < vin_off


@pytest.mark.parametrize(("lowest", "ratio"), [(3000, 600), (100, 15_000)])
def test_the_range_and_a_fade_across_the_boundary(emulate, lowest, ratio):
    bench = emulate(board(lowest_freq=lowest))
    bench.exec("bl.brightness(1e-6)")
    since_ns = bench.clock.now_ns
    bench.run(3100 / lowest)
    assert 100 / duties(bench, since_ns)[-1][0] > ratio

    bench.exec("bl.duty(1.5, ms=150); bl.wait(); bl.brightness(1e-6, ms=150); bl.wait()")
    bench.exec("bl.duty(1.5); bl.brightness(1e-6)")
    periods = duties(bench, since_ns)
    assert max(percent for percent, _, _ in periods) == pytest.approx(1.5, abs=0.01)
    assert min(width_ns for _, width_ns, _ in periods) >= 500
    assert bench.chip.starts == 1


@pytest.mark.parametrize("name", ["pico-pm6600", "pico-pam2846", "pico-pm6602"])
def test_the_light_is_steady_through_a_soft_reset(emulate, name):
    bench = emulate(name)
    bench.exec("bl.brightness(30); bl.brightness(70)")
    bench.run(3)
    light, since_ns = bench.light(), bench.clock.now_ns
    bench.soft_reset()
    bench.run(3)
    slots_ns = range(int(since_ns), int(bench.clock.now_ns - 1e6), 500_000)
    lights = [bench.chip.mean_light(start_ns, start_ns + 1e6) for start_ns in slots_ns]
    assert lights == pytest.approx([light] * len(lights), rel=0.001)
    assert (bench.eval("bl.brightness()"), bench.chip.starts) == (70, 1)

    bench.exec("bl.duty(25)")
    bench.run(3)
    assert bench.light() == pytest.approx(25, abs=0.01)
    bench.exec("bl.save(); bl.off()")
    bench.soft_reset()
    assert (bench.light(), bench.chip.starts) == (0, 1)
