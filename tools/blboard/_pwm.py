"""Read the keys that shape the MCU's PWM: its frequencies and its floor."""

import math

from ._table import Table
from .chips import Chip
from .quantity import format_quantity

_FREQ_MIN_HZ = 100  # PM6600 8.2, PM6602 table 5, PAM2846 "PWM dimming frequency"
_MIN_ON_TIME_S = 500e-9  # PM6600 8.2, LED7706 5.2.2, PM6602 table 6
_PANEL_FREQ_MAX_HZ = 50_000
_MIN_DUTY_MAX = 50


def read_freq_range_hz(table: Table, chip: Chip) -> tuple[int, int]:
    """What the chip allows, or the panel."""
    ends = table.pair("freq_range", '["200 Hz", "10 kHz"]')
    if not ends:
        return _FREQ_MIN_HZ, chip.freq_max_hz
    low_hz, high_hz = (
        round(end.quantity("freq_range", "Hz", _FREQ_MIN_HZ, _PANEL_FREQ_MAX_HZ) or 0)
        for end in ends
    )
    if low_hz > high_hz:
        table.refuse("freq_range", "the lower frequency must come first")
    return low_hz, high_hz


def read_freq_hz(
    table: Table, chip: Chip, dimming: str | None, range_hz: tuple[int, int]
) -> int | None:
    if not chip.dimming(dimming).has_freq:
        _read_unused(table, "freq")
        return None
    low_hz, high_hz = range_hz
    default_hz = min(max(chip.freq_default_hz or high_hz, low_hz), high_hz)
    advice = "; freq_range says what the panel allows" if "freq_range" in chip.keys else ""
    return round(table.quantity("freq", "Hz", low_hz, high_hz, advice) or default_hz)


def read_lowest_freq_hz(table: Table, chip: Chip, low_hz: int, freq_hz: int | None) -> int | None:
    if not freq_hz or chip.least_duty:  # such a floor is the same at any frequency
        _read_unused(table, "lowest_freq")
        return None
    lowest_hz = table.quantity("lowest_freq", "Hz", low_hz, freq_hz)
    return round(lowest_hz) if lowest_hz else None


def read_min_on_time_s(table: Table, pwm_hz: int | None) -> float:
    min_on_time_s = table.quantity("min_on_time", "s", _MIN_ON_TIME_S, 1e-3) or _MIN_ON_TIME_S
    if pwm_hz and min_on_time_s > 0.5 / pwm_hz:
        limit, freq = format_quantity(0.5 / pwm_hz, "s"), format_quantity(pwm_hz, "Hz")
        table.refuse("min_on_time", f"must be at most {limit}, half the period at {freq}")
    return min_on_time_s


def read_min_duty(table: Table, pwm_hz: int | None) -> float | None:
    min_duty = table.quantity("min_duty", "%", 0, _MIN_DUTY_MAX)
    return min_duty if pwm_hz else None


def _read_unused(table: Table, key: str) -> None:
    """Any frequency will do, so that changing `dimming` alone is enough."""
    table.quantity(key, "Hz", -math.inf, math.inf)
