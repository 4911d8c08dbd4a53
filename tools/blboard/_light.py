"""Read one [backlight.NAME] table."""

import math

from ._board import BUS_PINS, INPUT_PINS, OUTPUT_PINS, Light
from ._chips import CHIPS, FREQ_MIN_HZ, MIN_ON_TIME_S, PM6602_ADDRESS, PWMI_FREQ_HZ, Chip
from ._derived import WAIT_MAX_US, en_fall_us, start_us
from ._mcus import Mcu, format_numbers
from ._quantity import OHM, format_quantity
from ._table import Table

_KEYS = (
    "chip",
    "freq",
    "min_on_time",
    "dim_active",
    "vin_active",
    "vin_settle",
    "boot",
    "on_fault",
    "max_brightness",
    "rows",
    "enable_active",
    "button_step",
    "timer",
    "pins",
    "parts",
)
_ALL_KEYS = (*_KEYS, *dict.fromkeys(key for chip in CHIPS.values() for key in chip.keys))
_ALL_PINS = {pin for chip in CHIPS.values() for pin in chip.pins}
_LEVELS = ("high", "low")
_ROW_RESISTORS = ("r_ilim", "r_iset")  # either name serves on every chip
# Wide on purpose: these catch a slip of the prefix, and `blctl check` judges the value.
_PARTS = {
    "r_ilim": (OHM, 1e3, 10e6),
    "r_iset": (OHM, 1e3, 10e6),
    "r_fsw": (OHM, 1e3, 10e6),
    "r_bilim": (OHM, 1e3, 10e6),
    "r_en": (OHM, 1, 10e6),
    "c_en": ("F", 1e-12, 100e-6),
    "c_ss": ("F", 10e-12, 1e-6),
}
_DIMMING_WITH_FREQ = (None, "pwm", "hybrid", "pins")


def read_light(name: str, table: Table, mcu: Mcu) -> Light:
    """Check all that concerns this backlight alone. Its timer, channel and bus come later."""
    if "chip" not in table:
        table.allow(_ALL_KEYS)  # a misspelt key says more than "chip is missing"
    chip_name = table.required_word("chip", CHIPS)
    chip = CHIPS[chip_name]
    table.allow(
        _KEYS + chip.keys, dict.fromkeys(_ALL_KEYS, f"the {chip.label} has no such setting")
    )

    pins = _pins(table.table("pins"), chip, mcu)
    dimming = _dimming(table, chip, pins)
    freq_hz = _freq_hz(table, chip, dimming)
    vin_settle_s = table.quantity("vin_settle", "s", 0, 1)
    light = Light(
        name=name,
        chip=chip_name,
        dimming=dimming,
        freq_hz=freq_hz,
        min_on_time_s=_min_on_time_s(table, PWMI_FREQ_HZ if dimming == "pwmi" else freq_hz),
        mode=(table.word("mode", _LEVELS) or "high") if "mode" in chip.keys else None,
        dim_active=table.word("dim_active", _LEVELS) or "high",
        vin_active=table.word("vin_active", _LEVELS) or "high",
        vin_settle_s=10e-3 if vin_settle_s is None else vin_settle_s,
        boot=table.word("boot", ("restore", "on", "off")) or "restore",
        on_fault=table.word("on_fault", ("retry", "off", "report")) or "retry",
        max_brightness=table.quantity("max_brightness", "%", 1, 100) or 100.0,
        address=_address(table) if "address" in chip.keys else None,
        rows=table.whole("rows", range(1, chip.rows + 1)) or chip.rows,
        enable_active=table.word("enable_active", _LEVELS) or "high",
        button_step=table.quantity("button_step", "%", 0.1, 50) or 5.0,
        pins=pins,
        parts=_parts(table.table("parts"), chip),
    )
    if chip_name == "pam2846":
        _check_pam2846(light, table)
    _check_waits(light, table.table("parts"))
    return light


def _pins(table: Table, chip: Chip, mcu: Mcu) -> dict[str, int]:
    roles = chip.pins + INPUT_PINS
    absent = dict.fromkeys(_ALL_PINS, f"the {chip.label} has no such pin")
    table.allow(roles, {**absent, **chip.absent_pins})
    pins = {role: _pin(table, role, mcu) for role in roles if role in table}
    for role, partner in (BUS_PINS, BUS_PINS[::-1]):
        if role in pins and partner not in pins:
            table.refuse(partner, f"missing; {role} is no use without it")
    return pins


def _pin(table: Table, role: str, mcu: Mcu) -> int:
    gpio = table.gpio(role)
    if gpio not in mcu.gpios:
        table.refuse(role, f"the {mcu.label} has only GPIO {format_numbers(mcu.gpios)}")
    if gpio in mcu.flash:
        table.refuse(role, f"GPIO {format_numbers(mcu.flash)} run the {mcu.label}'s flash")
    if gpio in mcu.input_only and role in OUTPUT_PINS + BUS_PINS:
        inputs = format_numbers(mcu.input_only)
        table.refuse(role, f"needs an output, and the {mcu.label}'s GPIO {inputs} are input-only")
    if role == "knob" and gpio not in mcu.adc:
        table.refuse(role, f"needs an ADC pin: GPIO {format_numbers(mcu.adc)} on the {mcu.label}")
    return gpio


def _dimming(table: Table, chip: Chip, pins: dict[str, int]) -> str | None:
    if not chip.dimmings:
        if "dim" not in pins:
            table.table("pins").refuse("dim", f"missing; the {chip.label} is dimmed through it")
        return None
    modes = list(chip.dimmings)
    # A PM6602's mode depends on how DFSET is strapped, which the pins do not reveal.
    wired = [m for m in modes if m != "pins" and pins.keys() >= set(chip.dimmings[m])]
    dimming = table.word("dimming", modes) or (wired or modes)[0]
    for role in chip.dimmings[dimming]:
        if role not in pins:
            needs = " and ".join(chip.dimmings[dimming])
            table.table("pins").refuse(role, f'missing; dimming = "{dimming}" needs {needs}')
    return dimming


def _freq_hz(table: Table, chip: Chip, dimming: str | None) -> int | None:
    if dimming not in _DIMMING_WITH_FREQ:
        table.quantity("freq", "Hz", -math.inf, math.inf)  # unused, so any frequency will do
        return None
    return round(table.quantity("freq", "Hz", FREQ_MIN_HZ, chip.freq_max_hz) or chip.freq_max_hz)


def _min_on_time_s(table: Table, freq_hz: int | None) -> float:
    min_on_time_s = table.quantity("min_on_time", "s", MIN_ON_TIME_S, 1e-3) or MIN_ON_TIME_S
    if freq_hz and min_on_time_s > 0.5 / freq_hz:
        limit, freq = format_quantity(0.5 / freq_hz, "s"), format_quantity(freq_hz, "Hz")
        table.refuse("min_on_time", f"must be at most {limit}, half the period at {freq}")
    return min_on_time_s


def _address(table: Table) -> int:
    limit = "must be a 7-bit address, 0x08 to 0x77; the datasheet's 0x58 is 0x2C in that form"
    return table.whole("address", range(0x08, 0x78), limit) or PM6602_ADDRESS


def _parts(table: Table, chip: Chip) -> dict[str, float]:
    keys = dict.fromkeys(chip.parts + _ROW_RESISTORS)
    table.allow(keys, dict.fromkeys(_PARTS, f"the {chip.label} has no use for this part"))
    if all(key in table for key in _ROW_RESISTORS):
        table.refuse("r_iset", f"the same resistor as r_ilim; give only {chip.row_resistor}")
    return {
        chip.row_resistor if key in _ROW_RESISTORS else key: value
        for key in keys
        if (value := table.quantity(key, *_PARTS[key]))
    }


def _check_pam2846(light: Light, table: Table) -> None:
    if "dim" in light.pins and "dim_active" not in table:
        table.refuse(
            "dim_active",
            'missing; the datasheet lights the LEDs while PWMD is "low", which may be a slip, '
            'so a PAM2846 with a dim pin must state "low" or "high"',
        )
    if light.dimming != "pwm" and "c_en" in light.parts:
        table.table("parts").refuse(
            "c_en",
            f'an EN filter swallows the 0.5 to 10 us pulses that dimming = "{light.dimming}" '
            'sends on ENA; remove the filter or use dimming = "pwm"',
        )


def _check_waits(light: Light, parts: Table) -> None:
    longest_us = max(en_fall_us(light), start_us(light))
    if longest_us > WAIT_MAX_US:
        wait, limit = (format_quantity(us / 1e6, "s") for us in (longest_us, WAIT_MAX_US))
        parts.refuse("c_en", f"with r_en this needs a wait of {wait}; the limit is {limit}")
