"""A backlight as a whole: its chip and its controls."""

from ._board import Light
from ._component import Component
from .chips import CHIPS
from .controls import controls_of
from .pins import Pin


def components_of(light: Light) -> list[Component]:
    return [CHIPS[light.chip], *controls_of(light)]


def wired_pins(light: Light) -> dict[str, Pin]:
    """What each of a backlight's pins asks of its GPIO, by its key under `pins`."""
    chip, *controls = components_of(light)
    owners = {role: control for control in controls for role in control.pins}
    return {role: owners.get(role, chip).pin(light, role) for role in light.pins}
