"""A 10k NTC from an ADC pin to ground, under 10k from 3.3 V."""

import math

from blboard import Light

from ..clock import Timebase
from .control import ControlModel, Wiring

_ZERO_C_IN_K = 273.15
_RATED_C = 25  # At which it has its 10k.


class Ntc(ControlModel):
    def __init__(self, wiring: Wiring, clock: Timebase, config: Light) -> None:
        super().__init__(wiring, clock, config)
        heat = config.controls["heat"]
        self._wire, self._beta_k = wiring.wire(heat.gpio), heat.beta
        self._stuck_at: float | None = None
        self.celsius = _RATED_C

    @property
    def celsius(self) -> float:
        return self._celsius

    @celsius.setter
    def celsius(self, celsius: float) -> None:
        if not -100 <= celsius <= 300:
            raise ValueError(f"celsius must be from -100 to 300, not {celsius}")
        self._celsius = celsius
        self._refresh()

    def disconnect(self) -> None:
        self._stick(1)

    def short(self) -> None:
        self._stick(0)

    def mend(self) -> None:
        self._stick(None)

    def _stick(self, share: float | None) -> None:
        self._stuck_at = share
        self._refresh()

    def _refresh(self) -> None:
        per_kelvin = 1 / (self._celsius + _ZERO_C_IN_K) - 1 / (_RATED_C + _ZERO_C_IN_K)
        ohms = 10e3 * math.exp(self._beta_k * per_kelvin)
        self._wire.voltage = ohms / (ohms + 10e3) if self._stuck_at is None else self._stuck_at
