"""Read one [backlight.NAME] table."""

from ._board import DIM_FIRST, LEVELS, VIN_FIRST, Light
from ._pwm import (
    read_freq_hz,
    read_freq_range_hz,
    read_lowest_freq_hz,
    read_min_duty,
    read_min_on_time_s,
)
from ._table import Table
from .chips import CHIPS, PM6602_ADDRESS, PWMI_FREQ_HZ, Chip
from .controls import CONTROLS, wired_pins
from .derived import WAIT_MAX_US, en_fall_us, start_us
from .mcus import Mcu, format_numbers
from .quantity import OHM, format_quantity

_KEYS = (
    "chip",
    "freq",
    "lowest_freq",
    "min_on_time",
    "min_duty",
    "dim_active",
    "vin_active",
    "vin_settle",
    "on_delay",
    "off_delay",
    "boot",
    "fade",
    "on_fault",
    "max_brightness",
    "default_brightness",
    "timer",
    "pins",
    "parts",
    *(key for control in CONTROLS for key in control.keys),
)
_ALL_KEYS = (*_KEYS, *dict.fromkeys(key for chip in CHIPS.values() for key in chip.keys))
_ALL_PINS = {pin for chip in CHIPS.values() for pin in chip.pins}
_BOOTS = ("restore", "restore_on", "on", "off")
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


def read_light(name: str, table: Table, mcu: Mcu) -> Light:
    """Check all that concerns this backlight alone. What the backlights share comes later."""
    if "chip" not in table:
        table.allow(_ALL_KEYS)  # a misspelt key says more than "chip is missing"
    chip_name = table.required_word("chip", CHIPS)
    chip = CHIPS[chip_name]
    table.allow(
        _KEYS + chip.keys, dict.fromkeys(_ALL_KEYS, f"the {chip.label} has no such setting")
    )

    pins = _pins(table.table("pins"), chip, mcu)
    dimming = _dimming(table, chip, pins)
    range_hz = read_freq_range_hz(table, chip)
    freq_hz = read_freq_hz(table, chip, dimming, range_hz)
    pwm_hz = PWMI_FREQ_HZ if dimming == "pwmi" else freq_hz
    max_brightness = table.quantity("max_brightness", "%", 1, 100) or 100.0
    power_order = table.word("power_order", (VIN_FIRST, DIM_FIRST)) or VIN_FIRST
    vin_settle_s = table.quantity("vin_settle", "s", 0, 1)
    light = Light(
        name=name,
        chip=chip_name,
        dimming=dimming,
        freq_hz=freq_hz,
        min_on_time_s=read_min_on_time_s(table, pwm_hz),
        mode=(table.word("mode", LEVELS) or "high") if "mode" in chip.keys else None,
        dim_active=table.word("dim_active", LEVELS) or "high",
        vin_active=table.word("vin_active", LEVELS) or "high",
        vin_settle_s=10e-3 if vin_settle_s is None else vin_settle_s,
        boot=table.word("boot", _BOOTS) or "restore",
        on_fault=table.word("on_fault", ("retry", "off", "report")) or "retry",
        max_brightness=max_brightness,
        address=_address(table) if "address" in chip.keys else None,
        rows=table.whole("rows", range(1, chip.rows + 1)) or chip.rows,
        enable_active="high",
        button_step=5.0,
        pins=pins,
        parts=_parts(table.table("parts"), chip),
        freq_range_hz=range_hz if "freq_range" in chip.keys else None,
        power_order=power_order if "power_order" in chip.keys else None,
        en_active=table.word("en_active", LEVELS) or "high",
        min_duty=read_min_duty(table, pwm_hz),
        lowest_freq_hz=read_lowest_freq_hz(table, chip, range_hz[0], freq_hz),
        on_delay_s=table.quantity("on_delay", "s", 0, 10),
        off_delay_s=table.quantity("off_delay", "s", 0, WAIT_MAX_US / 1e6),
        fade_s=table.quantity("fade", "s", 0, 60),
        default_brightness=table.quantity("default_brightness", "%", 1, max_brightness),
        stated=frozenset(table.stated),
        stated_timer=_timer(table, mcu),
    )
    for control in CONTROLS:
        light = control.read(light, table, mcu)
    _check_gpios(light, table.table("pins"), mcu)
    if chip_name == "pam2846":
        _check_pam2846(light, table)
    _check_waits(light, table.table("parts"))
    return light


def _pins(table: Table, chip: Chip, mcu: Mcu) -> dict[str, int]:
    roles = chip.pins + tuple(role for control in CONTROLS for role in control.pins)
    absent = dict.fromkeys(_ALL_PINS, f"the {chip.label} has no such pin")
    table.allow(roles, {**absent, **chip.absent_pins})
    pins = {role: _pin(table, role, mcu) for role in roles if role in table}
    for pair in (("sda", "scl"), *(pair for control in CONTROLS for pair in control.pin_pairs)):
        for role, partner in (pair, pair[::-1]):
            if role in pins and partner not in pins:
                table.refuse(partner, f"missing; {role} is no use without it")
    return pins


def _pin(table: Table, role: str, mcu: Mcu) -> int:
    gpio = table.gpio(role)
    if gpio not in mcu.gpios:
        table.refuse(role, f"the {mcu.label} has only GPIO {format_numbers(mcu.gpios)}")
    if gpio in mcu.flash:
        table.refuse(role, f"GPIO {format_numbers(mcu.flash)} run the {mcu.label}'s flash")
    return gpio


def _check_gpios(light: Light, table: Table, mcu: Mcu) -> None:
    for role, pin in wired_pins(light).items():
        if pin.is_output and light.pins[role] in mcu.input_only:
            inputs = f"the {mcu.label}'s GPIO {format_numbers(mcu.input_only)}"
            table.refuse(role, f"needs an output, and {inputs} are input-only")
        if pin.is_analog and light.pins[role] not in mcu.adc:
            adc = f"GPIO {format_numbers(mcu.adc)} on the {mcu.label}"
            table.refuse(role, f"needs an ADC pin: {adc}")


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


def _timer(table: Table, mcu: Mcu) -> int | None:
    if mcu.timers:
        return table.whole("timer", range(mcu.timers))
    limit = f"the {mcu.label} has only virtual timers; leave this key out"
    return table.whole("timer", range(-1, 0), limit)


def _address(table: Table) -> int:
    limit = "must be a 7-bit address, 0x08 to 0x77; the datasheet's 0x58 is 0x2C in that form"
    return table.whole("address", range(0x08, 0x78), limit) or PM6602_ADDRESS


def _parts(table: Table, chip: Chip) -> dict[str, float]:
    keys = dict.fromkeys(chip.parts + (_ROW_RESISTORS if chip.row_resistor else ()))
    no_use = f"the {chip.label} has no use for this part"
    table.allow(keys, dict.fromkeys(_PARTS if keys else table.stated, no_use))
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
