"""`blctl demo`: run the firmware on the bench, and show what its pins and its light did."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

import blboard
from blctl._extras import install_line
from blctl._options import BoardArgument
from blctl._terminal import say
from blctl.errors import BoardError, UsageError

_PICTURE_ENDINGS = (".png", ".svg", ".pdf")


def demo(
    board: BoardArgument = "pico-pm6600",
    vcd: Annotated[
        Path | None,
        typer.Option("--vcd", metavar="FILE", help="Write a trace for PulseView or GTKWave."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option("--plot", metavar="FILE", help="Draw a PNG, SVG or PDF.")
    ] = None,
) -> None:
    """Watch the firmware light, dim, rescue and darken a simulated backlight."""
    loaded = blboard.load(board)
    _check_outputs(vcd, plot)

    from blctl._demo import timeline, trace  # The control commands start without the bench.
    from blctl._demo.story import Story

    story = Story(loaded)
    say(f"{loaded.name}: the firmware on a mocked MCU", style="bold")
    say()
    heading, *rows = timeline.lines(story)
    say(heading, style="underline")
    for row in rows:
        say(row)
    say()
    for fault in story.bench.bl.faults():
        say(f"The firmware logged a fault: {fault['kind']}, {fault['outcome']}.")
    if vcd:
        trace.write(story, vcd)
        say(f"Wrote {vcd}")
    if plot:
        from blctl._demo import picture

        picture.write(story, plot)
        say(f"Wrote {plot}")

    problems = [*story.bench.violations, *map(repr, story.bench.mcu.callback_errors)]
    for problem in problems:
        say(problem, style="red")
    if problems:
        raise BoardError(f"the bench recorded {len(problems)} violation(s)")
    say("The chip model recorded no violation of its datasheet.", style="green")


def _check_outputs(vcd: Path | None, plot: Path | None) -> None:
    for path in filter(None, (vcd, plot)):
        if os.path.isdir(path):
            raise UsageError(f"cannot write {path}: it is a folder")
        if not os.path.isdir(path.parent):
            raise UsageError(f"cannot write {path}: there is no folder {path.parent}")
        if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
            raise UsageError(f"cannot write {path}: permission denied")
    if not plot:
        return
    if plot.suffix.lower() not in _PICTURE_ENDINGS:
        raise UsageError(f"--plot must end in one of {', '.join(_PICTURE_ENDINGS)}, not {plot}")
    if vcd and vcd.resolve() == plot.resolve():
        raise UsageError(f"--vcd and --plot both name {plot}: give each a file of its own")
    if not find_spec("matplotlib"):
        raise UsageError(
            f"--plot needs matplotlib: install it with `{install_line('matplotlib')}`"
        )
