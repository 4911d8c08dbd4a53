"""A potentiometer between 3.3 V and ground."""

from collections.abc import Iterator

from .._board import Light
from ..mcus import Mcu
from ..pins import Pin
from ..wiring import LOGIC, Device, Part, wired
from .control import InputControl


class KnobControl(InputControl):
    pins = ("knob",)

    def pin(self, light: Light, role: str) -> Pin:
        return Pin(is_analog=True)

    def unused_keys(self, light: Light) -> Iterator[tuple[str, str]]:
        if self.is_in(light):
            yield "default_brightness", "the knob pin sets the level at start-up"
            if light.pins.keys().isdisjoint(("power", "enable")):
                yield "boot", "without a power button, the knob decides whether the light starts on"

    def devices(self, light: Light, mcu: Mcu) -> Iterator[Device]:
        yield Device(None, (wired(light, mcu, "knob", "knob", Part("knob", "knob, 10k", LOGIC)),))
