"""Home Assistant's JSON command for a light.

MicroPython's `json` is not used: it takes `{"state" "ON"}` for JSON, and builds whatever is sent.
A command is flat, and no key or value of it holds a comma or a colon, so splitting it is exact.
"""

from micropython import const

FULL_SCALE = const(255)
_MAX_TRANSITION_S = const(86_400)
_MAX_NUMBER_BYTES = const(24)
_KEYS = (b'"state"', b'"brightness"', b'"transition"')


def parse(payload: bytes) -> tuple[bool, int | None, int | None]:
    """Whether it is on, its brightness, and its time in ms. Raises ValueError for anything else.

    That covers other keys too: without its `flash` or its misspelt `brightnes`, a command
    would light the panel as nobody asked.
    """
    state, brightness, transition = _values(payload.strip())
    if state not in (b'"ON"', b'"OFF"'):
        raise ValueError("the state must be ON or OFF")
    if brightness is not None and not brightness.isdigit():
        raise ValueError("the brightness must be whole")
    return (
        state == b'"ON"',
        None if brightness is None else int(_number(brightness, FULL_SCALE)),
        None if transition is None else round(1000 * _number(transition, _MAX_TRANSITION_S)),
    )


def _values(text: bytes) -> list[bytes | None]:
    """The text of each value, in the order of _KEYS."""
    if not (text.startswith(b"{") and text.endswith(b"}")):
        raise ValueError("a command must be an object")
    values: list[bytes | None] = [None] * len(_KEYS)
    for member in text[1:-1].split(b",", len(_KEYS)):
        key, _, value = member.partition(b":")
        index = _KEYS.index(key.strip())
        if values[index] is not None:
            raise ValueError("a key is given twice")
        values[index] = value.strip()
    return values


def _number(text: bytes, most: int) -> float:
    whole, point, fraction = text.partition(b".")
    is_decimal = whole.isdigit() and (not point or fraction.isdigit())
    is_padded = whole.startswith(b"0") and whole != b"0"
    if not is_decimal or is_padded or len(text) > _MAX_NUMBER_BYTES or float(text) > most:
        raise ValueError("not a number from 0 to %d" % most)
    return float(text)
