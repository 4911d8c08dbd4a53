"""The commands that control a running board. None of them resets it."""

import contextlib
import json
import re
import sys
import time
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Annotated, Any

import typer
from mpremote.console import Console
from mpremote.repl import do_repl_main_loop

from blboard._quantity import parse_quantity
from blctl._link import Transport, lost
from blctl._options import Json, Light, Port, inherited
from blctl._ports import choose_port
from blctl._report import fault_summary, note_stopped_program, show_status
from blctl._terminal import say, show_table
from blctl.client import Client
from blctl.errors import BoardError, UsageError

_WATCH_PERIOD_S = 0.1
_LEVEL = re.compile(r"\s*([+-]?)\s*([0-9]+[.,]?[0-9]*|[.,][0-9]+)\s*%?\s*([+-]?)\s*")
_VERDICTS = {"pass": "pass", "fail": "FAIL", "cannot_tell": "cannot tell"}

_Ms = Annotated[
    int, typer.Option("--ms", min=0, metavar="MS", help="Fade for this long, and return at once.")
]


def get(
    context: typer.Context, port: Port = None, light: Light = None, as_json: Json = False
) -> None:
    """Print the level now, 0 to 100."""
    with _connect(context) as client:
        _show(client, "brightness", as_json)


def set(
    context: typer.Context,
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
    value, is_step = _parse_level(level)
    with _connect(context) as client:
        (client.step if is_step else client.brightness)(value, ms)
        _show(client, "target", as_json)


def on(
    context: typer.Context,
    ms: _Ms = 0,
    port: Port = None,
    light: Light = None,
    as_json: Json = False,
) -> None:
    """Turn the light on, at its last level."""
    with _connect(context) as client:
        client.on(ms)
        _show(client, "target", as_json)


def off(
    context: typer.Context,
    ms: _Ms = 0,
    port: Port = None,
    light: Light = None,
    as_json: Json = False,
) -> None:
    """Turn the light off, and power the chip down."""
    with _connect(context) as client:
        client.off(ms)
        _show(client, "target", as_json)


def freq(
    context: typer.Context,
    frequency: Annotated[
        str | None, typer.Argument(metavar="[FREQUENCY]", help="Such as 20000 or 20kHz.")
    ] = None,
    port: Port = None,
    light: Light = None,
    as_json: Json = False,
) -> None:
    """Print the dimming frequency in Hz, or set it."""
    hz = None if frequency is None else _parse_hz(frequency)
    with _connect(context) as client:
        client.freq(hz)
        _show(client, "freq", as_json)


def status(
    context: typer.Context, port: Port = None, light: Light = None, as_json: Json = False
) -> None:
    """Show the backlight's state."""
    with _connect(context) as client:
        (_print_json if as_json else show_status)(client.status())


def faults(
    context: typer.Context, port: Port = None, light: Light = None, as_json: Json = False
) -> None:
    """List the recent faults, oldest first, with their likely causes."""
    with _connect(context) as client:
        log = client.faults()
    if as_json:
        _print_json(log)
        return
    for fault in log:
        say(fault_summary(fault))
        for cause in fault["causes"]:
            say(f"  {cause}")
    if not log:
        say("No faults")


def watch(
    context: typer.Context, port: Port = None, light: Light = None, as_json: Json = False
) -> None:
    """Print a line at each change of state, level or fault, until Ctrl-C."""
    with _connect(context) as client, contextlib.suppress(KeyboardInterrupt):
        shown = None
        while True:
            # The log catches a fault that came and went between two looks.
            now = client.status(), client.faults()
            if now != shown:
                if as_json:
                    _print_json(now[0])
                else:
                    _show_change(now[0], [f for f in now[1] if shown and f not in shown[1]])
                shown = now
            time.sleep(_WATCH_PERIOD_S)


def selftest(
    context: typer.Context, port: Port = None, light: Light = None, as_json: Json = False
) -> None:
    """Have the board check its wiring. The light changes for a few seconds."""
    with _connect(context) as client:
        report = client.selftest()
    if as_json:
        _print_json(report)
    else:
        rows = [(i["name"], _VERDICTS[i["result"]], i["detail"] or "") for i in report["items"]]
        show_table(("Check", "Result", "Detail"), rows)
    if not report["passed"]:
        failed = ", ".join(i["name"] for i in report["items"] if i["result"] == "fail")
        raise BoardError(f"the self-test failed: {failed}")


def repl(context: typer.Context, port: Port = None) -> None:
    """Open the board's prompt. Ctrl-] or Ctrl-X leaves it."""
    if not sys.stdin.isatty():
        raise UsageError("repl needs a terminal; for scripts, use the other commands")
    name = choose_port(inherited(context, "port"))
    with contextlib.closing(Transport(name)) as transport:
        say(f"Connected to {name}. Enter shows the prompt; Ctrl-] or Ctrl-X leaves.")
        console = Console()
        console.enter()
        try:
            unplugged = do_repl_main_loop(
                SimpleNamespace(transport=transport),
                console,
                console.write,
                escape_non_printable=False,
                code_to_inject=None,
                file_to_inject=None,
            )
        except OSError:
            unplugged = True
        finally:
            console.exit()
            say()
    if unplugged:
        raise lost(name)


def _parse_level(text: str) -> tuple[float, bool]:
    """The number, and whether it is a step."""
    match = _LEVEL.fullmatch(text)
    if not match or (match[1] and match[3]):
        raise UsageError(f"{text!r} is not a level such as 40 or 40%, nor a step such as +10%")
    sign = match[1] or match[3]
    value = float(sign + match[2].replace(",", "."))
    if abs(value) > 100:
        raise UsageError(f"{text!r} is out of range; levels and steps go from 0 to 100")
    return int(value) if value.is_integer() else value, bool(sign)


def _parse_hz(text: str) -> int:
    try:
        return round(parse_quantity(text, "Hz"))
    except ValueError as error:
        raise UsageError(f"frequency {text!r}: {error}") from None


@contextlib.contextmanager
def _connect(context: typer.Context) -> Iterator[Client]:
    with Client(inherited(context, "port"), inherited(context, "light")) as client:
        if client.stopped_program:
            note_stopped_program()
        yield client


def _show(client: Client, key: str, as_json: bool) -> None:
    """Print one bare number from the status, or all of the status as JSON."""
    state = client.status()
    if as_json:
        _print_json(state)
    else:
        say("none" if state[key] is None else f"{state[key]:g}")


def _show_change(state: dict[str, Any], new_faults: list[dict[str, Any]]) -> None:
    parts = [time.strftime("%H:%M:%S"), f"{state['state']:<8}", f"level {state['brightness']:g}"]
    if state["freq"]:
        parts.append(f"{state['freq']:g} Hz")
    parts += [fault_summary(fault) for fault in new_faults or [state["fault"]] if fault]
    say("  ".join(parts))


def _print_json(value: object) -> None:
    print(json.dumps(value, sort_keys=True), flush=True)
