"""A potentiometer that sets the level."""

from micropython import const

from backlight.controls.dial import Dial, Sampler, may_switch
from backlight.ports import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.light import Backlight

# In counts of read_u16. The ends of the travel are dead, since no ADC quite reaches its rails.
_END = const(1500)


def add(light: "Backlight", config: "dict[str, Any]", added: object) -> "Knob":
    return Knob(light, config["inputs"]["knob"], may_switch(config), config.get("fade_ms"))


class Knob(Dial):
    """If it `switches`, its lowest end is off and any other place is on."""

    def __init__(
        self, light: "Backlight", gpio: int, switches: bool, fade_ms: int | None = None
    ) -> None:
        meter = Sampler(load("inputs").open_adc(gpio).read_u16)
        super().__init__(light, meter, (_END, 65535 - _END), 0, switches, fade_ms)

    def level_at(self, position: float) -> float:
        most = self.light.max_brightness()
        return min(1 + (most - 1) * position, most)
