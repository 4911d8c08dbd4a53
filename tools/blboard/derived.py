"""What follows from a backlight's parts: its row current and its waits."""

import math

from ._board import Light
from .chips import CHIPS
from .mcus import LOGIC_V

WAIT_MAX_US = 2_000_000

_MARGIN = 1.5  # for the tolerance of the filter's parts
# Without stated parts, allow for the suggested 3.3 k and 470 nF (PM6600 C.2).
_DEFAULT_FALL_US = 5_000
_DEFAULT_RISE_US = 2_000
_LEAST_FALL_US = 1_000
# ENA low for about 200 us shuts a PAM2846 down. That is a typical figure, so stay far from it.
_PAM2846_SHUTDOWN_US = 5_000
# Slowest soft-start: highest threshold, weakest current (PM6600 table 6, LED7706 table 5).
_SOFT_START_END_V = 2.8
_SOFT_START_A = 4e-6
_DEFAULT_C_SS_F = 10e-9  # the largest that PM6600 B.4.9 suggests


def row_current_a(light: Light) -> float | None:
    chip = CHIPS[light.chip]
    resistor_ohm = light.parts.get(chip.row_resistor)
    return chip.row_gain_v / resistor_ohm if chip.row_gain_v and resistor_ohm else None


def has_en_filter(light: Light) -> bool:
    return "r_en" in light.parts and "c_en" in light.parts


def en_fall_us(light: Light) -> int:
    """How long EN must be driven low before the chip is sure to be off."""
    if light.chip == "generic":
        return 0
    if not has_en_filter(light):
        return _DEFAULT_FALL_US
    least_us = _PAM2846_SHUTDOWN_US if light.chip == "pam2846" else _LEAST_FALL_US
    return max(least_us, _filter_us(light, CHIPS[light.chip].en_low_v))


def start_us(light: Light) -> int:
    """How long after EN is driven high the chip is sure to be running."""
    if light.chip == "generic":
        return 0
    chip = CHIPS[light.chip]
    rise_us = _DEFAULT_RISE_US
    if has_en_filter(light):
        rise_us = _filter_us(light, LOGIC_V - chip.en_high_v)
    if "c_ss" not in chip.parts:
        return rise_us
    c_ss_f = light.parts.get("c_ss", _DEFAULT_C_SS_F)
    return rise_us + round(1e6 * c_ss_f * _SOFT_START_END_V / _SOFT_START_A)


def _filter_us(light: Light, left_v: float) -> int:
    """The time, with margin, for the EN filter to come within left_v of the GPIO's new level."""
    tau_us = 1e6 * light.parts["r_en"] * light.parts["c_en"]
    return math.ceil(_MARGIN * tau_us * math.log(LOGIC_V / left_v))
