"""A backlight's wires, and the parts on each, as docs/wiring.md prescribes them."""

from collections.abc import Iterator

from blboard import Light
from blboard._board import VIN_FIRST
from blboard.chips import CHIPS
from blboard.controls import controls_of
from blboard.mcus import Mcu
from blboard.quantity import OHM, format_quantity
from blboard.wiring import GROUND, LOGIC, PULL_DOWN, PULL_UP, SUPPLY, Device, Part, Wire
from blctl._design.rows import unused_rows

AVCC = "AVCC"

_PIN_NAMES = {
    "pm6600": ("VIN", "DIM", "EN"),
    "led7706": ("VIN", "DIM", "EN"),
    "pm6602": ("IN", "PWMI", "EN"),
    "pam2846": ("VIN", "PWMD", "ENA"),
    "generic": ("VIN", "PWM", "EN"),
}


_MODE_BUFFER = Part("box", "74AHCT1G125", AVCC, ("A", "VCC", "Y"))
_COMMON_GROUND = Wire(GROUND, GROUND)


def devices(light: Light, mcu: Mcu) -> Iterator[Device]:
    label = "Panel" if light.chip == "generic" else CHIPS[light.chip].label
    yield Device(label, (*_driver_wires(light, mcu), _COMMON_GROUND))
    wires: dict[str | None, tuple[Wire, ...]] = {None: ()}
    for control in controls_of(light):
        for device in control.devices(light, mcu):
            wires[device.label] = wires.get(device.label, ()) + device.wires
    for name, joined in wires.items():
        if joined:
            yield Device(name, (*joined, _COMMON_GROUND) if name else joined)


def remarks(light: Light) -> Iterator[str]:
    """What the wires do not show."""
    yield f"{LOGIC} is the MCU's own rail. The panel supply must never reach a GPIO."
    if "vin" in light.pins:
        yield f"The load switch must be rated for that supply. ON is {LOGIC} logic, active {light.vin_active}."
    for control in controls_of(light):
        yield from control.remarks(light)
    if light.chip == "generic":
        yield "VIN is the supply of the panel's LED driver, not that of its logic."
        yield f"The panel's inputs must take {LOGIC}, and must not pull themselves above it."
        rests_high = "low" in (light.dim_active, light.en_active)
        if rests_high and "vin" in light.pins and light.power_order == VIN_FIRST:
            yield f"An active-low input rests at {LOGIC} while VIN is off: see blctl check."
        return
    if light.mode == "high" or "mode" in light.pins:
        yield f"{AVCC} is the chip's own 5 V pin."
    if "mode" in light.pins:
        yield "Ground the output enable of MODE's buffer."
    if light.rows < CHIPS[light.chip].rows:
        yield f"Rows: {unused_rows(light.chip, light.rows)}."
    yield "The chip's supply also feeds the inductor. For those parts, run blctl design."


def _driver_wires(light: Light, mcu: Mcu) -> Iterator[Wire]:
    vin, dim, en = _PIN_NAMES[light.chip]
    if "vin" in light.pins:
        switch = Part("box", "Load switch", SUPPLY, ("ON", "IN", "OUT"))
        yield Wire(_gpio(light, mcu, "vin"), vin, (_idle(light.vin_active), switch))
    else:
        yield _tied(vin, SUPPLY)
    if "dim" in light.pins:
        yield Wire(_gpio(light, mcu, "dim"), dim, (_idle(light.dim_active),))
    else:
        yield _tied(dim, _spare_dim_rail(light))
    if "en" in light.pins:
        yield Wire(_gpio(light, mcu, "en"), en, (_idle(light.en_active), *_en_filter(light)))
    elif light.chip != "generic":
        yield _spare_en(light, en)
    if "fault" in light.pins:
        yield Wire(_gpio(light, mcu, "fault"), "FAULT", (PULL_UP,))
    if "mode" in light.pins:
        yield Wire(_gpio(light, mcu, "mode"), "MODE", (PULL_DOWN, _MODE_BUFFER))
    elif light.mode:
        yield _tied("MODE", AVCC if light.mode == "high" else GROUND)
    if light.chip == "pm6602":
        yield from _pm6602_wires(light, mcu)


def _pm6602_wires(light: Light, mcu: Mcu) -> Iterator[Wire]:
    for role in ("sda", "scl"):
        if role in light.pins:
            yield Wire(_gpio(light, mcu, role), role.upper(), (Part("resistor", "4.7k", LOGIC),))
    resistor = (Part("resistor", "r_dfset"),) if light.is_on_bus else ()
    yield Wire(None, "DFSET", (Part("tie", rail=GROUND), *resistor))
    yield Wire(None, "FAULT", (Part("open", "Never to the MCU"),))


def _spare_dim_rail(light: Light) -> str:
    """The level that leaves the light to the other pins."""
    if light.chip == "pm6602":
        return LOGIC if light.dimming == "dpst" else GROUND
    lit_when_high = "dim_active" in light.stated and light.dim_active == "high"
    return LOGIC if lit_when_high else GROUND  # the PAM2846's datasheet has it lit when low


def _spare_en(light: Light, name: str) -> Wire:
    if light.chip in ("pam2846", "pm6602"):
        return _tied(name, GROUND if light.is_on_bus else LOGIC)
    if "vin" in light.pins:
        return Wire(None, name, (Part("open", "Leave open"),))
    hold = Part("capacitor", "22 nF", GROUND), Part("resistor", "100k", GROUND)
    return Wire(None, name, (Part("resistor", "100 ohm"), Part("diode", "Schottky"), *hold), True)


def _en_filter(light: Light) -> Iterator[Part]:
    if r_en_ohm := light.parts.get("r_en"):
        yield Part("resistor", format_quantity(r_en_ohm, OHM).removesuffix(OHM).replace(" ", ""))
    if c_en_f := light.parts.get("c_en"):
        yield Part("capacitor", format_quantity(c_en_f, "F"), GROUND)


def _gpio(light: Light, mcu: Mcu, role: str) -> str:
    return f"{'GP' if mcu.port == 'rp2' else 'GPIO'}{light.pins[role]}"


def _idle(active: str) -> Part:
    """The resistor that keeps a line inactive while nothing drives it."""
    return PULL_DOWN if active == "high" else PULL_UP


def _tied(pin: str, rail: str) -> Wire:
    return Wire(None, pin, (Part("tie", rail=rail),))
