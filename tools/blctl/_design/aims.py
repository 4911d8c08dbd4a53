"""What the protections and the control loop should be set to, before any part is chosen."""

import math
from dataclasses import dataclass

from .boost import OperatingPoint
from .sheets import CURRENT_LIMIT_MAX_A, PIN_MAX_V, Sheet
from .spec import Spec

_OPEN_ROW_MARGIN_V = 1
_LIMIT_STEP_A = 0.5
# The loop must be slower than the rows (LED7706 6.1.1). The PM6600's suggested parts agree.
_BANDWIDTH_HZ = 30e3


@dataclass(frozen=True)
class DividerAims:
    ovp_v: float
    # By the datasheet's margin alone, without regard to open-row detection.
    datasheet_ovp_v: float
    datasheet_r_top_ohm: float
    datasheet_r_bottom_ohm: float


@dataclass(frozen=True)
class LimitAims:
    least_a: float
    chosen_a: float


@dataclass(frozen=True)
class LoopAims:
    rhp_zero_hz: float
    bandwidth_max_hz: float
    bandwidth_hz: float
    zero_hz: float


@dataclass(frozen=True)
class Aims:
    """The values that the parts are chosen for. None where the chip leaves no choice."""

    divider: DividerAims
    current_limit: LimitAims | None
    loop: LoopAims | None


def aim_divider(spec: Spec) -> DividerAims:
    sheet = spec.sheet
    ovp_v = datasheet_v = spec.vout_v + sheet.ovp_margin_v
    if sheet.open_row_reference_v:
        # Open-row detection trips below the OVP, so it is what has to clear the output.
        open_row_v = spec.vout_v + _OPEN_ROW_MARGIN_V
        ovp_v = max(ovp_v, open_row_v * sheet.ovp_reference_v / sheet.open_row_reference_v)
    return DividerAims(min(ovp_v, PIN_MAX_V), datasheet_v, *divider_ohm(sheet, datasheet_v))


def divider_ohm(sheet: Sheet, ovp_v: float) -> tuple[float, float]:
    """The top and bottom resistor for a threshold (PM6600 equation 36, LED7706 equation 39)."""
    ratio = ovp_v / sheet.ovp_reference_v - 1
    if sheet.r_ovp_top_ohm:
        return sheet.r_ovp_top_ohm, sheet.r_ovp_top_ohm / ratio
    return sheet.r_ovp_bottom_ohm * ratio, sheet.r_ovp_bottom_ohm


def aim_limit(spec: Spec, worst: OperatingPoint) -> LimitAims:
    """Twice the peak, since slope compensation eats into the limit (PM6600 B.4.8)."""
    least_a = 2 * worst.peak_a
    round_a = math.ceil(least_a / _LIMIT_STEP_A) * _LIMIT_STEP_A
    return LimitAims(least_a, spec.current_limit_a or min(round_a, CURRENT_LIMIT_MAX_A))


def aim_loop(spec: Spec, inductor_h: float) -> LoopAims:
    """PM6600 equations 7, 8 and 11."""
    load_ohm = spec.vout_v / spec.iout_a
    rhp_zero_hz = (spec.vin_min_v / spec.vout_v) ** 2 * load_ohm / (math.tau * inductor_h)
    bandwidth_max_hz = 0.2 * min(spec.fsw_hz, rhp_zero_hz)
    bandwidth_hz = min(bandwidth_max_hz, _BANDWIDTH_HZ)
    return LoopAims(rhp_zero_hz, bandwidth_max_hz, bandwidth_hz, zero_hz=bandwidth_hz / 5)
