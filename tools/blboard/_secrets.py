"""secrets.toml: the logins for Wi-Fi and the broker. No message may show anything that is in it."""

import json
import os
import re
import tomllib
from dataclasses import asdict, dataclass
from pathlib import Path

from ._errors import BoardFileError
from ._load import SECRETS_NAME, locate
from ._text import read_text, with_plain_spaces
from .wording import one_of, shorten

SECRETS_ON_BOARD = "backlight-secrets.json"
# In bytes. IEEE 802.11 sets the first two. The others only have to fit the MCU's heap.
_LONGEST = {"wifi_ssid": 32, "wifi_password": 64, "mqtt_user": 256, "mqtt_password": 256}


@dataclass(frozen=True, repr=False)
class Secrets:
    """An empty one is not set."""

    wifi_ssid: str = ""
    wifi_password: str = ""
    mqtt_user: str = ""
    mqtt_password: str = ""

    def files(self) -> dict[str, bytes]:
        """What to add to the board's file tree."""
        stated = {key: value for key, value in asdict(self).items() if value}
        if not stated:
            return {}
        # As UTF-8, since MicroPython does not join escaped surrogate pairs.
        return {SECRETS_ON_BOARD: json.dumps(stated, ensure_ascii=False).encode()}


def secrets_beside(board: str | os.PathLike[str]) -> Secrets:
    """Those beside a board file, which is named as for `load`. They are empty without a file."""
    path = locate(board).with_name(SECRETS_NAME)
    return load_secrets(path) if path.exists() else Secrets()


def load_secrets(path: str | os.PathLike[str]) -> Secrets:
    source = shorten(os.fspath(path), 200)
    if not os.path.isfile(path):
        raise BoardFileError(f"{source}: no such file")
    values: dict[str, str] = {}
    for spelling, value in _parse(read_text(Path(path), source), source).items():
        key = spelling.strip().lower()
        if key not in _LONGEST:  # Not named, as it may be a password that lost its key.
            raise BoardFileError(f"{source}: has a key other than {one_of(_LONGEST)}")
        if key in values:
            raise BoardFileError(f"{source}: {key}: given a second time")
        if not isinstance(value, str) or "\0" in value or len(value.encode()) > _LONGEST[key]:
            limit = f"must be text in quotes, of at most {_LONGEST[key]} bytes and without NUL"
            raise BoardFileError(f"{source}: {key}: {limit}")
        values[key] = value
    for password, name in (("wifi_password", "wifi_ssid"), ("mqtt_password", "mqtt_user")):
        if values.get(password) and not values.get(name):
            raise BoardFileError(f"{source}: {password}: needs {name} too")
    return Secrets(**values)


def _parse(text: str, source: str) -> dict[str, object]:
    """The parser's own errors quote the text, so none is passed on, even as a context."""
    try:
        return tomllib.loads(with_plain_spaces(text))
    except (ValueError, RecursionError) as error:
        line = re.search(r"\(at (line \d+), column \d+\)$", str(error))
    raise BoardFileError(
        f"{source}: {f'{line[1]}: ' if line else ''}not valid TOML; put each value in"
        " straight quotes, and in 'single' ones if it has a \\ or a \""
    )
