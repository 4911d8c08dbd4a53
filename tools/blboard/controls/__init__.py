"""The controls of a backlight. Each is described once, in a file of its own and in this list."""

from .._board import Light
from ..pins import Pin, bus_pin, inactive_level
from .ambient import AmbientControl
from .buttons import ButtonControl
from .control import Control
from .ddc import DdcControl
from .enable import EnableControl
from .encoder import EncoderControl
from .follow import FollowControl
from .heat import HeatControl
from .idle import IdleControl
from .knob import KnobControl

# They claim in this order. DDC needs an I2C block, so it comes before a sensor, which does not.
CONTROLS: tuple[Control, ...] = (
    ButtonControl(),
    KnobControl(),
    EnableControl(),
    FollowControl(),
    DdcControl(),
    EncoderControl(),
    IdleControl(),
    HeatControl(),
    AmbientControl(),
)


def controls_of(light: Light) -> list[Control]:
    return [control for control in CONTROLS if control.is_in(light)]


def wired_pins(light: Light) -> dict[str, Pin]:
    """What each of a backlight's pins asks of its GPIO, by its key under `pins`."""
    owners = {role: control for control in CONTROLS for role in control.pins}
    return {
        role: owners[role].pin(light, role) if role in owners else _chip_pin(light, role)
        for role in light.pins
    }


def _chip_pin(light: Light, role: str) -> Pin:
    if role in ("sda", "scl"):
        return bus_pin(light.pins["sda"], light.pins["scl"])
    if role == "fault":
        return Pin(has_interrupt=True, pull=1, rest=1)
    active = {"dim": light.dim_active, "en": light.en_active, "vin": light.vin_active}
    return Pin(is_output=True, rest=inactive_level(active.get(role, "high")))
