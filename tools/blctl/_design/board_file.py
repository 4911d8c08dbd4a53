"""A board file to start from, for a finished design."""

from blboard.chips import CHIPS
from blboard.mcus import MCUS
from blboard.quantity import format_quantity

from . import Design
from .spec import Spec

# For each MCU, pins that draw no warning from `blctl check`.
_PINS = {
    "rp2040": {"dim": 8, "en": 10, "vin": 11, "fault": 12, "sda": 4, "scl": 5},
    "rp2350": {"dim": 14, "en": 10, "vin": 11, "fault": 12, "sda": 4, "scl": 5},
    "esp32": {"dim": 25, "en": 26, "vin": 27, "fault": 32, "sda": 21, "scl": 22},
    "esp32s3": {"dim": 4, "en": 5, "vin": 6, "fault": 7, "sda": 8, "scl": 9},
    "esp32c3": {"dim": 4, "en": 5, "vin": 3, "fault": 10, "sda": 6, "scl": 7},
}
_SETTINGS = {
    "pm6600": ['mode = "high"  # tied to AVCC'],
    "led7706": ['mode = "high"  # tied to AVCC'],
    "pm6602": ['dimming = "smbus"'],
    "pam2846": ['dimming = "hybrid"', 'dim_active = "low"  # as the datasheet has it'],
}


def board_file(design: Design, mcu: str) -> str:
    spec = design.spec
    chip = CHIPS[spec.chip]
    pins = {role: gpio for role, gpio in _PINS[mcu].items() if role in chip.pins}
    if "sda" in pins:
        del pins["en"]  # grounded while the bus is in charge (PM6602 table 2)
    lines = [
        f"# {spec.rows} rows of {spec.leds} LEDs at "
        f"{format_quantity(design.built.row_current_a, 'A', 3)}, "
        f"from {spec.vin_min_v:g} to {spec.vin_max_v:g} V.",
        f'name = "{MCUS[mcu].label} with {chip.label}"',
        f'mcu = "{mcu}"',
        "",
        "[backlight.main]",
        f'chip = "{spec.chip}"',
        _rows(spec),
        *_SETTINGS[spec.chip],
        "# Change these to match your wiring, and leave out what is not wired.",
        f"pins = {{ {', '.join(f'{role} = {gpio}' for role, gpio in pins.items())} }}",
        "",
        "[backlight.main.parts]",
    ]
    values = {name: format_quantity(p.standard, p.unit) for name, p in design.parts.items()}
    lines += [f'{name} = "{value}"' for name, value in values.items() if name in chip.parts]
    lines += ["# The rest of the design, which the controller has no need to know:"]
    lines += [
        f"#   {name}: {values[name]}, {part.rating}"
        for name, part in design.parts.items()
        if name not in chip.parts
    ]
    return "\n".join(lines) + "\n"


def _rows(spec: Spec) -> str:
    if spec.channels_per_row == 1:
        return f"rows = {spec.rows}"
    return f"rows = {spec.driver.rows}  # channels, with {spec.channels_per_row} on each row"
