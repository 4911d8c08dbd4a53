"""The over-voltage divider, which must clear the output and yet protect the switch.

A division is the output's voltage over the voltage at the tap.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import eseries

from .cycle import DIODE_DROP_V
from .sheets import PIN_MAX_V, Sheet
from .spec import Spec

DIVIDER_TOLERANCE = 0.01
CLEARANCE_V = 1  # from the output up to the first threshold
SWITCH_MARGIN_V = 1.5  # for ringing, a hotter diode, and a reference whose spread is not stated

_FIXED_LEG_REACH = 1.2  # how far the datasheet's resistor may move to find a better ratio


@dataclass(frozen=True)
class DividerAims:
    ovp_v: float
    # By the datasheet's margin alone, without regard to open-row detection.
    datasheet_ovp_v: float
    datasheet_r_top_ohm: float
    datasheet_r_bottom_ohm: float


@dataclass(frozen=True)
class _Window:
    """The divisions that bound the choice."""

    least: float  # below it, healthy rows trip a threshold
    clear: float  # from here on, the thresholds leave CLEARANCE_V
    roomy: float  # up to here, the switch has SWITCH_MARGIN_V to spare
    most: float  # above it, the switch is over its rating
    aim: float


def skewed(division: float, error: float) -> float:
    """The division with the top resistor off by this fraction, and the bottom one against it."""
    return 1 + (division - 1) * (1 + error) / (1 - error)


def aim_divider(spec: Spec) -> DividerAims:
    sheet = spec.sheet
    datasheet_v = spec.vout_v + sheet.ovp_margin_v
    ovp_v = _window(spec).aim * sheet.ovp_reference_v
    return DividerAims(ovp_v, datasheet_v, *divider_ohm(sheet, datasheet_v))


def divider_ohm(sheet: Sheet, ovp_v: float) -> tuple[float, float]:
    """The top and bottom resistor for a threshold (PM6600 equation 36, LED7706 equation 39)."""
    ratio = ovp_v / sheet.ovp_reference_v - 1
    if sheet.r_ovp_top_ohm:
        return sheet.r_ovp_top_ohm, sheet.r_ovp_top_ohm / ratio
    return sheet.r_ovp_bottom_ohm * ratio, sheet.r_ovp_bottom_ohm


def standard_divider_ohm(spec: Spec) -> tuple[float, float]:
    """Always from E96: a coarser series steps right over the window."""
    window = _window(spec)
    fixed_ohm = spec.sheet.r_ovp_top_ohm or spec.sheet.r_ovp_bottom_ohm

    def faults(pair: tuple[float, float]) -> tuple[float, ...]:
        """Gravest first."""
        division = 1 + pair[0] / pair[1]
        return (
            division < window.least,
            division > window.most,
            max(0, min(window.clear, window.aim) - division),
            division > window.roomy,
            fixed_ohm not in pair,
            abs(division - window.aim),
        )

    return min(_pairs(spec.sheet, fixed_ohm, window.aim - 1), key=faults)


def most_leds(spec: Spec) -> int:
    """The longest row that the chip can both drive and protect."""
    for leds in range(spec.leds - 1, 0, -1):
        shorter = replace(spec, leds=leds)
        window = _window(shorter)
        if shorter.vout_v <= spec.sheet.vout_max_v and window.least < window.most:
            return leds
    return 0


def _window(spec: Spec) -> _Window:
    sheet, spread_v = spec.sheet, spec.sheet.reference_spread_v or 0

    def tripping_above(output_v: float) -> float:
        return skewed(output_v / (sheet.ovp_reference_v - spread_v), DIVIDER_TOLERANCE)

    def holding_switch_to(switch_v: float) -> float:
        output_v = switch_v - DIODE_DROP_V
        return skewed(output_v / (sheet.ovp_reference_v + spread_v), -DIVIDER_TOLERANCE)

    crest_v, clear_v = spec.vout_v + spec.ripple_v, spec.vout_v + CLEARANCE_V
    least, clear = tripping_above(crest_v), tripping_above(clear_v)
    if sheet.open_row_reference_v:  # it trips below the OVP, so it is what has to clear the output
        least = max(least, crest_v / sheet.open_row_reference_v)
        clear = clear_v / sheet.open_row_reference_v
    roomy, most = holding_switch_to(PIN_MAX_V - SWITCH_MARGIN_V), holding_switch_to(PIN_MAX_V)
    by_datasheet = (spec.vout_v + sheet.ovp_margin_v) / sheet.ovp_reference_v
    wanted = max(min(by_datasheet, roomy), clear)
    return _Window(least, clear, roomy, most, aim=max(min(wanted, most), least))


def _pairs(sheet: Sheet, fixed_ohm: float, ratio: float) -> Iterator[tuple[float, float]]:
    """Top and bottom resistors whose ratios lie to either side of this one."""
    reach = eseries.erange(eseries.E96, fixed_ohm / _FIXED_LEG_REACH, fixed_ohm * _FIXED_LEG_REACH)
    for leg_ohm in (fixed_ohm, *reach):
        for find in (eseries.find_less_than_or_equal, eseries.find_greater_than_or_equal):
            if sheet.r_ovp_top_ohm:
                yield leg_ohm, find(eseries.E96, leg_ohm / ratio)
            else:
                yield find(eseries.E96, leg_ohm * ratio), leg_ohm
