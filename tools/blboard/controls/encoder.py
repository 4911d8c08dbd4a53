"""A rotary encoder, whose two contacts close to ground."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from .._board import Light
from .._component import without_pins
from .._resources import Resources
from .._table import Table
from ..findings import Finding, note
from ..mcus import Mcu
from ..pins import Pin
from ..quantity import plain
from ..wiring import PULL_UP, Device, wired
from .control import Control

_CONTACTS = ("encoder_a", "encoder_b")


@dataclass(frozen=True)
class Encoder:
    a: int
    b: int
    transitions: int  # of A and B together, from one detent to the next
    step: float
    unit: int = 0  # its number among the board's encoders


class EncoderControl(Control):
    name = "encoder"
    pins = _CONTACTS
    pin_pairs = (_CONTACTS,)
    keys = ("encoder_transitions",)

    def pin(self, light: Light, role: str) -> Pin:
        return Pin(has_interrupt=True, pull=1)

    def read(self, light: Light, table: Table, mcu: Mcu) -> Light:
        transitions = table.whole("encoder_transitions", (2, 4), "must be 2 or 4") or 4
        if not self.is_in(light):
            return light
        a, b = (light.pins[role] for role in _CONTACTS)
        return self.keep(light, Encoder(a, b, transitions, plain(light.button_step)))

    def claim(self, light: Light, table: Table, resources: Resources) -> Light:
        unit = resources.next_number(self.name)
        return self.keep(light, replace(light.controls[self.name], unit=unit))

    def findings(self, light: Light, mcu: Mcu) -> Iterator[Finding]:
        if mcu.port == "esp32":
            reason = "before MicroPython 1.26"
            if light.controls[self.name].unit >= mcu.pulse_counters:
                reason = f"since the {mcu.label} has no pulse counter for it"
            message = f"a turn of over 20 detents a second may lose some, {reason}"
            yield note(light, "pins.encoder_a", message)

    def unused_keys(self, light: Light) -> Iterator[tuple[str, str]]:
        yield from without_pins(light, "encoder_transitions", "encoder_a")

    def devices(self, light: Light, mcu: Mcu) -> Iterator[Device]:
        for role, pin in zip(_CONTACTS, "AB", strict=True):
            pull = (PULL_UP,) if light.pins[role] in mcu.input_only else ()
            yield Device("Encoder", (wired(light, mcu, role, pin, *pull),))

    def remarks(self, light: Light) -> Iterator[str]:
        yield "The encoder's common pin is its GND. If it turns the wrong way, swap A and B."
