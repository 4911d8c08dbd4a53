"""The whole command line: which commands there are, their help, and shell completion."""

from collections.abc import Sequence
from importlib.metadata import version
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from blboard import BoardFileError
from blctl._options import Json, Light, Port
from blctl._terminal import say
from blctl.commands import control, inspect
from blctl.commands.boards import boards
from blctl.commands.build import build
from blctl.commands.check import check
from blctl.commands.demo import demo
from blctl.commands.design import design
from blctl.commands.flash import flash
from blctl.commands.ports import ports
from blctl.commands.reset import forget, reset
from blctl.commands.selftest import selftest
from blctl.commands.sim import sim
from blctl.errors import UsageError


class _PlainFlags:
    """Typer's help would show a flag as taking a <bool>."""

    def get_params(self, context: Any) -> list[Any]:
        params = super().get_params(context)  # type: ignore[misc]
        for param in params:
            if getattr(param, "is_flag", False):
                param.metavar = ""
        return params


class _Command(_PlainFlags, TyperCommand):
    pass


class _Group(_PlainFlags, TyperGroup):
    pass


_app = typer.Typer(cls=_Group, context_settings={"help_option_names": ["-h", "--help"]})


@_app.callback(invoke_without_command=True)
def _blctl(
    context: typer.Context,
    port: Port = None,
    light: Light = None,
    as_json: Json = False,
    show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Build, flash and control an LCD backlight controller, or try one without hardware."""
    if show_version:
        say(f"blctl {version('backlight-controller')}")
        raise typer.Exit
    name = context.invoked_subcommand
    if not name:
        typer.echo(context.get_help(), nl=False)
        raise typer.Exit(2)
    command = context.command.commands[name]  # type: ignore[attr-defined]
    if as_json and not any(param.name == "as_json" for param in command.params):
        raise UsageError(f"{name} has no --json")
    # An option before the command is the default of the same option after it.
    given = {"port": port, "light": light, "as_json": as_json}
    context.default_map = {name: {option: value for option, value in given.items() if value}}


def help(command: Annotated[str | None, typer.Argument(metavar="[COMMAND]")] = None) -> None:
    """Show this list, or a command's arguments and options."""
    run([command, "--help"] if command else ["--help"])


def run(words: Sequence[str] | None) -> int:
    """Returns the exit status, unless it raises `UsageError` or `BoardError`."""
    try:
        command = typer.main.get_command(_app)
        return command.main(words, prog_name="blctl", standalone_mode=False) or 0
    except typer.TyperException as error:
        raise UsageError(error.format_message()) from None
    except BoardFileError as error:
        raise UsageError(str(error)) from None


def _register() -> None:
    levels = (control.get, control.set, control.on, control.off, control.toggle)
    panels: dict[str, tuple[Any, ...]] = {
        "Try": (boards, demo, sim, help),
        "Prepare": (design, check, build, flash),
        "Control": (
            *levels,
            control.duty,
            control.limit,
            control.freq,
            control.retry,
            reset,
            forget,
        ),
        "Inspect": (ports, inspect.status, inspect.faults, inspect.watch, selftest, inspect.repl),
    }
    for panel, commands in panels.items():
        for command in commands:
            # A negative number, as in `set -5`, looks like an option.
            takes_number = command in (control.set, control.duty, control.limit)
            settings = {"ignore_unknown_options": takes_number}
            _app.command(cls=_Command, rich_help_panel=panel, context_settings=settings)(command)


_register()
