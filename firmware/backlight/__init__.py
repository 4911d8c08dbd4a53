"""LCD backlight control. docs/prompt.md and docs/library.md say which names are for users."""

# Each import of a built-in module first searches the flash for a file of its name, for up to 10 ms.
# So the modules that load before the light comes on take these from here.
import json
from time import localtime, sleep_ms, sleep_us, ticks_add, ticks_diff, ticks_ms, ticks_us

import machine
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.light import Backlight

Pin = machine.Pin
mem32 = machine.mem32

__version__ = "1.2.0"
started: "list[Backlight]" = []  # The board's backlights, once it has started.


class BacklightError(Exception):
    """The backlight could not do what was asked. The message says what to check."""


class BusError(BacklightError):
    """An SMBus transfer failed."""


class FaultError(BacklightError):
    """The chip reports a fault."""


def get(name: str | None = None) -> "Backlight":
    """The board's backlight of that name, or its first. Unlike `bl`, any module can use it."""
    if not started:
        raise BacklightError("no backlight is running: boot.py has not started the board")
    if name is None:
        return started[0]
    return started[check_choice("name", name, tuple(light.name for light in started))]


def check_number(name: str, value: "Any", low: float, high: float) -> float:
    """Return `value`, or raise an error that names it and the limit."""
    error: type[Exception] = TypeError
    if isinstance(value, (int, float)) and type(value) is not bool:
        if low <= value <= high:
            return value
        error = ValueError
    raise error("%s must be a number from %s to %s, not %r" % (name, low, high, value))


def check_choice(name: str, value: object, options: tuple) -> int:
    """Return the position of `value` among `options`, or raise an error that lists them."""
    if value not in options:
        raise ValueError("%s must be one of %r, not %r" % (name, options, value))
    return options.index(value)
