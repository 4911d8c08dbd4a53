"""The command line: which commands there are, and how each kind of failure ends."""

from collections.abc import Sequence
from importlib.metadata import version
from typing import Annotated

import typer

from blboard import BoardFileError
from blctl._options import Light, Port
from blctl._terminal import say
from blctl.commands import control
from blctl.commands.boards import boards
from blctl.commands.build import build
from blctl.commands.check import check
from blctl.commands.demo import demo
from blctl.commands.design import design
from blctl.commands.flash import flash
from blctl.commands.sim import sim
from blctl.errors import BoardError, UsageError

_app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@_app.callback(invoke_without_command=True)
def _blctl(
    context: typer.Context,
    port: Port = None,
    light: Light = None,
    show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Build, flash and control an LCD backlight controller, or try one without hardware."""
    if show_version:
        say(f"blctl {version('backlight-controller')}")
        raise typer.Exit
    if not context.invoked_subcommand:
        typer.echo(context.get_help(), nl=False)
        raise typer.Exit(2)


def _register() -> None:
    panels = {
        "Try": (boards, demo, sim),
        "Prepare": (design, check, build, flash),
        "Control": (control.get, control.set, control.on, control.off, control.freq),
        "Inspect": (control.status, control.faults, control.watch, control.selftest, control.repl),
    }
    for panel, commands in panels.items():
        for command in commands:
            # The step in `set -5` looks like an option.
            settings = {"ignore_unknown_options": command is control.set}
            _app.command(rich_help_panel=panel, context_settings=settings)(command)


def main(args: Sequence[str] | None = None) -> int:
    """Run one command. Returns 0, 1 if the board or a check failed, or 2 for bad input."""
    try:
        return _app(args, prog_name="blctl", standalone_mode=False) or 0
    except typer.TyperException as error:
        return _fail(error.format_message(), 2)
    except (BoardFileError, UsageError) as error:
        return _fail(str(error), 2)
    except (BoardError, OSError) as error:
        return _fail(str(error), 1)


def _fail(message: str, status: int) -> int:
    say(f"blctl: {message}", style="red", stderr=True)
    return status


_register()
