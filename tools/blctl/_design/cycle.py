"""One switching cycle of a boost converter with losses, in the steady state."""

import math
from dataclasses import dataclass

# The parts that LED7706 6.4.9 assumes.
DIODE_DROP_V = 0.4
INDUCTOR_OHM = 0.08

_DUTY_STEP = 0.01
_HALVINGS = 20


@dataclass(frozen=True)
class Converter:
    vin_v: float
    vout_v: float
    iout_a: float
    fsw_hz: float
    inductor_h: float
    switch_ohm: float
    edge_s: float  # the switch's rise and fall time


@dataclass(frozen=True)
class Cycle:
    duty: float
    input_a: float
    output_a: float
    peak_a: float
    switch_rms_a: float
    inductor_rms_a: float
    switch_w: float  # conduction and switching


@dataclass(frozen=True)
class _Ramp:
    """The inductor's current through a resistance, which nears final_a exponentially."""

    final_a: float
    tau_s: float

    def duration_s(self, start_a: float, end_a: float) -> float:
        return self.tau_s * math.log((self.final_a - start_a) / (self.final_a - end_a))

    def integrals(self, start_a: float, end_a: float, time_s: float) -> tuple[float, float]:
        """Of the current and of its square. Both follow from tau di/dt = final - i."""
        charge_c = self.final_a * time_s - self.tau_s * (end_a - start_a)
        return charge_c, self.final_a * charge_c - self.tau_s * (end_a**2 - start_a**2) / 2


def steady_cycle(converter: Converter) -> Cycle | None:
    """The cycle of least duty that feeds the load, or None if the losses leave none."""
    # Past some duty the output falls again, so walk up to the answer before closing in on it.
    duties = (step * _DUTY_STEP for step in range(1, round(1 / _DUTY_STEP)))
    enough = next((d for d in duties if _cycle(converter, d).output_a >= converter.iout_a), None)
    if enough is None:
        return None
    too_little = enough - _DUTY_STEP
    for _ in range(_HALVINGS):
        middle = (too_little + enough) / 2
        if _cycle(converter, middle).output_a >= converter.iout_a:
            enough = middle
        else:
            too_little = middle
    return _cycle(converter, enough)


def _cycle(converter: Converter, duty: float) -> Cycle:
    """The cycle that repeats itself at this duty, with the output held at its voltage."""
    fsw_hz, on_ohm = converter.fsw_hz, converter.switch_ohm + INDUCTOR_OHM
    off_v = converter.vin_v - converter.vout_v - DIODE_DROP_V
    rise = _Ramp(converter.vin_v / on_ohm, converter.inductor_h / on_ohm)
    fall = _Ramp(off_v / INDUCTOR_OHM, converter.inductor_h / INDUCTOR_OHM)
    # The share of its way to the final current that each ramp has left when it ends.
    rise_left = math.exp(-duty / (fsw_hz * rise.tau_s))
    fall_left = math.exp(-(1 - duty) / (fsw_hz * fall.tau_s))
    from_zero_a = fall.final_a * (1 - fall_left) + rise.final_a * (1 - rise_left) * fall_left
    valley_a = max(0, from_zero_a / (1 - rise_left * fall_left))  # the diode stops it at zero
    peak_a = rise.final_a + (valley_a - rise.final_a) * rise_left

    on_c, on_a2s = rise.integrals(valley_a, peak_a, duty / fsw_hz)
    off_c, off_a2s = fall.integrals(peak_a, valley_a, fall.duration_s(peak_a, valley_a))
    # Through each edge the switch takes half the current, at the output's voltage.
    edges_c = (peak_a + valley_a) / 2 * converter.edge_s
    # In the shortest pulses, rounding can leave the squares just below zero.
    on_a2s, off_a2s = max(0, on_a2s), max(0, off_a2s)
    return Cycle(
        duty=duty,
        input_a=(on_c + off_c) * fsw_hz,
        output_a=(off_c - edges_c) * fsw_hz,
        peak_a=peak_a,
        switch_rms_a=math.sqrt(on_a2s * fsw_hz),
        inductor_rms_a=math.sqrt((on_a2s + off_a2s) * fsw_hz),
        switch_w=(converter.switch_ohm * on_a2s + converter.vout_v * edges_c) * fsw_hz,
    )
