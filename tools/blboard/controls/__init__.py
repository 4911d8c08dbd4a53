"""The controls of a backlight. Each is described once, in a file of its own and in this list."""

from .._board import Light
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
