"""A potentiometer that sets the level."""

from micropython import const

from backlight import BacklightError
from backlight.controls.steady import Steady
from backlight.ports import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.light import Backlight

# In counts of read_u16. The ends of the travel are dead, since no ADC quite reaches its rails.
_END = const(1500)
_TRAVEL = const(65535 - 2 * _END)
_FADE_MS = const(100)


class Knob:
    """If it `switches`, its lowest end is off and any other place is on."""

    def __init__(self, light: "Backlight", gpio: int, switches: bool) -> None:
        self._light, self._switches = light, switches
        reading = Steady(light, load("inputs").open_adc(gpio).read_u16, self._turn).value
        light.preset(self._level_at(reading))
        self.starts_lit = reading > _END

    def _level_at(self, reading: int) -> float:
        position = min(max((reading - _END) / _TRAVEL, 0), 1)
        most = self._light.max_brightness()
        return min(1 + (most - 1) * position, most)

    def _turn(self, reading: int) -> None:
        light, level = self._light, self._level_at(reading)
        try:
            if self._switches and reading <= _END:
                light.off(_FADE_MS)
            elif self._switches or light.is_on():
                light.brightness(level, _FADE_MS)
        except BacklightError:  # A fault holds the light off, and is in the log.
            pass
        light.preset(level)
