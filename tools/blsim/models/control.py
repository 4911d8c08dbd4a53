"""The base of the models of what is wired to a control: a sensor, say, or an encoder."""

from typing import Protocol

from blboard import Light

from ..clock import Timebase
from ..i2c import I2CBus
from ..wire import Wire
from .base import Violation


class Wiring(Protocol):
    """Where a model finds its wires, by their GPIO numbers."""

    def wire(self, gpio: int) -> Wire: ...

    def bus(self, sda: int, scl: int) -> I2CBus: ...


class ControlModel:
    """Its settings are in `config.controls`, under the name by which CONTROL_MODELS lists it."""

    def __init__(self, wiring: Wiring, clock: Timebase, config: Light) -> None:
        self.config = config
        self.violations: list[Violation] = []
        self._clock = clock

    def _break(self, rule: str, source: str, detail: str) -> None:
        time_ms = self._clock.now_ns / 1e6
        self.violations.append(Violation(time_ms, self.config.name, rule, source, detail))
