"""Arguments and options that several commands share."""

from typing import Annotated

import typer

BoardArgument = Annotated[
    str, typer.Argument(metavar="BOARD", help="A shipped board's name, or a board file's path.")
]
Port = Annotated[
    str | None,
    typer.Option(
        "--port", metavar="PORT", help="The serial port; else BLCTL_PORT, else found by USB ID."
    ),
]
Light = Annotated[
    str | None, typer.Option("--light", metavar="NAME", help="Which backlight; else the first.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]


def inherited(context: typer.Context, option: str) -> str | None:
    """An option's value, whether it came after the command or before it."""
    return context.params[option] or context.find_root().params[option]
