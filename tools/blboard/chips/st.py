"""ST's PM6600 (datasheet revision 7) and LED7706 (revision 2). Sections are cited in that order."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from .._board import LEVELS, Light
from .._table import Table
from ..findings import Finding, error, note, warning
from ..mcus import Mcu
from ..quantity import OHM, format_quantity, format_range
from ..wiring import GROUND, PULL_DOWN, Part, Wire, resistor, tied, wired
from .boost import BoostChip, without_vin_switch

STRAPPED_FSW_HZ = 660e3  # FSW tied to AVCC (7.3, 5.1.5)
FSW_HZ_PER_OHM = 2.5  # (7.3, 5.1.5)
CURRENT_LIMIT_MAX_A = 5  # (7.6, 5.1.7)
DIMMING_PER_FSW = 0.1  # PM6600 8.2; assumed for the LED7706

# Slowest soft-start: highest threshold, weakest current (table 6, table 5).
_SOFT_START_END_V = 2.8
_SOFT_START_A = 4e-6
_EN_PULL_UP_A = 2.5e-6  # (table 6, table 5)
_R_EN_MAX_OHM = 100e3  # up to here, the pull-up's drop fits in the margin of the waits
_AVCC = "AVCC"
_MODE_BUFFER = Part("box", "74AHCT1G125", _AVCC, ("A", "VCC", "Y"))


def c_ss_range_f(few_rows: bool) -> tuple[float, float]:
    """The advised soft-start capacitor (PM6600 B.4.9; assumed for the LED7706)."""
    return 6.8e-9 if few_rows else 3.3e-9, 10e-9


class StChip(BoostChip):
    pins = ("dim", "en", "vin", "fault", "mode")
    keys = ("rows", "mode")
    parts = ("r_ilim", "r_fsw", "r_bilim", "c_ss", "r_en", "c_en")
    rows = 6
    row_resistor = "r_ilim"
    en_low_v, en_high_v = 0.8, 1.6
    fsw_range_hz: tuple[float, float]
    limit_gain_v: float  # the switch's current limit = gain / r_bilim
    open_rows_section: str

    def read(self, light: Light, table: Table, mcu: Mcu) -> Light:
        light = replace(light, mode=table.word("mode", LEVELS) or "high")
        return super().read(light, table, mcu)

    def rise_us(self, light: Light) -> int:
        c_ss_f = light.parts.get("c_ss", c_ss_range_f(few_rows=False)[1])
        return super().rise_us(light) + round(1e6 * c_ss_f * _SOFT_START_END_V / _SOFT_START_A)

    def arguments(self, light: Light) -> dict[str, Any]:
        arguments = super().arguments(light) | {"mode": light.mode}
        if "mode" in light.pins:
            arguments.update(mode_pin=light.pins["mode"], rows=light.rows)
        return arguments

    def unused_rows(self, rows: int) -> str:
        return (
            f"leave the unused {self.spare_pins('ROW', rows)} open; MODE must be tied high, to "
            f"AVCC ({self.open_rows_section})"
        )

    def findings(self, light: Light, mcu: Mcu) -> Iterator[Finding]:
        yield from super().findings(light, mcu)
        yield from self._en_findings(light, mcu)
        yield from self._switching_findings(light)
        yield from self._row_findings(light)
        if "fault" not in light.pins:
            yield warning(light, "pins.fault", "not wired, so faults go unnoticed")
        if "mode" in light.pins:
            advice = "use a buffer powered from the chip's AVCC"
            yield warning(light, "pins.mode", f"MODE is specified only at 0 and 5 V; {advice}")

    def wires(self, light: Light, mcu: Mcu) -> Iterator[Wire]:
        yield from super().wires(light, mcu)
        if "mode" in light.pins:
            yield wired(light, mcu, "mode", "MODE", PULL_DOWN, _MODE_BUFFER)
        else:
            yield tied("MODE", _AVCC if light.mode == "high" else GROUND)
        if r_fsw_ohm := light.parts.get("r_fsw"):
            yield Wire(None, "FSW", (Part("tie", rail=GROUND), resistor(r_fsw_ohm)))
        else:
            yield tied("FSW", _AVCC)
        yield Wire(None, "SYNC", (Part("open", "Open, or to the next chip's FSW"),))

    def spare_en(self, light: Light) -> Wire:
        if "vin" in light.pins:
            return Wire(None, "EN", (Part("open", "Leave open"),))
        feed = Part("resistor", "100 ohm"), Part("diode", "Schottky")
        hold = Part("capacitor", "22 nF", GROUND), Part("resistor", "100k", GROUND)
        return Wire(None, "EN", (*feed, *hold), branches=True)

    def remarks(self, light: Light) -> Iterator[str]:
        yield from super().remarks(light)
        fsw = format_quantity(_fsw_hz(light), "Hz")
        yield f"{_AVCC} is the chip's own 5 V pin. FSW sets a switching frequency of {fsw}."
        if "mode" in light.pins:
            yield "Ground the output enable of MODE's buffer."

    def _en_findings(self, light: Light, mcu: Mcu) -> Iterator[Finding]:
        r_en_ohm = light.parts.get("r_en", 0)
        if r_en_ohm > _R_EN_MAX_OHM:
            low_v = r_en_ohm * _EN_PULL_UP_A
            yield (error if low_v >= self.en_low_v else warning)(
                light,
                "parts.r_en",
                f"EN's own pull-up holds it at {low_v:.2f} V through this, and off is below "
                f"{self.en_low_v} V; use at most {format_quantity(_R_EN_MAX_OHM, OHM)}",
            )
        if not light.pins.keys() & {"en", "vin"}:
            message = (
                "with neither en nor vin, EN must follow DIM through a diode (PM6600 figure 52), "
                "with 22 nF and 100k from EN to ground, and a freq of 10 kHz or more"
            )
            if mcu.port == "esp32":
                message += ", and MicroPython up to 1.25 flashes the panel at boot"
            yield warning(light, "pins.en", message)

    def _switching_findings(self, light: Light) -> Iterator[Finding]:
        fsw_hz, (low_hz, high_hz) = _fsw_hz(light), self.fsw_range_hz
        fsw = format_quantity(fsw_hz, "Hz")
        if not low_hz <= fsw_hz <= high_hz:
            allowed = format_range(low_hz, high_hz, "Hz")
            message = f"sets a switching frequency of {fsw}, outside {allowed}"
            yield error(light, "parts.r_fsw", message)
        if light.freq_hz and light.freq_hz > fsw_hz * DIMMING_PER_FSW:
            most = format_quantity(fsw_hz * DIMMING_PER_FSW, "Hz")
            message = f"must be at most {most}, a tenth of the {fsw} of switching"
            yield error(light, "freq", message)
        least_ohm = self.limit_gain_v / CURRENT_LIMIT_MAX_A
        if light.parts.get("r_bilim", least_ohm) < least_ohm:
            yield error(
                light,
                "parts.r_bilim",
                f"sets a current limit over {CURRENT_LIMIT_MAX_A} A; "
                f"use at least {format_quantity(least_ohm, OHM)}",
            )

    def _row_findings(self, light: Light) -> Iterator[Finding]:
        few_rows = light.rows < self.rows
        if few_rows and light.mode == "low":
            yield error(
                light,
                "mode",
                f"must be high with {light.rows} rows, or the unused ones count as faults; tie "
                "MODE to the chip's AVCC, and leave them open",
            )
        elif few_rows:
            yield note(light, "rows", self.unused_rows(light.rows))
        least_f, most_f = c_ss_range_f(few_rows)
        c_ss_f = light.parts.get("c_ss", least_f)
        if not least_f <= c_ss_f <= most_f:
            risk = "can trip the over-voltage latch" if c_ss_f < least_f else "lengthens the flash"
            yield warning(
                light,
                "parts.c_ss",
                f"{format_quantity(c_ss_f, 'F')} {risk} at each start; with {light.rows} rows use "
                f"{format_range(least_f, most_f, 'F')}",
            )


class PM6600(StChip):
    """Tables 5 and 6."""

    label = "PM6600"
    row_max_a = 32e-3
    row_gain_v = 998
    fsw_range_hz = (200e3, 1e6)
    limit_gain_v = 6.7e5
    open_rows_section = "9.3"

    def findings(self, light: Light, mcu: Mcu) -> Iterator[Finding]:
        yield from without_vin_switch(light, "overheats (7.8)")
        yield from super().findings(light, mcu)


class LED7706(StChip):
    """Table 5 and section 5.2.1. Its latches all clear on EN (5.1.4, 5.1.8)."""

    label = "LED7706"
    row_max_a = 30e-3
    row_gain_v = 987
    fsw_range_hz = (250e3, 1e6)  # 5.1.5; 6.3.1 repeats the PM6600's 200 kHz
    limit_gain_v = 6e5
    open_rows_section = "5.3.3"


def _fsw_hz(light: Light) -> float:
    return light.parts["r_fsw"] * FSW_HZ_PER_OHM if "r_fsw" in light.parts else STRAPPED_FSW_HZ
