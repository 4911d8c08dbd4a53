"""Read a user's file, in whatever encoding an editor saved it."""

import codecs
import re
from pathlib import Path

from ._errors import BoardFileError
from .wording import shorten

_SIZE_MAX_BYTES = 1_000_000
# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Any bytes pass for Windows-1252. A run of accents outside a comment betrays another code page,
# and an accented A before a symbol betrays damaged UTF-8.
_MISREAD = re.compile(r"^[^#\n]*?(?:[^\0-\x7f\xa0]{4}|[\xc2\xc3][\xa1-\xbf])", re.MULTILINE)
_QUOTED_OR_ODD_SPACE = re.compile(
    r"""
    (?P<kept> \#[^\n]* | '{3}.*?(?:'{3,5}|\Z) | "{3}(?:\\.|.)*?(?:"{3,5}|\Z)
        | '[^'\n]*'? | "(?:\\.|[^"\\\n])*+"? )
    | [\xa0\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff]
    """,
    re.VERBOSE | re.DOTALL,
)


def read_text(path: Path, source: str) -> str:
    """The file's text, with plain line ends. Errors name it as source."""
    data = _read_bytes(path, source)
    for encoding in _likely_encodings(data):
        try:
            text = re.sub(r"\r+\n?", "\n", data.decode(encoding))
        except UnicodeDecodeError:
            continue
        if "\0" not in text and not (encoding == "cp1252" and _MISREAD.search(text)):
            return text
    raise BoardFileError(f"{source}: not text in a known encoding; save it as UTF-8")


def with_plain_spaces(toml: str) -> str:
    """A paste from a web page has spaces that TOML does not take. Those in quotes are kept."""
    return _QUOTED_OR_ODD_SPACE.sub(lambda match: match["kept"] or " ", toml)


def _read_bytes(path: Path, source: str) -> bytes:
    try:
        if not path.is_file():
            raise BoardFileError(f"{source}: not a file")
        with path.open("rb") as file:
            data = file.read(_SIZE_MAX_BYTES + 1)
    except OSError as error:
        raise BoardFileError(f"{shorten(source, 200)}: {error.strerror}") from error
    if len(data) > _SIZE_MAX_BYTES:
        raise BoardFileError(f"{source}: too large; it may be at most 1 MB")
    return data


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return (encoding,)
    # These files start with an ASCII character, so a zero byte beside it is UTF-16 without a mark.
    if 0 in data[:2]:
        return ("utf-16-le" if data[0] else "utf-16-be",)
    return ("utf-8", "cp1252")
