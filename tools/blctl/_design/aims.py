"""What the protections and the control loop should be set to, before any part is chosen."""

import math
from dataclasses import dataclass

from blboard.chips.st import CURRENT_LIMIT_MAX_A

from .boost import OperatingPoint
from .divider import DividerAims
from .spec import Spec

_LIMIT_STEP_A = 0.5
# The loop must be slower than the rows (LED7706 6.1.1). The PM6600's suggested parts agree.
_BANDWIDTH_HZ = 30e3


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
