"""The commands that read and change a running board's light. None of them resets it."""

import contextlib
import time
from typing import Annotated, Literal

import typer

from blboard.quantity import parse_quantity
from blctl._everyday import Command, connect, parse_percent
from blctl._options import Json, Light, Port
from blctl._report import note, print_json, show_value
from blctl._terminal import say
from blctl.client import Client
from blctl.errors import BoardError, FaultError, UsageError
from blctl.records import Status

_OUTCOME_S = 30.0  # The firmware's four restarts, with the waits between them, take about 16 s.
_OUTCOME_POLL_S = 0.1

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


def duty(
    percent: Annotated[
        str | None, typer.Argument(metavar="[PERCENT]", help="Such as 25 or 0.5%; 0 is off.")
    ] = None,
    ms: _Ms = 0,
    port: Port = None,
    light: Light = None,
    as_json: Json = False,
) -> None:
    """Print the linear light in percent of full, or set it."""
    wanted = None if percent is None else parse_percent(percent, "25 or 0.5%")
    with connect(port, light) as client:
        client.duty(wanted, ms)
        _show(client.status(), "duty", as_json)


def limit(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Your name for it, such as night.")],
    level: Annotated[str, typer.Argument(metavar="LEVEL", help="0 to 100, or none to lift it.")],
    ms: _Ms = 0,
    port: Port = None,
    light: Light = None,
    as_json: Json = False,
) -> None:
    """Hold the light at or below a level, until you lift the limit or the board resets."""
    ceiling = None if level.lower() == "none" else parse_percent(level, "30; none lifts a limit")
    with connect(port, light) as client:
        client.limit(name, ceiling, ms)
        _show(client.status(), "brightness", as_json)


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
        _show(client.status(), "freq", as_json)


def retry(port: Port = None, light: Light = None, as_json: Json = False) -> None:
    """Restart the chip after a fault, wait for the outcome, and print its state."""
    with connect(port, light) as client:
        had_fault = bool(client.status()["fault"])
        with contextlib.suppress(FaultError):  # One of the firmware's further tries may succeed.
            client.retry()
        status = _await_outcome(client)
    if as_json:
        print_json(status)
    else:
        say(status["state"])
    fault = status["fault"]
    if fault and fault["outcome"] == "persistent":
        raise BoardError(
            f"the fault is still there: {fault['kind']}. {'. '.join(fault['causes'])}"
        )
    if fault:
        note(f"{fault['kind']} is still pending; a restart is judged only with the light on")
    elif had_fault:
        note("the fault has gone" if status["duty"] else "the light is off, so nothing was tried")


def _await_outcome(client: Client) -> Status:
    """A restart counts once it has held for a second. A chip that is kept dark proves nothing."""
    deadline = time.monotonic() + _OUTCOME_S
    while True:
        status = client.status()
        is_pending = status["fault"] and status["fault"]["outcome"] == "pending"
        if not (is_pending and status["brightness"]) or time.monotonic() > deadline:
            return status
        time.sleep(_OUTCOME_POLL_S)


def _show(status: Status, key: Literal["brightness", "duty", "freq"], as_json: bool) -> None:
    if as_json:
        print_json(status)
    else:
        show_value(status[key])


def _parse_hz(text: str) -> int:
    try:
        return round(parse_quantity(text, "Hz"))
    except ValueError as error:
        raise UsageError(f"frequency {text!r}: {error}") from None
