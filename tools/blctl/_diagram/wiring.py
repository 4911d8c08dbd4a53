"""Gather the wires of a backlight's chip and controls into the boxes of one picture."""

from collections.abc import Iterator

from blboard import Light
from blboard.components import components_of
from blboard.mcus import Mcu
from blboard.wiring import GROUND, LOGIC, Device, Wire

_COMMON_GROUND = Wire(GROUND, GROUND)


def devices(light: Light, mcu: Mcu) -> Iterator[Device]:
    wires: dict[str | None, tuple[Wire, ...]] = {}
    for component in components_of(light):
        for device in component.devices(light, mcu):
            wires[device.label] = wires.get(device.label, ()) + device.wires
    for label, joined in wires.items():
        yield Device(label, (*joined, _COMMON_GROUND) if label else joined)


def remarks(light: Light) -> Iterator[str]:
    """What the wires do not show."""
    yield f"{LOGIC} is the MCU's own rail. The panel supply must never reach a GPIO."
    for component in components_of(light):
        yield from component.remarks(light)
