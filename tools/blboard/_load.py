"""Find a board file and read it, in whatever encoding an editor saved it."""

import codecs
import os
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path

from ._board import Board
from ._errors import BoardFileError
from ._paths import BOARDS_DIR
from ._schema import from_dict
from ._table import SECRET_KEY, SECRETS_ELSEWHERE
from .wording import shorten, suggest

SECRETS_NAME = "secrets.toml"

_SIZE_MAX_BYTES = 1_000_000
# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# tomllib takes quadratic time over a key of many dotted parts, so catch one beforehand.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){32}""")
# Any bytes pass for Windows-1252. A run of accents outside a comment betrays another code page,
# and an accented A before a symbol betrays damaged UTF-8.
_MISREAD = re.compile(r"^[^#\n]*?(?:[^\0-\x7f]{4}|[\xc2\xc3][\xa0-\xbf])", re.MULTILINE)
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
    return from_dict(_parse(_decode(read_bytes(path, source), source), source), source)


def locate(name_or_path: str | os.PathLike[str]) -> Path:
    if isinstance(name_or_path, str) and name_or_path.lower() in shipped():
        return BOARDS_DIR / f"{name_or_path.lower()}.toml"
    return Path(name_or_path)


def read_bytes(path: Path, source: str) -> bytes:
    try:
        if not path.exists():
            hint = suggest(path.stem, shipped())
            raise BoardFileError(f"{source}: no such file or shipped board; {hint}")
        if not path.is_file():
            raise BoardFileError(f"{source}: not a file")
        with path.open("rb") as file:
            data = file.read(_SIZE_MAX_BYTES + 1)
    except OSError as error:
        raise BoardFileError(f"{shorten(source, 200)}: {error.strerror}") from error
    if len(data) > _SIZE_MAX_BYTES:
        raise BoardFileError(f"{source}: too large; a board file is at most 1 MB")
    return data


def decodings(data: bytes) -> Iterator[str]:
    """The plausible readings of a file, the likeliest first, with plain line ends."""
    for encoding in _likely_encodings(data):
        try:
            text = re.sub(r"\r+\n?", "\n", data.decode(encoding))
        except UnicodeDecodeError:
            continue
        if "\0" not in text and not (encoding == "cp1252" and _MISREAD.search(_spaced(text))):
            yield text


def _decode(data: bytes, source: str) -> str:
    for text in decodings(data):
        return _spaced(text)
    raise BoardFileError(f"{source}: not text in a known encoding; save it as UTF-8")


def _spaced(text: str) -> str:
    """Text pasted from a web page has no-break spaces, which TOML does not take for spaces."""
    return text.replace("\N{NO-BREAK SPACE}", " ")


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return (encoding,)
    # TOML starts with an ASCII character, so a zero byte beside it is UTF-16 without a mark.
    if 0 in data[:2]:
        return ("utf-16-le" if data[0] else "utf-16-be",)
    return ("utf-8", "cp1252")


def _parse(text: str, source: str) -> dict[str, object]:
    if _DEEP_KEY.search(text):
        raise BoardFileError(f"{source}: {_TOO_DEEP}")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise BoardFileError(f"{source}: {_TOO_DEEP}") from None
    except tomllib.TOMLDecodeError as error:
        raise BoardFileError(f"{source}: {_explain(str(error), text)}") from error
    except ValueError as error:  # Python's limit on the digits of an integer
        raise BoardFileError(f"{source}: holds a number with too many digits") from error


def _explain(complaint: str, text: str) -> str:
    """Put the offending line beside the TOML parser's complaint."""
    match = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", complaint)
    if not match:
        return f"not valid TOML: {shorten(complaint, 100)}"
    line = text.split("\n")[int(match[2]) - 1].strip()
    if SECRET_KEY.search(line.partition("=")[0].lower()):
        return f"line {match[2]}: not valid TOML; {SECRETS_ELSEWHERE}"
    message = f"line {match[2]}: {shorten(line, 100)}: not valid TOML: {shorten(match[1], 100)}"
    if "=" in line and match[1].startswith(("Invalid value", "Expected newline", "Unclosed")):
        message += '; words, and numbers with a unit, go in straight quotes: "20 kHz"'
    return message
