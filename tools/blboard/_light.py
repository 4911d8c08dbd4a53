"""Read one [backlight.NAME] table."""

from ._board import LEVELS, WAIT_MAX_US, Light
from ._pwm import (
    read_freq_hz,
    read_freq_range_hz,
    read_lowest_freq_hz,
    read_min_duty,
    read_min_on_time_s,
)
from ._table import Table
from .chips import CHIPS, Chip
from .chips.own_driver import OWN_PINS
from .components import wired_pins
from .controls import CONTROLS
from .floor import least_light
from .mcus import Mcu, format_numbers
from .quantity import OHM

_KEYS = (
    "chip",
    "freq",
    "lowest_freq",
    "min_on_time",
    "min_duty",
    "max_duty",
    "dim_active",
    "dim_settle",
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
ALL_KEYS = (*_KEYS, *dict.fromkeys(key for chip in CHIPS.values() for key in chip.keys))
ALL_PINS = {pin for each in (*CHIPS.values(), *CONTROLS) for pin in each.pins}
_BOOTS = ("restore", "restore_on", "on", "off")
_ROW_RESISTORS = ("r_ilim", "r_iset")  # either name serves on every chip
# Wide on purpose: these catch a slip of the prefix, and `blctl check` judges the value.
PARTS = {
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
        table.allow(ALL_KEYS)  # a misspelt key says more than "chip is missing"
    chip_name = table.required_word("chip", CHIPS)
    chip = CHIPS[chip_name]
    table.allow(
        _KEYS + chip.keys, dict.fromkeys(ALL_KEYS, f"the {chip.label} has no such setting")
    )

    pins = _pins(table.table("pins"), chip, mcu)
    dimming = _dimming(table, chip, pins)
    range_hz = read_freq_range_hz(table, chip)
    freq_hz = read_freq_hz(table, chip, dimming, range_hz)
    pwm_hz = chip.dimming(dimming).fixed_hz or freq_hz
    max_brightness = table.quantity("max_brightness", "%", 1, 100) or 100.0
    vin_settle_s = table.quantity("vin_settle", "s", 0, 1)
    light = Light(
        name=name,
        chip=chip_name,
        dimming=dimming,
        freq_hz=freq_hz,
        min_on_time_s=read_min_on_time_s(table, pwm_hz),
        mode=None,
        dim_active=table.word("dim_active", LEVELS) or "high",
        vin_active=table.word("vin_active", LEVELS) or "high",
        vin_settle_s=10e-3 if vin_settle_s is None else vin_settle_s,
        boot=table.word("boot", _BOOTS) or "restore",
        on_fault=table.word("on_fault", ("retry", "off", "report")) or "retry",
        max_brightness=max_brightness,
        address=None,
        rows=table.whole("rows", range(1, chip.rows + 1)) or chip.rows,
        enable_active="high",
        button_step=5.0,
        pins=pins,
        parts=_parts(table.table("parts"), chip),
        freq_range_hz=range_hz if "freq_range" in chip.keys else None,
        min_duty=read_min_duty(table, pwm_hz),
        max_duty=table.quantity("max_duty", "%", 1, 100),
        dim_settle_s=table.quantity("dim_settle", "s", 0, 1),
        lowest_freq_hz=read_lowest_freq_hz(table, chip, range_hz[0], freq_hz),
        on_delay_s=table.quantity("on_delay", "s", 0, 10),
        off_delay_s=table.quantity("off_delay", "s", 0, WAIT_MAX_US / 1e6),
        fade_s=table.quantity("fade", "s", 0, 60),
        default_brightness=table.quantity("default_brightness", "%", 1, max_brightness),
        stated=frozenset(table.stated),
        stated_timer=_timer(table, mcu),
    )
    for component in (chip, *CONTROLS):
        light = component.read(light, table, mcu)
    _check_gpios(light, table.table("pins"), mcu)
    _check_max_duty(light, table, mcu)
    return light


def _pins(table: Table, chip: Chip, mcu: Mcu) -> dict[str, int]:
    components = (chip, *CONTROLS)
    roles = [role for component in components for role in component.pins]
    absent = dict.fromkeys(ALL_PINS, f"the {chip.label} has no such pin")
    table.allow(
        [*roles, OWN_PINS] if "driver" in chip.keys else roles, {**absent, **chip.absent_pins}
    )
    pins = {role: _pin(table, role, mcu) for role in roles if role in table}
    own = table.table(OWN_PINS)
    pins |= {f"{OWN_PINS}.{name}": _pin(own, name, mcu) for name in own.stated}
    for pair in (pair for component in components for pair in component.pin_pairs):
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
    modes = chip.dimmings
    wired = [name for name, m in modes.items() if m.is_inferred and pins.keys() >= set(m.pins)]
    dimming = table.word("dimming", modes) or (*wired, *modes)[0]
    for role in modes[dimming].pins:
        if role not in pins:
            needs = " and ".join(modes[dimming].pins)
            table.table("pins").refuse(role, f'missing; dimming = "{dimming}" needs {needs}')
    return dimming


def _timer(table: Table, mcu: Mcu) -> int | None:
    if mcu.timers:
        return table.whole("timer", range(mcu.timers))
    limit = f"the {mcu.label} has only virtual timers; leave this key out"
    return table.whole("timer", range(-1, 0), limit)


def _parts(table: Table, chip: Chip) -> dict[str, float]:
    keys = dict.fromkeys(chip.parts + (_ROW_RESISTORS if chip.row_resistor else ()))
    no_use = f"the {chip.label} has no use for this part"
    table.allow(keys, dict.fromkeys(PARTS if keys else table.stated, no_use))
    if all(key in table for key in _ROW_RESISTORS):
        table.refuse("r_iset", f"the same resistor as r_ilim; give only {chip.row_resistor}")
    return {
        chip.row_resistor if key in _ROW_RESISTORS else key: value
        for key in keys
        if (value := table.quantity(key, *PARTS[key]))
    }


def _check_max_duty(light: Light, table: Table, mcu: Mcu) -> None:
    least = 100 * least_light(light, mcu)
    if light.max_duty and light.max_duty <= least:
        table.refuse(
            "max_duty",
            f"must be above {least:.3g} %, the least light that min_duty, min_on_time and freq "
            "leave this backlight",
        )
