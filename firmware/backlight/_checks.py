"""Argument checks whose errors name the value and the limit."""


def number(name: str, value: object, low: float, high: float) -> float:
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        if low <= value <= high:
            return value
        error: type = ValueError
    else:
        error = TypeError
    raise error("%s must be a number from %s to %s, not %r" % (name, low, high, value))


def choice(name: str, value: object, options: tuple) -> int:
    """Return the position of `value` among `options`."""
    if value not in options:
        raise ValueError("%s must be one of %r, not %r" % (name, options, value))
    return options.index(value)
