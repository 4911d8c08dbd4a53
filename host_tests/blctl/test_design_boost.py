"""The converter's formulas, against a simulation that knows only v = L di/dt."""

import math

import pytest

from blctl._design.boost import operating_point

STEPS = 20_000


def simulate(vin_v, vout_v, inductor_h, fsw_hz, duty, start_a):
    """One period of inductor current, as (switch is on, amps) for each time step."""
    step_s, amps, samples = 1 / (fsw_hz * STEPS), start_a, []
    for step in range(STEPS):
        on = step + 0.5 < duty * STEPS
        before = amps
        amps = max(0, amps + (vin_v if on else vin_v - vout_v) / inductor_h * step_s)
        samples.append((on, (before + amps) / 2))
    return samples


@pytest.mark.parametrize(
    ("vin_v", "vout_v", "iout_a", "fsw_hz", "inductor_h", "conduction"),
    [
        (9.6, 30, 0.12, 660e3, 6.8e-6, "DCM"),
        (24, 34, 0.03, 250e3, 10e-6, "DCM"),
        (9.6, 30, 0.12, 660e3, 13e-6, "DCM"),
        (9.6, 30, 0.12, 660e3, 13.4e-6, "CCM"),
        (9.6, 30, 0.12, 660e3, 47e-6, "CCM"),
        (5, 35, 0.18, 1e6, 4.7e-6, "CCM"),
        (24, 27, 0.18, 660e3, 22e-6, "CCM"),
    ],
)
def test_against_the_waveform(vin_v, vout_v, iout_a, fsw_hz, inductor_h, conduction):
    point = operating_point(vin_v, vout_v, iout_a, fsw_hz, inductor_h)
    samples = simulate(vin_v, vout_v, inductor_h, fsw_hz, point.duty, point.valley_a)
    inductor = [amps for _, amps in samples]
    diode = [0 if on else amps for on, amps in samples]

    def close(value):
        return pytest.approx(value, rel=2e-3, abs=1e-3 * iout_a)

    # The duty and the valley are right if the period repeats and delivers the load's current.
    assert inductor[-1] == pytest.approx(point.valley_a, abs=1e-3 * point.peak_a)
    assert sum(diode) / STEPS == close(iout_a)
    assert point.conduction == conduction == ("CCM" if min(inductor) > 0 else "DCM")
    assert point.peak_a == close(max(inductor))
    assert point.input_a == close(sum(inductor) / STEPS)
    assert point.diode_duty == close(sum(amps > 0 for amps in diode) / STEPS)
    assert point.inductor_rms_a == close(math.sqrt(sum(a * a for a in inductor) / STEPS))
    assert point.switch_rms_a == close(math.sqrt(sum(a * a for on, a in samples if on) / STEPS))
    # ST's estimate of the ripple is coarse, and must never be low.
    charge_c = sum(max(amps - iout_a, 0) for amps in diode) / (fsw_hz * STEPS)
    assert 0.998 * charge_c <= point.ripple_charge_c <= 2 * charge_c


def test_the_printed_ccm_formula_has_one_factor_too_many():
    vin_v, vout_v, iout_a, fsw_hz, inductor_h, duty = 9.6, 30, 0.12, 660e3, 13.4e-6, 0.68

    def equation_17b(shape):
        ripple = (vout_v / (iout_a * fsw_hz * inductor_h)) ** 2 / 12
        return iout_a * math.sqrt(duty / (1 - duty) ** 2 + ripple * shape)

    rms_a = operating_point(vin_v, vout_v, iout_a, fsw_hz, inductor_h).switch_rms_a
    assert rms_a == pytest.approx(equation_17b(duty**3 * (1 - duty) ** 2))
    assert equation_17b((duty * (1 - duty)) ** 3) < 0.92 * rms_a
