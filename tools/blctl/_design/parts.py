"""Choose each part: the value that the formula gives, and the standard one to buy."""

import math
from dataclasses import dataclass

import eseries

from blboard.chips import st
from blboard.quantity import OHM, format_quantity

from . import sheets
from .aims import Aims, LimitAims, LoopAims, aim_limit, aim_loop
from .boost import OperatingPoint, boundary_inductor_h, operating_point
from .divider import aim_divider, divider_ohm, standard_divider_ohm
from .sheets import Programming
from .spec import INDUCTOR_TOLERANCE, RESISTOR_TOLERANCES, Spec

_INDUCTORS_H = (4.7e-6, 6.8e-6, 10e-6, 15e-6, 22e-6)  # the E6 values in PM6600 B.1's range
_BOUNDARY_MARGIN = 0.6  # stays in DCM over the tolerances of inductor and oscillator
_DC_BIAS_LOSS = 2  # a ceramic capacitor can lose half its value at this voltage
_LINE_STEP_MAX_V = 0.1  # PM6600 7.4.1
_C_OVP_BOTTOM_F = 220e-12  # PM6600 B.4.6, LED7706 table 9
# LED7706 5.1.6. The PM6600's sheet has the same formula and omits the constant.
_SLOPE_GAIN_HZ = 5.8e10
_SLOPE_DROP_V = 2
_SLOPE_DEFAULT_OHM = 680e3  # PM6600 table 11
_LOOP_GAIN_S2 = 2.7 * 375e-6  # G_M * g_EA (PM6600 7.4.1)
_C_REGULATOR_F = 1e-6  # PM6600 table 2
_R_AVCC_OHM = 4.7  # LED7706 table 9
_C_BYPASS_F = 100e-9  # the same

_TRIM = "start from the PM6600's {} and trim it on the board"
# The parts of an application circuit for which the datasheet gives neither value nor formula.
UNVALUED_PARTS = {
    "pm6602": {
        "r_iset": "ISET to SGND; table 6 uses 50k. Measure the row current on a dummy load",
        "r_osc": "OSC to SGND; sets the switching frequency",
        "r_dfset": "DFSET to SGND; sets the dimming frequency. A short selects pins mode",
        "r_comp": "COMP to c_comp; " + _TRIM.format("2.4k"),
        "c_comp": "r_comp to SGND; " + _TRIM.format("4.7 nF"),
    },
    "pam2846": {"compensation": "VC to GND; copy the datasheet's application circuit"},
}


@dataclass(frozen=True)
class Part:
    exact: float
    standard: float
    unit: str
    note: str
    rating: str = ""  # what to ask for when buying it, once the stresses are known


def choose_parts(spec: Spec) -> tuple[dict[str, Part], Aims]:
    parts = {**_row_resistor(spec), **_fsw_resistor(spec), "inductor": _inductor(spec)}
    parts["diode"] = _given(spec.sheet.diode_a, "A", "switch pin to the output")
    inductor_h = parts["inductor"].standard
    worst = _at_vin_min(spec, inductor_h)
    divider = aim_divider(spec)
    programming = spec.sheet.programming
    if not programming:
        parts |= _capacitors(spec, worst, None) | _divider(spec, divider.ovp_v)
        return parts | _supply_filters(spec), Aims(divider, None, None)
    limit, loop = aim_limit(spec, worst), aim_loop(spec, inductor_h)
    parts |= _capacitors(spec, worst, loop) | _divider(spec, divider.ovp_v)
    parts |= _divider_capacitors(parts, programming)
    parts["r_bilim"] = _limit_resistor(spec, programming, limit)
    parts["c_ss"] = _soft_start_capacitor(spec, programming)
    parts["r_slope"] = _slope_resistor(spec, inductor_h)
    parts |= _compensation(spec, parts["c_out"].standard, loop)
    return parts | _supply_filters(spec), Aims(divider, limit, loop)


def _part(
    exact: float, unit: str, series: str, note: str, least: float = 0, most: float = math.inf
) -> Part:
    """Take the nearest standard value within the bounds. If they leave none, least prevails."""
    key = eseries.ESeries[series]
    standard = eseries.find_nearest(key, exact)
    if standard > most:
        standard = eseries.find_less_than_or_equal(key, most)
    if standard < least:
        standard = eseries.find_greater_than_or_equal(key, least)
    return Part(exact, standard, unit, note)


def _given(value: float, unit: str, note: str) -> Part:
    return Part(value, value, unit, note)


def _at_vin_min(spec: Spec, inductor_h: float) -> OperatingPoint:
    """The lowest supply is the worst case for every current, in either conduction mode."""
    return operating_point(spec.vin_min_v, spec.vout_v, spec.iout_a, spec.fsw_hz, inductor_h)


def _row_resistor(spec: Spec) -> dict[str, Part]:
    gain_v = spec.row_gain_v
    if not gain_v:
        return {}
    least_ohm = gain_v / spec.row_max_a
    part = _part(gain_v / spec.row_current_a, OHM, spec.series, "row current", least_ohm)
    return {spec.driver.row_resistor: part}


def _fsw_resistor(spec: Spec) -> dict[str, Part]:
    if not spec.sheet.programming or spec.fsw_hz in spec.sheet.fsw_straps:
        return {}
    exact, least, most = (f / st.FSW_HZ_PER_OHM for f in (spec.fsw_hz, *spec.sheet.fsw_range_hz))
    return {"r_fsw": _part(exact, OHM, spec.series, "switching frequency", least, most)}


def _inductor(spec: Spec) -> Part:
    note = "VIN to the switch pin"
    if given_h := spec.inductor_h or spec.sheet.inductor_h:
        return _given(given_h, "H", note)
    # ST prefers DCM (PM6600 B.4.3), but not at the price of the current limit's margin.
    limit_a = spec.current_limit_a or spec.sheet.current_limit_a or st.CURRENT_LIMIT_MAX_A
    usable = [h for h in _INDUCTORS_H if 2 * _at_vin_min(spec, h).peak_a <= limit_a]
    boundary_h = boundary_inductor_h(spec.vin_min_v, spec.vout_v, spec.iout_a, spec.fsw_hz)
    discontinuous = [h for h in usable if h <= _BOUNDARY_MARGIN * boundary_h]
    return _given(max(discontinuous, default=min(usable, default=_INDUCTORS_H[-1])), "H", note)


def _capacitors(spec: Spec, worst: OperatingPoint, loop: LoopAims | None) -> dict[str, Part]:
    exact_f = worst.ripple_charge_c / spec.ripple_v
    least_f = max(_DC_BIAS_LOSS * exact_f, spec.sheet.c_out_min_f)
    if loop:  # PM6600 equation 9: ride out a step across the whole supply range
        step_a = spec.iout_a * (1 - spec.vin_min_v / spec.vin_max_v)
        least_f = max(least_f, step_a / (math.tau * loop.bandwidth_hz * _LINE_STEP_MAX_V))
    return {
        "c_out": _part(exact_f, "F", "E6", "output; margin for DC bias", least_f),
        "c_in": _given(spec.sheet.c_in_f, "F", "VIN to ground"),
    }


def _supply_filters(spec: Spec) -> dict[str, Part]:
    """What the chip's own regulator needs (its table of pins; PAM2846 "PCB Layout Guidelines")."""
    if spec.chip == "pm6602":
        return {"c_vcc": _given(_C_REGULATOR_F, "F", "VCC to SGND")}
    if spec.chip == "pam2846":
        return {
            "c_vin": _given(_C_BYPASS_F, "F", "at the VIN pin"),
            "c_vcc_5v": _given(_C_REGULATOR_F, "F", "VCC-5V to GND"),
            "c_vcc_driver": _given(_C_REGULATOR_F, "F", "VCC-Driver to GND"),
        }
    return {
        "c_ldo5": _given(_C_REGULATOR_F, "F", "LDO5 to SGND"),
        "r_avcc": _given(_R_AVCC_OHM, OHM, "LDO5 to AVCC"),
        "c_avcc": _given(_C_BYPASS_F, "F", "AVCC to SGND"),
    }


def _divider(spec: Spec, ovp_v: float) -> dict[str, Part]:
    top_ohm, bottom_ohm = divider_ohm(spec.sheet, ovp_v)
    standard_top_ohm, standard_bottom_ohm = standard_divider_ohm(spec)
    return {
        "r_ovp_top": Part(top_ohm, standard_top_ohm, OHM, "over-voltage divider, to the output"),
        "r_ovp_bottom": Part(bottom_ohm, standard_bottom_ohm, OHM, "the same, to ground"),
    }


def _divider_capacitors(parts: dict[str, Part], programming: Programming) -> dict[str, Part]:
    """PM6600 equation 5, LED7706 equation 4."""
    share = parts["r_ovp_bottom"].exact / parts["r_ovp_top"].exact
    top_f = programming.ovp_capacitor_ratio * _C_OVP_BOTTOM_F * share
    return {
        "c_ovp_top": _part(top_f, "F", "E12", "across r_ovp_top"),
        "c_ovp_bottom": _given(_C_OVP_BOTTOM_F, "F", "across r_ovp_bottom"),
    }


def _limit_resistor(spec: Spec, programming: Programming, limit: LimitAims) -> Part:
    exact_ohm, most_ohm, least_ohm = (
        programming.limit_gain_v / amps
        for amps in (
            limit.chosen_a,
            min(limit.least_a, limit.chosen_a),
            st.CURRENT_LIMIT_MAX_A,
        )
    )
    return _part(exact_ohm, OHM, spec.series, "switch current limit", least_ohm, most_ohm)


def _soft_start_capacitor(spec: Spec, programming: Programming) -> Part:
    if spec.soft_start_s:
        exact_f = spec.soft_start_s * sheets.SOFT_START_A / programming.soft_start_v
        return _part(exact_f, "F", "E12", "soft-start")
    # The least that is allowed, since the panel is at full light until soft-start ends.
    least_f, _ = st.c_ss_range_f(few_rows=spec.rows < spec.driver.rows)
    return _given(least_f, "F", "soft-start")


def _slope_resistor(spec: Spec, inductor_h: float) -> Part:
    """PM6600 equation 14, which gives the largest value that keeps a duty above 50 % stable."""
    if spec.vout_v <= 2 * spec.vin_min_v:
        return _given(_SLOPE_DEFAULT_OHM, OHM, "output to SLOPE; not critical here")
    rise_v = spec.vout_v - spec.vin_min_v
    most_ohm = exact_ohm = 2 * _SLOPE_GAIN_HZ * inductor_h * (rise_v - _SLOPE_DROP_V) / rise_v
    # Only a continuous current can go unstable, so only there do the tolerances matter.
    if inductor_h > _BOUNDARY_MARGIN * _at_vin_min(spec, inductor_h).boundary_inductor_h:
        most_ohm *= (1 - INDUCTOR_TOLERANCE) / (1 + RESISTOR_TOLERANCES[spec.series])
    return _part(exact_ohm, OHM, spec.series, "output to SLOPE; at most", most=most_ohm)


def _compensation(spec: Spec, c_out_f: float, loop: LoopAims) -> dict[str, Part]:
    """PM6600 equations 10 and 11."""
    r_ohm = math.tau * loop.bandwidth_hz * c_out_f * spec.vout_v / (_LOOP_GAIN_S2 * spec.vin_min_v)
    note = f"loop bandwidth {format_quantity(loop.bandwidth_hz, 'Hz', 2)}; trim on the board"
    return {
        "r_comp": _part(r_ohm, OHM, spec.series, note),
        "c_comp": _part(
            1 / (math.tau * loop.zero_hz * r_ohm), "F", "E12", "in series with r_comp"
        ),
    }
