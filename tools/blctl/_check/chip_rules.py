"""Hold a backlight's parts and wiring against its chip's datasheet."""

from collections.abc import Iterator

from blboard import Light
from blboard.chips import CHIPS, PM6602_ADDRESS
from blboard.derived import en_fall_us, has_en_filter, row_current_a
from blboard.findings import Finding, error, note, warning
from blboard.mcus import Mcu
from blboard.quantity import OHM, format_quantity, format_range
from blctl._design import sheets
from blctl._design.rows import unused_rows
from blctl._design.sheets import SHEETS, Programming

_EN_PULL_UP_A = 2.5e-6  # PM6600 table 6, LED7706 table 5
_R_EN_MAX_OHM = 100e3  # up to here, the pull-up's drop fits in the margin of the waits
_SLOW_FILTER_US = 50_000


def chip_findings(light: Light, mcu: Mcu) -> Iterator[Finding]:
    yield from _row_current(light)
    yield from _en_filter(light)
    if programming := SHEETS[light.chip].programming:
        yield from _switching(light, programming)
        yield from _rows(light)
        yield from _st_wiring(light, mcu)
    elif light.chip == "pm6602":
        yield from _pm6602(light)
    else:
        yield from _pam2846(light)


def _row_current(light: Light) -> Iterator[Finding]:
    chip, current_a = CHIPS[light.chip], row_current_a(light)
    if chip.row_gain_v and current_a and round(current_a, 6) > chip.row_max_a:
        yield error(
            light,
            f"parts.{chip.row_resistor}",
            f"sets {format_quantity(current_a, 'A')} in each row, over the {chip.label}'s "
            f"{format_quantity(chip.row_max_a, 'A')}; use at least "
            f"{format_quantity(chip.row_gain_v / chip.row_max_a, OHM)}",
        )


def _en_filter(light: Light) -> Iterator[Finding]:
    if has_en_filter(light):
        if en_fall_us(light) > _SLOW_FILTER_US:
            wait = format_quantity(en_fall_us(light) / 1e6, "s", 3)
            message = f"each power-down waits {wait} for this filter; 3.3k and 470 nF are usual"
            yield warning(light, "parts.c_en", message)
    elif "c_en" in light.parts:
        yield warning(light, "parts.r_en", "not given, so the waits take no account of c_en")
    r_en_ohm = light.parts.get("r_en", 0)
    if SHEETS[light.chip].programming and r_en_ohm > _R_EN_MAX_OHM:
        low_v, threshold_v = r_en_ohm * _EN_PULL_UP_A, CHIPS[light.chip].en_low_v
        yield (error if low_v >= threshold_v else warning)(
            light,
            "parts.r_en",
            f"EN's own pull-up holds it at {low_v:.2f} V through this, and off is below "
            f"{threshold_v} V; use at most {format_quantity(_R_EN_MAX_OHM, OHM)}",
        )


def _switching(light: Light, programming: Programming) -> Iterator[Finding]:
    fsw_hz = sheets.STRAPPED_FSW_HZ
    if "r_fsw" in light.parts:
        fsw_hz = light.parts["r_fsw"] * sheets.FSW_HZ_PER_OHM
    fsw, (low_hz, high_hz) = format_quantity(fsw_hz, "Hz"), SHEETS[light.chip].fsw_range_hz
    if not low_hz <= fsw_hz <= high_hz:
        allowed = format_range(low_hz, high_hz, "Hz")
        yield error(
            light, "parts.r_fsw", f"sets a switching frequency of {fsw}, outside {allowed}"
        )
    most_hz = fsw_hz * sheets.DIMMING_PER_FSW
    if light.freq_hz and light.freq_hz > most_hz:
        most = format_quantity(most_hz, "Hz")
        yield error(light, "freq", f"must be at most {most}, a tenth of the {fsw} of switching")
    least_ohm = programming.limit_gain_v / sheets.CURRENT_LIMIT_MAX_A
    if light.parts.get("r_bilim", least_ohm) < least_ohm:
        yield error(
            light,
            "parts.r_bilim",
            f"sets a current limit over {sheets.CURRENT_LIMIT_MAX_A} A; "
            f"use at least {format_quantity(least_ohm, OHM)}",
        )


def _rows(light: Light) -> Iterator[Finding]:
    few_rows = light.rows < CHIPS[light.chip].rows
    if few_rows and light.mode == "low":  # PM6600 9.3, LED7706 5.3.3
        message = (
            f"must be high with {light.rows} rows, or the unused ones count as faults; tie MODE "
            "to the chip's AVCC, and leave them open"
        )
        yield error(light, "mode", message)
    elif few_rows:
        yield note(light, "rows", unused_rows(light.chip, light.rows))
    least_f, most_f = sheets.c_ss_range_f(few_rows)
    c_ss_f = light.parts.get("c_ss", least_f)
    if not least_f <= c_ss_f <= most_f:
        risk = "can trip the over-voltage latch" if c_ss_f < least_f else "lengthens the flash"
        yield warning(
            light,
            "parts.c_ss",
            f"{format_quantity(c_ss_f, 'F')} {risk} at each start; with {light.rows} rows use "
            f"{format_range(least_f, most_f, 'F')}",
        )


def _st_wiring(light: Light, mcu: Mcu) -> Iterator[Finding]:
    if not light.pins.keys() & {"en", "vin"}:
        message = (
            "with neither en nor vin, EN must follow DIM through a diode (PM6600 figure 52), "
            "with 22 nF and 100k from EN to ground, and a freq of 10 kHz or more"
        )
        if mcu.port == "esp32":
            message += ", and MicroPython up to 1.25 flashes the panel at boot"
        yield warning(light, "pins.en", message)
    if light.chip == "pm6600":  # an LED7706's latches all clear on EN (5.1.4, 5.1.8)
        yield from _vin_switch(light, "overheats (7.8)")
    if "fault" not in light.pins:
        yield warning(light, "pins.fault", "not wired, so faults go unnoticed")
    if "mode" in light.pins:
        message = "MODE is specified only at 0 and 5 V; use a buffer powered from the chip's AVCC"
        yield warning(light, "pins.mode", message)


def _pm6602(light: Light) -> Iterator[Finding]:
    yield from _vin_switch(light, "shuts down")
    if light.rows < CHIPS[light.chip].rows:
        yield warning(light, "rows", unused_rows(light.chip, light.rows))
    if light.address == PM6602_ADDRESS << 1:
        yield warning(
            light,
            "address",
            "the datasheet's 0x58 is taken to be the 8-bit write byte; as a 7-bit address that "
            "is 0x2C, the default",
        )
    if light.dimming == "dpst" and "dim" not in light.pins:
        message = "in DPST a low PWMI is dark; drive it, or tie it to the MCU's 3.3 V"
        yield warning(light, "pins.dim", message)


def _pam2846(light: Light) -> Iterator[Finding]:
    channels = CHIPS[light.chip].rows
    if light.rows < channels:
        advice = unused_rows(light.chip, light.rows)
        yield warning(light, "rows", f"{advice}. With every channel in use, state {channels}")
    if not light.pins.keys() & {"en", "vin"}:
        yield warning(light, "pins.en", "with neither en nor vin, off rests on dim_active alone")


def _vin_switch(light: Light, latches: str) -> Iterator[Finding]:
    if "vin" not in light.pins:
        message = f"not wired, so a chip that {latches} cannot be restarted"
        yield warning(light, "pins.vin", message)
