"""Terminal output in which text from a file or a board stays text."""

import io
import re
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # Rich is slow to load, and a key press prints only a number.
    from rich.console import Console


def escape_what_cannot_be_shown() -> None:
    """From now on, whatever prints a character that the output's encoding lacks gets its code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def printable(text: object) -> str:
    """Hide the login in a URL, and spell out control characters, which a terminal would obey."""
    hidden = re.sub(r"://\S*@", "://...@", str(text))
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in hidden)


def say(text: object = "", *, style: str | None = None, stderr: bool = False) -> None:
    """Print one line, unwrapped."""
    if style:
        _console(stderr).print(printable(text), style=style, soft_wrap=True)
    else:
        print(printable(text), file=sys.stderr if stderr else sys.stdout, flush=True)


def show_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table. Empty headings leave the header out."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, show_header=any(headings), pad_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row))
    _console(stderr=False).print(table)


def _console(stderr: bool) -> "Console":
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)
