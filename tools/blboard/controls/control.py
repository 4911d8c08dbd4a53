"""The base of all controls."""

from dataclasses import asdict, replace
from typing import Any

from .._board import Light
from .._component import Component
from ..quantity import plain


class Control(Component):
    """`read` and `unused_keys` see every backlight, and the rest only one that has the control."""

    name: str  # its key in a backlight's entry of board.json, and in `Light.controls`

    def is_in(self, light: Light) -> bool:
        return self.name in light.controls or not light.pins.keys().isdisjoint(self.pins)

    def entry(self, light: Light) -> dict[str, Any] | None:
        """What board.json holds under `name`. Controls of one name share an object."""
        return asdict(light.controls[self.name]) if self.name in light.controls else None

    def keep(self, light: Light, settings: Any) -> Light:
        """The backlight with this control's settings: a dataclass with the fields of `entry`."""
        return replace(light, controls={**light.controls, self.name: settings})


class InputControl(Control):
    """Buttons, knob and enable line, which share one object in board.json."""

    name = "inputs"

    def entry(self, light: Light) -> dict[str, Any]:
        pins = {role: light.pins[role] for role in self.pins if role in light.pins}
        return {**pins, "enable_active": light.enable_active, "step": plain(light.button_step)}
