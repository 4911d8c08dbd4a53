"""The commands that look into a running board."""

import contextlib
import sys
import time
from types import SimpleNamespace
from typing import Any

from mpremote.console import Console
from mpremote.repl import do_repl_main_loop

from blctl._everyday import Command, connect
from blctl._options import Json, Light, Port
from blctl._ports import choose_port
from blctl._report import fault_summary, print_json
from blctl._serial import PortBusy, SerialPort, lost
from blctl._terminal import say, show_table
from blctl.errors import BoardError, UsageError

_WATCH_PAUSE_S = 0.1
_CTRL_D = b"\x04"
_VERDICTS = {"pass": "pass", "fail": "FAIL", "cannot_tell": "cannot tell"}


def status(port: Port = None, light: Light = None, as_json: Json = False) -> None:
    """Show the backlight's state."""
    Command("status", port, light, as_json).run()


def faults(port: Port = None, light: Light = None, as_json: Json = False) -> None:
    """List the recent faults, oldest first, with their likely causes."""
    with connect(port, light) as client:
        log = client.faults()
    if as_json:
        print_json(log)
        return
    for fault in log:
        say(fault_summary(fault))
        for cause in fault["causes"]:
            say(f"  {cause}")
    if not log:
        say("No faults")


def watch(port: Port = None, light: Light = None, as_json: Json = False) -> None:
    """Print a line at each change of state, level or fault, until Ctrl-C."""
    port = choose_port(port)
    shown = None
    with contextlib.suppress(KeyboardInterrupt):
        while True:
            try:
                with connect(port, light) as client:  # Between looks, the port is free.
                    # The log catches a fault that came and went between two looks.
                    now = client.status(), client.faults()
            except PortBusy:
                if shown:  # A flash or a prompt may take as long as it likes.
                    continue
                raise
            if now != shown:
                if as_json:
                    print_json(now[0])
                else:
                    _show_change(now[0], [f for f in now[1] if shown and f not in shown[1]])
                shown = now
            time.sleep(_WATCH_PAUSE_S)


def selftest(port: Port = None, light: Light = None, as_json: Json = False) -> None:
    """Have the board check its wiring. The light changes for a few seconds."""
    with connect(port, light) as client:
        report = client.selftest()
    if as_json:
        print_json(report)
    else:
        rows = [(i["name"], _VERDICTS[i["result"]], i["detail"] or "") for i in report["items"]]
        show_table(("Check", "Result", "Detail"), rows)
    if not report["passed"]:
        failed = ", ".join(i["name"] for i in report["items"] if i["result"] == "fail")
        raise BoardError(f"the self-test failed: {failed}")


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


def _show_change(state: dict[str, Any], new_faults: list[dict[str, Any]]) -> None:
    parts = [time.strftime("%H:%M:%S"), f"{state['state']:<8}", f"level {state['brightness']:g}"]
    if state["freq"]:
        parts.append(f"{state['freq']:g} Hz")
    parts += [fault_summary(fault) for fault in new_faults or [state["fault"]] if fault]
    say("  ".join(parts))
