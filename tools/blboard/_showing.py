"""What a message may repeat of a board file.

A password may have been put anywhere, so only what looks like a setting is shown.
"""

import re
from collections.abc import Collection, Mapping

from .quantity import is_quantity
from .wording import nearest, shorten

HIDDEN = "..."
SECRET_KEY = re.compile(r"user|pass|ssid|wifi|psk|pwd|secret|token|login")
SECRETS_ELSEWHERE = "user names and passwords belong in secrets.toml"

_KEY = re.compile(r"[a-z_. -]+")
_PIN_OR_NUMBER = re.compile(r"(?:gpio|gp|io|pin|adc|[adp])?[ _-]?[0-9]{1,3}|0x[0-9a-f]{1,2}")
_LONG_NUMBER = re.compile(r"[0-9]{8}")  # the least length of a Wi-Fi password


def show_key(key: str, valid: Collection[str] = ()) -> str:
    return shorten(key) if _KEY.fullmatch(key) or nearest(key, valid) else HIDDEN


def show_value(value: object, words: Collection[str] = (), depth: int = 0) -> str:
    """A value much as the file has it. `words` are those that it may be a slip for."""
    match value:
        case str():
            is_setting = _PIN_OR_NUMBER.fullmatch(value.strip().lower()) or is_quantity(value)
            is_shown = nearest(value, words) or (is_setting and not _LONG_NUMBER.search(value))
            return f'"{shorten(value) if is_shown else HIDDEN}"'
        case bool():
            return str(value).lower()
        case int() if abs(value) >= 10**7:
            return HIDDEN
        case Mapping():
            return f"{{{HIDDEN}}}"
        case list() | tuple() if depth < 2:
            return shorten(f"[{', '.join(show_value(v, words, depth + 1) for v in value[:20])}]")
        case list() | tuple():
            return f"[{HIDDEN}]"
    return shorten(str(value))
