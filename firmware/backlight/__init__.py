"""LCD backlight control. Names that begin with an underscore are for this package alone."""


class BacklightError(Exception):
    """The backlight could not do what was asked. The message says what to check."""


class BusError(BacklightError):
    """An SMBus transfer failed."""


class FaultError(BacklightError):
    """The chip reports a fault."""


def _number(name: str, value: object, low: float, high: float) -> float:
    """Return `value`, or raise an error that names it and the limit."""
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        if low <= value <= high:
            return value
        error: type = ValueError
    else:
        error = TypeError
    raise error("%s must be a number from %s to %s, not %r" % (name, low, high, value))


def _choice(name: str, value: object, options: tuple) -> int:
    """Return the position of `value` among `options`, or raise an error that lists them."""
    if value not in options:
        raise ValueError("%s must be one of %r, not %r" % (name, options, value))
    return options.index(value)
