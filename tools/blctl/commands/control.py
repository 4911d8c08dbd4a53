"""The commands that read and change a running board's light. None of them resets it."""

from typing import Annotated

import typer

from blboard._quantity import parse_quantity
from blctl._everyday import Command, connect
from blctl._options import Json, Light, Port
from blctl._report import print_json, show_value
from blctl._terminal import say
from blctl.errors import UsageError

_Ms = Annotated[
    int, typer.Option("--ms", min=0, metavar="MS", help="Fade for this long, and return at once.")
]


def get(port: Port = None, light: Light = None, as_json: Json = False) -> None:
    """Print the level now, 0 to 100."""
    Command("get", port, light, as_json).run()


def set(
    level: Annotated[
        str,
        typer.Argument(metavar="LEVEL", help="40 or 40%; with a sign, a step: +10%, 10%-, -5."),
    ],
    ms: _Ms = 0,
    port: Port = None,
    light: Light = None,
    as_json: Json = False,
) -> None:
    """Set the level, or step it up or down."""
    Command("set", port, light, as_json, ms, level).run()


def on(ms: _Ms = 0, port: Port = None, light: Light = None, as_json: Json = False) -> None:
    """Turn the light on, at its last level."""
    Command("on", port, light, as_json, ms).run()


def off(ms: _Ms = 0, port: Port = None, light: Light = None, as_json: Json = False) -> None:
    """Turn the light off, and power the chip down."""
    Command("off", port, light, as_json, ms).run()


def toggle(ms: _Ms = 0, port: Port = None, light: Light = None, as_json: Json = False) -> None:
    """Turn the light off if it is on, and on if it is off."""
    Command("toggle", port, light, as_json, ms).run()


def freq(
    frequency: Annotated[
        str | None, typer.Argument(metavar="[FREQUENCY]", help="Such as 20000 or 20kHz.")
    ] = None,
    port: Port = None,
    light: Light = None,
    as_json: Json = False,
) -> None:
    """Print the dimming frequency in Hz, or set it."""
    hz = None if frequency is None else _parse_hz(frequency)
    with connect(port, light) as client:
        client.freq(hz)
        status = client.status()
    if as_json:
        print_json(status)
    else:
        show_value(status["freq"])


def retry(port: Port = None, light: Light = None, as_json: Json = False) -> None:
    """Restart the chip after a fault, and print its state."""
    with connect(port, light) as client:
        client.retry()
        status = client.status()
    if as_json:
        print_json(status)
    else:
        say(status["state"])


def _parse_hz(text: str) -> int:
    try:
        return round(parse_quantity(text, "Hz"))
    except ValueError as error:
        raise UsageError(f"frequency {text!r}: {error}") from None
