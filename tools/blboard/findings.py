"""One thing that is wrong with a board, or may be, or is good to know."""

from dataclasses import dataclass

from ._board import Light


@dataclass(frozen=True)
class Finding:
    severity: str  # "error" for a broken limit, "warning" for a risk, or "note"
    backlight: str | None  # None in a note about the whole board
    key: str  # within the backlight's table
    message: str


def error(light: Light, key: str, message: str) -> Finding:
    return Finding("error", light.name, key, message)


def warning(light: Light, key: str, message: str) -> Finding:
    return Finding("warning", light.name, key, message)


def note(light: Light, key: str, message: str) -> Finding:
    return Finding("note", light.name, key, message)
