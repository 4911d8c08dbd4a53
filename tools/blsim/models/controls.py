"""The models of the controls, and the members of a bench by which a test works them."""

from collections.abc import Callable
from typing import Any

from blboard import Board, Light

from ..clock import Timebase
from ..ddc import DDCHost
from .control import ControlModel, Wiring

# By their keys in `Light.controls`. A button, a knob or a video board needs only its wire.
CONTROL_MODELS: dict[str, Callable[[Wiring, Timebase, Light], ControlModel]] = {}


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

    def _ddc_host(self, spend_ms: Callable[[float], None]) -> DDCHost:
        for light in self.board.backlights:
            if "ddc_sda" in light.pins:
                return DDCHost(self.bus(light.pins["ddc_sda"], light.pins["ddc_scl"]), spend_ms)
        raise AttributeError("this board has no pins.ddc_sda and pins.ddc_scl")
