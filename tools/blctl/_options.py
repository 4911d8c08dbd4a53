"""Arguments and options that several commands share."""

from typing import Annotated

import typer

import blboard


def _shipped_boards(incomplete: str) -> list[str]:
    return [name for name in blboard.shipped() if name.startswith(incomplete)]


BoardArgument = Annotated[
    str,
    typer.Argument(
        metavar="BOARD",
        help="A shipped board's name, or a board file's path.",
        autocompletion=_shipped_boards,
    ),
]
Port = Annotated[
    str | None,
    typer.Option(
        "--port",
        metavar="PORT",
        help="A serial port, or id:SERIAL; else BLCTL_PORT, else found by USB ID.",
    ),
]
Light = Annotated[
    str | None, typer.Option("--light", metavar="NAME", help="Which backlight; else the first.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]
