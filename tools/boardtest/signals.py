"""From a probe's raw readings to a PWM's period and width, and to a fade's course."""

from itertools import pairwise
from statistics import fmean, linear_regression, median_low
from typing import NamedTuple

Readings = list[tuple[int, int]]  # A time and a pulse's width, in microseconds.

_SPREAD_US = 2  # Each way. The loop in `time_pulse_us` takes up to 1.5 us to see an edge.
_PERIODS = 8  # The most that a rough period can count for certain.


class Course(NamedTuple):
    """A fade in lightness. `jump` and `error` are shares of its whole way."""

    ms: float
    steps: int
    jump: float  # The largest, from one reading to the next.
    error: float  # The largest distance from a straight line that ends on time.


def whole_width_us(readings: Readings) -> float:
    """Whole pulses read alike. Tails, and pulses with an interrupt at an edge, are scattered."""
    widths = [width for _, width in readings]

    def like(width: float) -> list[int]:
        return [other for other in widths if abs(other - width) <= _SPREAD_US]

    counts = {width: len(like(width)) for width in widths}
    widest_common = max(width for width in counts if 2 * counts[width] >= max(counts.values()))
    return fmean(like(median_low(like(widest_common))))


def period_us(readings: Readings, rough_us: float) -> float:
    """Pulses end a whole number of periods apart, which gives it far more exactly."""
    gaps_us = [after - before for (before, _), (after, _) in pairwise(readings)]
    spans = [(gap, count) for gap in gaps_us if 1 <= (count := round(gap / rough_us)) <= _PERIODS]
    if not spans:
        return rough_us
    usual_us = median_low(gap / count for gap, count in spans)
    undisturbed = [
        (gap, count) for gap, count in spans if abs(gap / count - usual_us) <= _SPREAD_US
    ]
    return sum(gap for gap, _ in undisturbed) / sum(count for _, count in undisturbed)


def course(
    readings: Readings, period_us: float, start_percent: float, end_percent: float, ms: int
) -> Course:
    start, end = _lightness(start_percent / 100), _lightness(end_percent / 100)
    points = [
        (time_us / 1000, (_lightness(max(width, 0) / period_us) - start) / (end - start))
        for time_us, width in readings
    ]
    on_the_way = [(time_ms, share) for time_ms, share in points if 0.02 < share < 0.98]
    shares = [0, *(share for _, share in points)]
    steps = len({share for _, share in on_the_way})
    slope = linear_regression(*zip(*on_the_way, strict=True)).slope if steps > 1 else 0
    return Course(
        ms=1 / slope if slope else 0,
        steps=steps,
        jump=max(abs(after - before) for before, after in pairwise(shares)),
        error=max(abs(share - min(time_ms / ms, 1)) for time_ms, share in points),
    )


def _lightness(light: float) -> float:
    """CIE L*, for more than 1 % of light."""
    return 116 * light ** (1 / 3) - 16
