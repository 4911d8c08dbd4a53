"""The base of the chips that the user builds a boost converter around."""

import math
from collections.abc import Iterator
from typing import Any

from .._board import WAIT_MAX_US, Light
from .._table import Table
from ..findings import Finding, error, warning
from ..mcus import LOGIC_V, Mcu
from ..quantity import OHM, format_quantity
from ..wiring import GROUND, LOGIC, PULL_DOWN, Part, Wire, resistor, tied, wired
from .chip import Chip

_MARGIN = 1.5  # for the tolerance of the filter's parts
# Without stated parts, allow for the suggested 3.3 k and 470 nF (PM6600 C.2).
_DEFAULT_FALL_US = 5_000
_DEFAULT_RISE_US = 2_000
_SLOW_FILTER_US = 50_000


class BoostChip(Chip):
    """A resistor sets its row current, and an RC filter may delay its EN."""

    keys: tuple[str, ...] = ("rows",)
    en_low_v: float
    en_high_v: float
    least_fall_us = 1_000  # however small the filter is
    # From enable to light, if the driver knows it. Without a filter it then needs no waits.
    wake_us: int | None = None

    def read(self, light: Light, table: Table, mcu: Mcu) -> Light:
        longest_us = max(self.en_fall_us(light), self.start_us(light))
        if longest_us > WAIT_MAX_US:
            wait, limit = (format_quantity(us / 1e6, "s") for us in (longest_us, WAIT_MAX_US))
            reason = f"with r_en this needs a wait of {wait}; the limit is {limit}"
            table.table("parts").refuse("c_en", reason)
        return light

    def en_fall_us(self, light: Light) -> int:
        if not _has_filter(light):
            return _DEFAULT_FALL_US
        return max(self.least_fall_us, _filter_us(light, self.en_low_v))

    def rise_us(self, light: Light) -> int:
        """The part of the start that the driver is told to wait for."""
        if _has_filter(light):
            return _filter_us(light, LOGIC_V - self.en_high_v)
        return 0 if self.wake_us else _DEFAULT_RISE_US

    def start_us(self, light: Light) -> int:
        return self.rise_us(light) + (self.wake_us or 0)

    def arguments(self, light: Light) -> dict[str, Any]:
        arguments = super().arguments(light)
        if current_a := self.row_current_a(light):
            arguments["current_ma"] = round(current_a * 1e3, 2)
        if rise_us := self.rise_us(light):
            arguments.update(en_fall_us=self.en_fall_us(light), start_us=rise_us)
        return arguments

    def findings(self, light: Light, mcu: Mcu) -> Iterator[Finding]:
        current_a = self.row_current_a(light)
        if self.row_gain_v and current_a and round(current_a, 6) > self.row_max_a:
            yield error(
                light,
                f"parts.{self.row_resistor}",
                f"sets {format_quantity(current_a, 'A')} in each row, over the {self.label}'s "
                f"{format_quantity(self.row_max_a, 'A')}; use at least "
                f"{format_quantity(self.row_gain_v / self.row_max_a, OHM)}",
            )
        if self.en_fall_us(light) > _SLOW_FILTER_US:
            wait = format_quantity(self.en_fall_us(light) / 1e6, "s", 3)
            message = f"each power-down waits {wait} for this filter; 3.3k and 470 nF are usual"
            yield warning(light, "parts.c_en", message)
        if "c_en" in light.parts and not _has_filter(light):
            yield warning(light, "parts.r_en", "not given, so the waits take no account of c_en")

    def en_wires(self, light: Light, mcu: Mcu) -> Iterator[Wire]:
        if "en" not in light.pins:
            yield self.spare_en(light)
            return
        parts = [PULL_DOWN]
        if r_en_ohm := light.parts.get("r_en"):
            parts.append(resistor(r_en_ohm))
        if c_en_f := light.parts.get("c_en"):
            parts.append(Part("capacitor", format_quantity(c_en_f, "F"), GROUND))
        yield wired(light, mcu, "en", self.en_name, *parts)

    def spare_en(self, light: Light) -> Wire:
        """EN without a GPIO."""
        return tied(self.en_name, LOGIC)

    def remarks(self, light: Light) -> Iterator[str]:
        yield from super().remarks(light)
        if light.rows < self.rows:
            yield f"Rows: {self.unused_rows(light.rows)}."
        yield "The chip's supply also feeds the inductor. For those parts, run blctl design."

    def spare_pins(self, prefix: str, rows: int) -> str:
        """The row pins that a panel leaves over, as "ROW5 to ROW6"."""
        last = f"{prefix}{self.rows}"
        return last if rows + 1 == self.rows else f"{prefix}{rows + 1} to {last}"


def without_vin_switch(light: Light, latches: str) -> Iterator[Finding]:
    """For a chip with a fault that only a cut of its supply clears."""
    if "vin" not in light.pins:
        message = f"not wired, so a chip that {latches} cannot be restarted"
        yield warning(light, "pins.vin", message)


def _has_filter(light: Light) -> bool:
    return "r_en" in light.parts and "c_en" in light.parts


def _filter_us(light: Light, left_v: float) -> int:
    """The time, with margin, for the EN filter to come within left_v of the GPIO's new level."""
    tau_us = 1e6 * light.parts["r_en"] * light.parts["c_en"]
    return math.ceil(_MARGIN * tau_us * math.log(LOGIC_V / left_v))
