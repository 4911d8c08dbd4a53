"""The commands that look into a running board."""

import contextlib
import sys
import time
from collections.abc import Mapping, Sequence
from types import SimpleNamespace
from typing import Annotated, Any

import typer
from mpremote.console import Console
from mpremote.repl import do_repl_main_loop

from blctl._everyday import Command, connect
from blctl._options import Json, Light, Port
from blctl._ports import choose_port
from blctl._report import fault_summary, limits_text, print_json, start_time
from blctl._serial import PortBusy, SerialPort, lost
from blctl._terminal import say
from blctl.errors import UsageError
from blctl.records import Fault, Status

_WATCH_PAUSE_S = 0.1
_CTRL_D = b"\x04"
_DRIFTING = ("uptime_ms", "lux", "celsius")  # These change without anything having happened.


def status(port: Port = None, light: Light = None, as_json: Json = False) -> None:
    """Show the backlight's state."""
    Command("status", port, light, as_json).run()


def faults(
    history: Annotated[
        bool, typer.Option("--all", help="Also those from before resets and power cuts.")
    ] = False,
    port: Port = None,
    light: Light = None,
    as_json: Json = False,
) -> None:
    """List the recent faults, oldest first, with their likely causes."""
    with connect(port, light) as client:
        log: Sequence[Mapping[str, Any]] = client.history() if history else client.faults()
        started = start_time(client.status())
    if as_json:
        print_json(log)
        return
    causes = None
    for fault in log:
        say((f"{fault['number']}. " if history else "") + fault_summary(fault, started))
        if fault["causes"] != causes:  # A line that chatters would fill the screen with them.
            causes = fault["causes"]
            for cause in causes:
                say(f"  {cause}")
    if not log:
        say("No faults")
    elif history:
        say(f"{len(log)} shown, of {log[-1]['number']} in all")


def watch(port: Port = None, light: Light = None, as_json: Json = False) -> None:
    """Print a line at each change of state, level or fault, until Ctrl-C."""
    port = choose_port(port)
    shown = None
    with contextlib.suppress(KeyboardInterrupt):
        while True:
            try:
                with connect(port, light) as client:  # Between looks, the port is free.
                    # The log catches a fault that came and went between two looks.
                    state, log = client.status(), client.faults()
            except PortBusy:
                if shown:  # A flash or a prompt may take as long as it likes.
                    continue
                raise
            now = {key: value for key, value in state.items() if key not in _DRIFTING}, log
            if now != shown:
                if as_json:
                    print_json(state)
                else:
                    _show_change(state, [f for f in log if shown and f not in shown[1]])
                shown = now
            time.sleep(_WATCH_PAUSE_S)


def repl(port: Port = None) -> None:
    """Open the board's prompt. Ctrl-] or Ctrl-X leaves it."""
    if not sys.stdin.isatty():
        raise UsageError("repl needs a terminal; for scripts, use the other commands")
    name = choose_port(port)
    with contextlib.closing(SerialPort(name)) as opened:
        transport = SimpleNamespace(
            serial=opened.serial, write_ctrl_d=lambda _: opened.write(_CTRL_D)
        )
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


def _show_change(state: Status, new_faults: list[Fault]) -> None:
    parts = [time.strftime("%H:%M:%S"), f"{state['state']:<8}", f"level {state['brightness']:g}"]
    if state["freq"]:
        parts.append(f"{state['freq']:g} Hz")
    if state.get("limits"):
        parts.append(f"limits: {limits_text(state['limits'])}")
    shown_faults = new_faults or ([state["fault"]] if state["fault"] else [])
    parts += [fault_summary(fault, start_time(state)) for fault in shown_faults]
    say("  ".join(parts))
