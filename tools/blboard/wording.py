"""The phrases that messages share."""

from collections.abc import Collection, Iterable
from difflib import SequenceMatcher

_NEAR = 0.6  # difflib's own measure of a close match


def shorten(text: str, length: int = 60) -> str:
    """Cut a user's text down to what fits in a message."""
    return text if len(text) <= length else text[: length - 3] + "..."


def one_of(words: Iterable[str]) -> str:
    """Join words as "a, b or c"."""
    *others, last = words
    return f"{', '.join(others)} or {last}" if others else last


def nearest(word: str, valid: Collection[str]) -> list[str]:
    """The valid words that a wrong one is most likely a slip for, if any is near."""
    word = shorten(word).strip().lower()
    likeness = {each: SequenceMatcher(None, word, each.lower()).ratio() for each in valid}
    best = max((*likeness.values(), _NEAR))
    return [each for each in valid if likeness[each] == best]


def suggest(word: str, valid: Collection[str]) -> str:
    """Name the valid words nearest to a wrong one, or all of them if none is near."""
    near = nearest(word, valid)
    return f"did you mean {one_of(near)}?" if near else f"use {one_of(valid)}"
