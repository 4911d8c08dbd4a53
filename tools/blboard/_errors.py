"""The error for a bad board file, and the phrases that its messages share."""

import difflib
from collections.abc import Collection, Iterable


class BoardFileError(ValueError):
    """A board file that cannot be used. The message is one line, safe to print."""

    def __init__(self, message: str) -> None:
        super().__init__("".join(c if c.isprintable() else ascii(c)[1:-1] for c in message))


def shorten(text: str, length: int = 60) -> str:
    """Cut a user's text down to what fits in a message."""
    return text if len(text) <= length else text[: length - 3] + "..."


def one_of(words: Iterable[str]) -> str:
    """Join words as "a, b or c"."""
    *others, last = words
    return f"{', '.join(others)} or {last}" if others else last


def suggest(word: str, valid: Collection[str]) -> str:
    """Name the valid word nearest to a wrong one, or else all of them."""
    nearest = difflib.get_close_matches(shorten(word).lower(), valid, n=1)
    return f"did you mean {nearest[0]}?" if nearest else f"use {one_of(valid)}"
