"""`blctl flash`: install the firmware on a board that runs MicroPython."""

import sys
from typing import Annotated, Any

import typer

import blboard
from blctl import _install
from blctl._link import Link
from blctl._options import BoardArgument, Port, inherited
from blctl._ports import choose_port
from blctl._report import note, note_stopped_program, show_status
from blctl._terminal import say
from blctl.errors import BoardError

_STATUSES = "answer = {name: light.status() for name, light in main.get('backlights', {}).items()}"


def flash(
    context: typer.Context,
    board: BoardArgument,
    port: Port = None,
    replace_boot: Annotated[
        bool,
        typer.Option("--replace-boot", help="Replace a boot.py that is not ours, keeping a copy."),
    ] = False,
) -> None:
    """Install or update the firmware on a board. Settings, main.py and other files stay."""
    loaded = blboard.load(board)
    tree = blboard.file_tree(loaded)
    link = Link(choose_port(inherited(context, "port")))
    start_main = False
    try:
        _install.check_target(link, loaded.mcu)
        plan = _install.plan(link, tree, replace_boot)
        say(f"Flashing {loaded.name} on {link.port}")
        for complaint in _install.power_down(link):
            note(complaint)
        try:
            _copy(link, plan)
            _install.commit(link, plan)
        except _install.NotStaged as error:
            link.soft_reset()
            start_main = plan.has_main
            raise BoardError(f"{error}; the board's files are as they were") from None
        except BoardError as error:
            raise BoardError(f"{error} (run the command again to finish)") from None
        _report(plan, len(tree))
        # Only a hard reset stops a watchdog that the new firmware will not feed.
        statuses = _restart(link, hard=plan.had_watchdog and not loaded.watchdog_s)
        for light in loaded.backlights:
            say()
            show_status(statuses[light.name])
        start_main = plan.has_main
    finally:
        link.close(start_main)
        if start_main:
            say("Started main.py")
        elif link.stopped_program:
            note_stopped_program()


def _copy(link: Link, plan: _install.Plan) -> None:
    from rich.progress import Progress  # Slow to load, and the other commands start without it.

    with Progress(transient=True, disable=not sys.stdout.isatty()) as progress:
        task = progress.add_task("Copying", total=sum(map(len, plan.writes.values())))
        _install.stage(link, plan, lambda size: progress.advance(task, size))


def _report(plan: _install.Plan, total: int) -> None:
    for path, copy in plan.backups.items():
        say(f"  kept your {path} as {copy}")
    for path in plan.changed:
        say(f"  copied {path}")
    for path in plan.removals:
        say(f"  removed {path}")
    say(f"{len(plan.changed)} of {total} files changed; all verified by SHA-256")


def _restart(link: Link, hard: bool) -> dict[str, Any]:
    """Each backlight's status. A soft reset is the rule, because it keeps the USB port."""
    if hard:
        link.hard_reset()
        if statuses := link.run(_STATUSES):
            return statuses
    printed = link.soft_reset()
    if statuses := link.run(_STATUSES):
        return statuses
    raise BoardError(f"the firmware is installed but did not start: {printed}")
