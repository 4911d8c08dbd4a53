"""A light's command: Home Assistant's JSON, and the looser forms that people and templates write.

MicroPython's `json` is not used. It drops a key that has no value, as an empty template leaves
it, and the panel would then light at a level that nobody asked for.
"""

from micropython import const

FULL_SCALE = const(255)
_MAX_TRANSITION_S = const(86_400)
_MAX_QUOTED = const(24)  # How many characters of a bad command an error repeats.
_PADDING = " \t\r\n\"'"  # A shell eats quotes, and a template may write single ones.

_STATES = {
    "on": "on",
    "true": "on",
    "1": "on",
    "off": "off",
    "false": "off",
    "0": "off",
    "toggle": "toggle",
}
_KEYS = ("state", "brightness", "brightness_pct", "transition")
# What Home Assistant sends to richer lights. Any other key, such as `flash` or a misspelt
# `brightnes`, is refused: without it the command would light the panel as nobody asked.
_IDLE_KEYS = ("color", "color_mode", "color_temp", "color_temp_kelvin", "effect", "white")
_NO_VALUE = ("null", "none")


def parse(payload: bytes) -> tuple[str, int | None, int | None]:
    """The state ("on", "off" or "toggle"), the brightness, and the time in ms.

    Raises a ValueError that names what is wrong.
    """
    text = word(payload)
    if text.startswith("{"):
        values = _values(text)
    else:
        values = {"brightness" if text[:1].isdigit() else "state": text}
    brightness = _brightness(values)
    if "state" not in values and brightness is None:
        raise ValueError("it needs a state or a brightness")
    state, ms = switch_state(values.get("state", "on")), None
    if "transition" in values:
        ms = round(1000 * number("transition", values["transition"], _MAX_TRANSITION_S))
    return state, brightness, ms


def word(payload: bytes) -> str:
    """The text in lower case, without the spaces and quotes around it."""
    try:
        return payload.decode().lower().strip(_PADDING)
    except UnicodeError:
        raise ValueError("it is not text")


def switch_state(text: str) -> str:
    if text not in _STATES:
        raise ValueError("state must be ON, OFF or TOGGLE, not %r" % text[:_MAX_QUOTED])
    return _STATES[text]


def number(name: str, text: str, most: int) -> float:
    """What rounds to `most` counts as that, since a template's arithmetic is not exact."""
    try:
        value = float(text) if text[-1:].isdigit() else -1  # Not "nan", nor a lone point.
    except ValueError:
        value = -1
    if not 0 <= value < most + 0.5:
        raise ValueError("%s must be from 0 to %d, not %r" % (name, most, text[:_MAX_QUOTED]))
    return min(value, most)


def _brightness(values: dict[str, str]) -> int | None:
    if "brightness" in values and "brightness_pct" in values:
        raise ValueError("it has both brightness and brightness_pct")
    for key, most in (("brightness", FULL_SCALE), ("brightness_pct", 100)):
        if key in values:
            value = number(key, values[key], most)
            return max(round(value * FULL_SCALE / most), 1) if value else 0
    return None


def _values(text: str) -> dict[str, str]:
    values = {}
    for member in _members(text):
        key, _, value = member.partition(":")
        key, value = key.strip(_PADDING), value.strip(_PADDING)
        if key in values:
            raise ValueError("%s is given twice" % key)
        if key in _KEYS and value not in _NO_VALUE:
            values[key] = value
        elif key not in _KEYS + _IDLE_KEYS and member.strip():
            raise ValueError("%r is no key that it takes" % key[:_MAX_QUOTED])
    return values


def _members(text: str) -> list[str]:
    """The object's text, cut at the commas that are not inside a nested value."""
    members: list[str] = []
    depth = 0
    for piece in text[1:-1].split(","):
        if not depth:
            members.append(piece)
        depth += piece.count("{") + piece.count("[") - piece.count("}") - piece.count("]")
    if depth or not text.endswith("}"):
        raise ValueError("its brackets do not match")
    return members
