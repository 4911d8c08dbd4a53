"""One thing that is wrong with a backlight, or may be."""

from dataclasses import dataclass

from blboard import Light


@dataclass(frozen=True)
class Finding:
    severity: str  # "error" for a broken limit, "warning" for a risk
    backlight: str
    key: str  # within the backlight's table
    message: str


def error(light: Light, key: str, message: str) -> Finding:
    return Finding("error", light.name, key, message)


def warning(light: Light, key: str, message: str) -> Finding:
    return Finding("warning", light.name, key, message)
