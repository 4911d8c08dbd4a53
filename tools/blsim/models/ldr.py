"""A light-dependent resistor from 3.3 V to a pin, over a resistor to ground. It has no lag."""

from blboard import Light

from ..clock import Timebase
from .ambient import LightSensor
from .control import Wiring

GAMMA = 0.7  # Its resistance falls with this power of the light. Assumed, for a GL5528.


class LDR(LightSensor):
    def __init__(self, wiring: Wiring, clock: Timebase, config: Light) -> None:
        super().__init__(wiring, clock, config)
        self._parts = config.controls["ambient"]
        self._wire = wiring.wire(self._parts.gpio)
        self._on_light()

    def _on_light(self) -> None:
        siemens = (self.lux / 10) ** GAMMA / self._parts.ohms_at_10_lux
        self._wire.voltage = siemens / (siemens + 1 / self._parts.resistor_ohms)
