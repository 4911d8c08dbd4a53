"""Find a board file, and parse it."""

import os
import re
import tomllib
from pathlib import Path

from ._board import Board
from ._errors import BoardFileError
from ._light import ALL_KEYS, ALL_PINS, PARTS
from ._paths import BOARDS_DIR
from ._schema import TOP_KEYS, from_dict
from ._showing import HIDDEN, SECRET_KEY, SECRETS_ELSEWHERE, show_value
from ._text import read_text, with_plain_spaces
from .controls import mqtt
from .wording import shorten, suggest

SECRETS_NAME = "secrets.toml"

_KNOWN_KEYS = {*TOP_KEYS, *mqtt.KEYS, *ALL_KEYS, *ALL_PINS, *PARTS}
# tomllib takes quadratic time over a key of many dotted parts, so catch one beforehand.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){32}""")
_TOO_DEEP = "nested too deeply; a board file has four levels"


def shipped() -> list[str]:
    """The names of the boards that come with the package."""
    return sorted(path.stem for path in BOARDS_DIR.glob("*.toml") if path.name != SECRETS_NAME)


def load(name_or_path: str | os.PathLike[str]) -> Board:
    """Read and check a shipped board, given by name, or any board file, given by path."""
    source = os.fspath(name_or_path)
    path = locate(name_or_path)
    if path.name.lower() == SECRETS_NAME:
        raise BoardFileError(f"{source}: holds secrets, and is not a board file")
    if not os.path.exists(path):
        hint = suggest(path.stem, shipped())
        raise BoardFileError(f"{shorten(source, 200)}: no such file or shipped board; {hint}")
    text = with_plain_spaces(read_text(path, source)).replace("\N{NO-BREAK SPACE}", " ")
    return from_dict(_parse(text, source), source, path.parent)


def locate(name_or_path: str | os.PathLike[str]) -> Path:
    if isinstance(name_or_path, str) and name_or_path.lower() in shipped():
        return BOARDS_DIR / f"{name_or_path.lower()}.toml"
    return Path(name_or_path)


def _parse(text: str, source: str) -> dict[str, object]:
    if _DEEP_KEY.search(text):
        raise BoardFileError(f"{source}: {_TOO_DEEP}")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise BoardFileError(f"{source}: {_TOO_DEEP}") from None
    except tomllib.TOMLDecodeError as error:
        complaint = str(error)  # It may quote the file, so it is not passed on as a context.
    except ValueError as error:  # Python's limit on the digits of an integer
        raise BoardFileError(f"{source}: holds a number with too many digits") from error
    raise BoardFileError(f"{source}: {_explain(complaint, text)}")


def _explain(complaint: str, text: str) -> str:
    """The TOML parser's complaint, with as much of its line as cannot be a password."""
    reason, _, place = complaint.removesuffix(")").rpartition(" (at ")
    if reason.startswith(("Cannot", "Duplicate")):  # These go on to quote a key.
        reason = "a key or a table is given a second time"
    match = re.fullmatch(r"line (\d+), column (\d+)", place)
    if not match:
        return f"not valid TOML: {reason}, at its end"
    line_number, column = map(int, match.groups())
    key, equals, value = map(str.strip, text.split("\n")[line_number - 1].partition("="))
    if SECRET_KEY.search(key.lower()):
        return f"line {line_number}: not valid TOML; {SECRETS_ELSEWHERE}"
    shown = ""
    if equals and _KNOWN_KEYS.issuperset(key.lower().split(".")):
        shown = f"{shorten(key)} = {HIDDEN if HIDDEN in show_value(value) else value}: "
    message = f"line {line_number}: {shown}not valid TOML at column {column}: {reason}"
    if equals and reason.startswith(("Invalid value", "Expected newline", "Unclosed")):
        message += '; words, and numbers with a unit, go in straight quotes: "20 kHz"'
    return message
