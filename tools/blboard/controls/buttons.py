"""Buttons to ground: up, down and power."""

from collections.abc import Iterator
from dataclasses import replace

from .._board import Light
from .._component import without_pins
from .._table import Table
from ..mcus import Mcu
from ..pins import Pin
from ..wiring import GROUND, PULL_UP, Device, Part, wired
from .control import InputControl


class ButtonControl(InputControl):
    pins = ("up", "down", "power")
    keys = ("button_step",)

    def pin(self, light: Light, role: str) -> Pin:
        return Pin(pull=1)

    def read(self, light: Light, table: Table, mcu: Mcu) -> Light:
        step = table.quantity("button_step", "%", 0.1, 50)
        return replace(light, button_step=step or light.button_step)

    def unused_keys(self, light: Light) -> Iterator[tuple[str, str]]:
        if "encoder_a" not in light.pins:
            yield from without_pins(light, "button_step", "up", "down")

    def devices(self, light: Light, mcu: Mcu) -> Iterator[Device]:
        smoothing = (Part("capacitor", "100 nF", GROUND),) if mcu.port == "esp32" else ()
        for role in (role for role in self.pins if role in light.pins):
            pull = (PULL_UP,) if light.pins[role] in mcu.input_only else ()
            button = Part("button", role, GROUND)
            yield Device(None, (wired(light, mcu, role, role, *pull, *smoothing, button),))
