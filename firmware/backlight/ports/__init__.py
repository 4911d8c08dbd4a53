"""What differs between MicroPython's ports. No other module asks which port it runs on.

Each port's `open_alarm(timer, callback)` gives an alarm. After `set(delay_ms)` it has `callback`
run as a soft interrupt, and again until it is set anew or stopped: every `period_ms`, or if that
is 0, every `retry_ms`. The callback clears `is_queued`.
"""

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


def load(part: str) -> "Any":
    """A part of the port that only some boards need, such as "inputs" or "pulses"."""
    return __import__(port.__name__ + "_" + part, None, None, ("",))
