"""A video board's dimming output, as a PWM or a voltage."""

from micropython import const

from backlight.controls.dial import Dial, Sampler, may_switch
from backlight.ports import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.light import Backlight

# The dark end, as a share of the range.
_PWM_DARK = 0.002  # Half a step of an 8-bit PWM.
_ANALOG_DARK = 0.01  # An ADC's offset and noise keep it from reading 0.


def add(light: "Backlight", config: "dict[str, Any]", added: object) -> "Follow":
    return Follow(light, may_switch(config), config.get("fade_ms"), **config["follow"])


class Follow(Dial):
    """`low` and `high` are the input for least and most light: a duty from 0 to 1, or volts.

    The signal is linear light, as a share of the most that `max_brightness` allows.
    """

    is_signal = True

    def __init__(
        self,
        light: "Backlight",
        switches: bool,
        fade_ms: int | None,
        *,
        gpio: int,
        kind: str,
        low: float,
        high: float,
        channel: int | None = None,
    ) -> None:
        if kind == "pwm":
            port = load("duty")
            meter = port.DutyMeter(gpio, channel, rests_high=low > high)
            unit, dark = port.FULL_DUTY, _PWM_DARK
            light.add_listener(lambda light: light.is_released and meter.deinit())
        else:
            port = load("inputs")
            meter = Sampler(port.open_voltmeter(gpio))
            unit, dark = port.COUNTS_PER_VOLT, _ANALOG_DARK
        ends = round(low * unit), round(high * unit)
        super().__init__(light, meter, ends, dark, switches, fade_ms)

    def level_at(self, position: float) -> float:
        return self.light.level_for(position * self.light.duty_range()[1])
