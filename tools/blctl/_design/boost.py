"""The steady state of a lossless boost converter, in both conduction modes."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class OperatingPoint:
    vin_v: float
    gain: float  # M, output over input
    boundary_duty: float  # the duty in CCM
    boundary_inductor_h: float  # L_B: conduction is discontinuous below this
    conduction: str  # "DCM" or "CCM"
    duty: float  # D, the switch's share of a period
    diode_duty: float  # D2
    on_time_s: float
    off_time_s: float  # while the diode conducts
    input_a: float
    peak_a: float
    valley_a: float
    switch_rms_a: float
    inductor_rms_a: float
    ripple_charge_c: float  # output ripple times output capacitance


def boundary_inductor_h(vin_v: float, vout_v: float, iout_a: float, fsw_hz: float) -> float:
    """PM6600 equation 24."""
    duty = 1 - vin_v / vout_v
    return vout_v / iout_a * duty * (1 - duty) ** 2 / (2 * fsw_hz)


def operating_point(
    vin_v: float, vout_v: float, iout_a: float, fsw_hz: float, inductor_h: float
) -> OperatingPoint:
    gain = vout_v / vin_v
    boundary_duty = 1 - 1 / gain
    boundary_h = boundary_inductor_h(vin_v, vout_v, iout_a, fsw_hz)
    continuous = inductor_h > boundary_h
    # In DCM this is PM6600 equation 32, rearranged.
    duty = boundary_duty * (1 if continuous else math.sqrt(inductor_h / boundary_h))
    diode_duty = duty / (gain - 1)  # the inductor's volt-seconds balance
    input_a = iout_a * gain
    swing_a = vin_v * duty / (fsw_hz * inductor_h)
    valley_a = input_a - swing_a / 2 if continuous else 0.0
    peak_a = valley_a + swing_a
    # The mean square of a ramp gives the RMS currents in either mode. ST's formula for CCM
    # (PM6600 17b, LED7706 9b) prints (D(1-D))^3 where this comes to D^3 (1-D)^2.
    mean_square_a2 = (valley_a**2 + valley_a * peak_a + peak_a**2) / 3
    off_time_s = diode_duty / fsw_hz
    # PM6600 equation 30, which errs on the safe side. Once the valley is above the load it would
    # err on the other, and the second term makes it exact.
    surplus_a = (peak_a - iout_a) + max(valley_a - iout_a, 0)
    return OperatingPoint(
        vin_v=vin_v,
        gain=gain,
        boundary_duty=boundary_duty,
        boundary_inductor_h=boundary_h,
        conduction="CCM" if continuous else "DCM",
        duty=duty,
        diode_duty=diode_duty,
        on_time_s=duty / fsw_hz,
        off_time_s=off_time_s,
        input_a=input_a,
        peak_a=peak_a,
        valley_a=valley_a,
        switch_rms_a=math.sqrt(duty * mean_square_a2),
        inductor_rms_a=math.sqrt((duty + diode_duty) * mean_square_a2),
        ripple_charge_c=surplus_a * off_time_s / 2,
    )
