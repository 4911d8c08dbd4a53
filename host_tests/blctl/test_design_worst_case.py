"""The worst case, against a solver that steps through the switching cycle with the same losses."""

import itertools
import math
import random
from typing import NamedTuple

import pytest

from blctl._design import make_design
from blctl._design.cycle import Converter, steady_cycle
from blctl._design.spec import Spec
from blctl.errors import UsageError
from rigs import LONG

DIODE_V, INDUCTOR_OHM = 0.4, 0.08  # LED7706 6.4.9
STEPS = 24  # in each of the switch's two states


class Chip(NamedTuple):
    rows: int
    row_spread: float
    switch_ohm: float
    limit: float  # the lowest: amps, or volts over r_bilim
    reference_v: tuple[float, float]
    junction_c_per_w: float
    junction_max_c: float
    supply_a: float = 1e-3
    rms_max_a: float = 2
    power_max_w: float = 2.3
    duty_max: float = 1


# From the datasheets. The last two state a typical 0.2 ohm, scaled here as the PM6600's is.
CHIPS = {
    "pm6600": Chip(6, 0.021, 0.5, 5.7e5, (1.19, 1.28), 42, 125),
    "led7706": Chip(6, 0.02, 0.5, 5e5, (1.19, 1.28), 42, 150),
    "pm6602": Chip(8, 0.03, 0.357, 2.3, (1.35, 1.35), 42, 125),
    "pam2846": Chip(6, 0.03, 0.357, 2.5, (1.2, 1.2), 30, 150, 10e-3, math.inf, math.inf, 0.9),
}


class Period(NamedTuple):
    duty: float
    end_a: float
    output_a: float
    peak_a: float
    switch_rms_a: float
    inductor_rms_a: float
    switch_w: float


def step_through(circuit, duty, start_a):
    """One period by v = L di/dt and the midpoint rule."""
    amps = start_a

    def run(volts, ohms, time_s):
        nonlocal amps
        step_s, charge_c, square_a2s = time_s / STEPS, 0, 0
        for _ in range(STEPS):
            halfway_a = amps + (volts - ohms * amps) / circuit.inductor_h * step_s / 2
            next_a, flows_s = (
                amps + (volts - ohms * halfway_a) / circuit.inductor_h * step_s,
                step_s,
            )
            if next_a < 0:  # the diode blocks
                next_a, flows_s = 0, step_s * amps / (amps - next_a)
            charge_c += (amps + next_a) / 2 * flows_s
            square_a2s += (amps**2 + amps * next_a + next_a**2) / 3 * flows_s
            amps = next_a
        return charge_c * circuit.fsw_hz, square_a2s * circuit.fsw_hz

    _, on_a2 = run(circuit.vin_v, circuit.switch_ohm + INDUCTOR_OHM, duty / circuit.fsw_hz)
    peak_a = amps
    off_v = circuit.vin_v - circuit.vout_v - DIODE_V
    diode_a, off_a2 = run(off_v, INDUCTOR_OHM, (1 - duty) / circuit.fsw_hz)
    edges_a = (start_a + peak_a) / 2 * circuit.edge_s * circuit.fsw_hz
    switch_w = circuit.switch_ohm * on_a2 + circuit.vout_v * edges_a
    return Period(
        duty, amps, diode_a - edges_a, peak_a, on_a2**0.5, (on_a2 + off_a2) ** 0.5, switch_w
    )


def settle(circuit, duty):
    """The period that repeats itself."""
    period = step_through(circuit, duty, 0)
    if period.end_a == 0:
        return period
    # While current flows throughout, the circuit is linear: two shots find the fixed point.
    slope = step_through(circuit, duty, 1).end_a - period.end_a
    return step_through(circuit, duty, period.end_a / (1 - slope))


def regulate(circuit):
    """Open the duty up until the load is fed, as the chip's loop does."""
    duty, stride = 0, 0.04
    while stride > 1e-7:
        if duty + stride >= 1:
            return None
        period = settle(circuit, duty + stride)
        if period.output_a < circuit.iout_a:
            duty += stride
        else:
            stride /= 2
    return period


@pytest.mark.parametrize(
    "circuit",
    [
        Converter(9.6, 30, 0.12, 660e3, 6.8e-6, 0.5, 15e-9),  # ST's example
        Converter(9.6, 30, 0.12, 660e3, 13e-6, 0.5, 15e-9),  # at the boundary
        Converter(3.3, 31, 0.2, 1e6, 22e-6, 0.2, 0),
        Converter(4.7, 20, 0.1, 200e3, 3.8e-6, 0.5, 15e-9),  # far from a straight ramp
        Converter(28, 30, 0.002, 2e6, 22e-6, 0.36, 15e-9),
        Converter(24, 27, 0.18, 660e3, 1e-3, 0.5, 15e-9),
    ],
)
def test_the_cycle_agrees_with_the_solver(circuit):
    cycle, period = steady_cycle(circuit), regulate(circuit)
    for name in ("duty", "peak_a", "switch_rms_a", "inductor_rms_a", "switch_w"):
        assert getattr(cycle, name) == pytest.approx(getattr(period, name), rel=0.01), name
    heat_w = cycle.switch_w + INDUCTOR_OHM * cycle.inductor_rms_a**2
    out_w = (circuit.vout_v + DIODE_V) * circuit.iout_a
    assert circuit.vin_v * cycle.input_a == pytest.approx(out_w + heat_w, rel=0.005)


def test_both_find_no_duty_for_a_load_beyond_the_losses():
    circuit = Converter(3.3, 35, 0.24, 1e6, 22e-6, 0.36, 0)
    assert steady_cycle(circuit) is None
    assert regulate(circuit) is None


def random_spec(rng):
    name = rng.choice(list(CHIPS))
    vin_v, vf_v = rng.choice([rng.uniform(3.3, 6), rng.uniform(6, 20)]), rng.uniform(2.8, 3.7)
    return Spec(
        chip=name,
        vin_min_v=vin_v,
        vin_max_v=vin_v * rng.uniform(1, 1.5),
        rows=rng.choice([CHIPS[name].rows, rng.randint(1, 6)]),
        leds=rng.randint(6, 11),
        vf_min_v=vf_v - rng.uniform(0, 0.7),
        vf_max_v=vf_v,
        row_current_a=rng.uniform(0.015, 0.06 if name == "pam2846" else 0.03),
        fsw_hz=rng.choice([500e3, 1e6, 1.6e6 if name == "pam2846" else 660e3]),
        inductor_h=rng.choice([None, None, 2.2e-6, 4.7e-6, 47e-6]),
        ambient_c=rng.choice([25, 60, 85]),
        series=rng.choice(["E24", "E96"]),
    )


def worst_by_solver(spec, parts, built):
    chip, resistor = CHIPS[spec.chip], {"E24": 0.05, "E96": 0.01}[spec.series]
    row_a = built.row_current_a * (1 + chip.row_spread) / (1 - resistor)
    rows = chip.rows if spec.chip == "pam2846" and chip.rows % spec.rows else spec.rows
    vout_v = spec.leds * spec.vf_max_v + 0.4
    rows_w = row_a * (rows * 0.4 + (rows - 1) * spec.leds * (spec.vf_max_v - spec.vf_min_v))
    drift = resistor if "r_fsw" in parts else 0
    figures = []
    for vin_v, fsw, inductor in itertools.product(
        (spec.vin_min_v, spec.vin_max_v),
        (570 / 660 * (1 - drift), 750 / 660 * (1 + drift)),
        (0.8, 1.2),
    ):
        fsw_hz, inductor_h = fsw * built.fsw_hz, inductor * parts["inductor"]
        period = regulate(
            Converter(vin_v, vout_v, rows * row_a, fsw_hz, inductor_h, chip.switch_ohm, 15e-9)
        )
        chip_w = period.switch_w + rows_w + vin_v * chip.supply_a
        figures.append((period.peak_a, period.switch_rms_a, period.duty, chip_w))
    limit_a = chip.limit / (parts["r_bilim"] * (1 + resistor) if "r_bilim" in parts else 1)
    return *map(max, zip(*figures, strict=True)), limit_a


@pytest.mark.sweep
def test_no_design_that_passes_exceeds_a_rating_in_the_solver():
    rng, passed = random.Random(12), []
    for _ in range(6000 if LONG else 400):
        spec = random_spec(rng)
        try:
            result = make_design(spec)
        except UsageError:
            continue
        passed.append(spec.chip)
        chip, worst = CHIPS[spec.chip], result.worst
        parts = {name: part.standard for name, part in result.parts.items()}
        peak_a, rms_a, duty, chip_w, limit_a = worst_by_solver(spec, parts, result.built)
        stated = worst.peak_a, worst.switch_rms_a, worst.duty_max, worst.chip_w
        assert stated == pytest.approx((peak_a, rms_a, duty, chip_w), rel=0.01), spec
        assert peak_a <= limit_a, spec
        assert rms_a <= chip.rms_max_a, spec
        assert duty <= chip.duty_max, spec
        assert chip_w <= chip.power_max_w, spec
        assert spec.ambient_c + chip.junction_c_per_w * chip_w <= chip.junction_max_c, spec
        ratio = parts["r_ovp_top"] / parts["r_ovp_bottom"]
        assert chip.reference_v[0] * (1 + ratio * 0.99 / 1.01) > spec.leds * spec.vf_max_v + 0.4
        assert chip.reference_v[1] * (1 + ratio * 1.01 / 0.99) + DIODE_V <= 40, spec
    assert all(passed.count(name) >= 15 for name in CHIPS)
