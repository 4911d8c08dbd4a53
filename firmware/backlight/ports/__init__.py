"""What differs between MicroPython's ports. No other module asks which port it runs on."""

import sys

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

if sys.platform == "rp2":
    from backlight.ports import rp2 as port
elif sys.platform == "esp32":
    from backlight.ports import esp32 as port
else:
    raise ImportError("backlight runs on the rp2 and esp32 ports, not on " + sys.platform)


def pulse_line(gpio: int, channel: int) -> "Any":
    """The port's hardware pulse generator, loaded only for a board that needs it."""
    return __import__(port.__name__ + "_pulses", None, None, ("PulseLine",)).PulseLine(
        gpio, channel
    )
