"""The models of the controls, and the members of a bench by which a test works them."""

from collections.abc import Callable
from typing import Any

from blboard import Board, Light

from ..clock import Timebase
from ..ddc import DDCHost
from .ambient import SensorChip
from .bh1750 import BH1750
from .control import ControlModel, Wiring
from .encoder import RotaryEncoder
from .ldr import LDR
from .ntc import Ntc
from .veml7700 import VEML7700

_LIGHT_SENSORS = {"bh1750": BH1750, "veml7700": VEML7700, "ldr": LDR}


def _light_sensor(wiring: Wiring, clock: Timebase, config: Light) -> ControlModel:
    return _LIGHT_SENSORS[config.controls["ambient"].kind](wiring, clock, config)


# By their keys in `Light.controls`. A button, a knob or a video board needs only its wire.
CONTROL_MODELS: dict[str, Callable[[Wiring, Timebase, Light], ControlModel]] = {
    "ambient": _light_sensor,
    "encoder": RotaryEncoder,
    "heat": Ntc,
}


class Controls(Wiring):
    """A base of every bench."""

    board: Board
    controls: dict[str, dict[str, Any]]  # The models, by backlight and then by key.

    def control(self, key: str) -> Any:
        """The model of that control, on the first backlight that has one."""
        for models in self.controls.values():
            if key in models:
                return models[key]
        raise AttributeError(f"this board has no {key} control")

    @property
    def lux(self) -> float:
        """The room's light. Setting it reaches the sensor of every backlight."""
        return self.control("ambient").lux

    @lux.setter
    def lux(self, lux: float) -> None:
        self.control("ambient")  # It raises on a board that has none.
        for models in self.controls.values():
            if "ambient" in models:
                models["ambient"].lux = lux

    @property
    def celsius(self) -> float:
        """The NTC's temperature."""
        return self.control("heat").celsius

    @celsius.setter
    def celsius(self, celsius: float) -> None:
        self.control("heat").celsius = celsius

    def turn(self, detents: int, ms_each: float = 20) -> None:
        """Turn the encoder, down if `detents` is negative, and let that time pass."""
        self.run(self.control("encoder").start_turn(detents, ms_each))

    def run(self, ms: float) -> None:
        raise NotImplementedError

    def _cut_controls_power(self) -> None:
        for models in self.controls.values():
            if isinstance(sensor := models.get("ambient"), SensorChip):
                sensor.power_cycle()

    def _ddc_host(self, spend_ms: Callable[[float], None]) -> DDCHost:
        for light in self.board.backlights:
            if "ddc_sda" in light.pins:
                return DDCHost(self.bus(light.pins["ddc_sda"], light.pins["ddc_scl"]), spend_ms)
        raise AttributeError("this board has no pins.ddc_sda and pins.ddc_scl")
