"""Less light in the heat, by a 10k NTC from the pin to ground, under 10k from 3.3 V."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from .._board import Light
from .._component import without_pins
from .._resources import Resources
from .._table import Table
from ..findings import Finding, warning
from ..mcus import LOGIC_V, Mcu
from ..pins import Pin
from ..quantity import plain
from ..wiring import GROUND, PULL_UP, Device, Part, wired
from .control import Control

_RANGE_C = (0, 120)  # above that, the pin's voltage is hard to tell from a shorted NTC's
_LEAST_SPAN_C = 5  # across less, one step of the ADC would show in the light
_DEFAULT_BETA_K = 3950
_ZERO_C_IN_K = 273.15


@dataclass(frozen=True)
class Heat:
    gpio: int
    from_c: float
    to_c: float
    beta: int


class HeatControl(Control):
    name = "heat"
    pins = ("ntc",)
    keys = ("derate", "ntc_beta")

    def pin(self, light: Light, role: str) -> Pin:
        return Pin(is_analog=True)

    def read(self, light: Light, table: Table, mcu: Mcu) -> Light:
        limit = "must be the NTC's B value in kelvin, a whole number from 2000 to 6000"
        beta = table.whole("ntc_beta", range(2000, 6001), limit) or _DEFAULT_BETA_K
        ends = table.pair("derate", "[60, 85]")
        if not ends:
            if self.is_in(light):
                table.refuse("derate", "missing; give the ntc two temperatures, such as [60, 85]")
            return light
        from_c, to_c = (plain(end.quantity("derate", "C", *_RANGE_C) or 0) for end in ends)
        if round(to_c - from_c, 6) < _LEAST_SPAN_C:
            reason = f"{to_c:g} C must be at least {_LEAST_SPAN_C} C above {from_c:g} C"
            table.refuse("derate", f"{reason}, at which the light starts to fall")
        if not self.is_in(light):
            table.table("pins").refuse("ntc", "missing; derate needs it for the temperature")
        return self.keep(light, Heat(light.pins["ntc"], from_c, to_c, beta))

    def claim(self, light: Light, table: Table, resources: Resources) -> Light:
        resources.adc(table.table("pins"), "ntc")
        return light

    def findings(self, light: Light, mcu: Mcu) -> Iterator[Finding]:
        heat: Heat = light.controls[self.name]
        for celsius in (heat.from_c, heat.to_c):
            volts = _volts(celsius, heat.beta)
            if not mcu.adc_least_v <= volts <= mcu.adc_full_v:
                yield warning(
                    light,
                    "derate",
                    f"{celsius:g} C puts {volts:.2f} V on the pin, and the {mcu.label} reads only "
                    f"from {mcu.adc_least_v:g} to {mcu.adc_full_v:g} V",
                )

    def unused_keys(self, light: Light) -> Iterator[tuple[str, str]]:
        yield from without_pins(light, "ntc_beta", "ntc")

    def devices(self, light: Light, mcu: Mcu) -> Iterator[Device]:
        ntc = Part("ntc", f"NTC, 10k, B = {light.controls[self.name].beta}", GROUND)
        yield Device(None, (wired(light, mcu, "ntc", "ntc", PULL_UP, ntc),))


def _volts(celsius: float, beta_k: int) -> float:
    ntc_per_10k = math.exp(beta_k * (1 / (celsius + _ZERO_C_IN_K) - 1 / (25 + _ZERO_C_IN_K)))
    return LOGIC_V * ntc_per_10k / (ntc_per_10k + 1)
