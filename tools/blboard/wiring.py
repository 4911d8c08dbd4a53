"""The terms in which chips and controls describe their wiring, as docs/wiring.md prescribes it."""

from dataclasses import dataclass

from ._board import Light
from .mcus import Mcu
from .quantity import OHM, format_quantity

GROUND = "GND"
LOGIC = "3.3 V"
SUPPLY = "Panel supply"
VIDEO_BOARD = "Video board"


@dataclass(frozen=True)
class Part:
    """With a rail, a part with two ends goes from the wire to it; without, it is in the wire.

    A box is in the wire and powered from its rail. A tie or a knob ends the wire, as does "open".
    """

    kind: str  # resistor, capacitor, diode, button, ldr, ntc, box, knob, tie or open
    label: str = ""
    rail: str | None = None
    pins: tuple[str, str, str] = ("", "", "")  # of a box: toward the MCU, the rail and the far end


@dataclass(frozen=True)
class Wire:
    mcu_pin: str | None
    pin: str  # at the far end
    parts: tuple[Part, ...] = ()  # from the MCU outward
    branches: bool = False  # whether it starts on the wire above


@dataclass(frozen=True)
class Device:
    """Those with one label are drawn as one, with a wire for the common ground."""

    label: str | None  # None for loose parts
    wires: tuple[Wire, ...]


PULL_DOWN = Part("resistor", "8.2k", GROUND)  # holds an RP2350's pin too (erratum E9)
PULL_UP = Part("resistor", "10k", LOGIC)
BUS_PULL_UP = Part("resistor", "4.7k", LOGIC)


def wired(light: Light, mcu: Mcu, role: str, pin: str, *parts: Part) -> Wire:
    """The wire from the GPIO of that role, through the parts, to a device's pin."""
    return Wire(f"{'GP' if mcu.port == 'rp2' else 'GPIO'}{light.pins[role]}", pin, parts)


def tied(pin: str, rail: str) -> Wire:
    return Wire(None, pin, (Part("tie", rail=rail),))


def resting_resistor(active: str) -> Part:
    """The resistor that keeps a line inactive while nothing drives it."""
    return PULL_DOWN if active == "high" else PULL_UP


def resistor(ohms: float, rail: str | None = None) -> Part:
    return Part("resistor", format_quantity(ohms, OHM).removesuffix(OHM).replace(" ", ""), rail)
