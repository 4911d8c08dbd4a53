"""`blctl flash`: install the firmware on a board that runs MicroPython."""

import contextlib
import sys
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import typer

import blboard
from blctl import _install
from blctl._link import STOPPED_PROGRAM, Link
from blctl._options import BoardArgument, Port
from blctl._ports import choose_port
from blctl._remote import find_lights
from blctl._report import note
from blctl._secrets import SecretsOption, secret_files
from blctl._signals import uninterrupted
from blctl._terminal import say
from blctl.errors import BoardError
from blctl.records import Status

_LOOK = "light = main['backlights'][name]\nanswer = light.status(), light.chip.options()"


def flash(
    board: BoardArgument,
    port: Port = None,
    replace_boot: Annotated[
        bool,
        typer.Option("--replace-boot", help="Replace a boot.py that is not ours, keeping a copy."),
    ] = False,
    secrets: SecretsOption = None,
) -> None:
    """Install or update the firmware on a board. Settings, main.py and other files stay."""
    loaded = blboard.load(board)
    tree = blboard.file_tree(loaded) | secret_files(board, loaded, secrets)
    link = Link(choose_port(port))
    try:
        with contextlib.closing(link):
            _install.check_target(link, loaded.mcu)
            plan = _install.plan(link, tree, replace_boot)
            say(f"Flashing {loaded.name} on {link.port}")
            _warn_of_other_chips(loaded, plan)
            for path in plan.hidden:
                note(f"warning: a file of the same name in the board's root hides {path}")
            _replace_firmware(link, plan, loaded, len(tree))
    finally:
        if link.stopped_program:
            note(STOPPED_PROGRAM)


def _warn_of_other_chips(board: blboard.Board, plan: _install.Plan) -> None:
    """Backlights are paired by name, or else by their place in the board file."""
    in_order = dict(enumerate(plan.old_chips.values()))
    for index, light in enumerate(board.backlights):
        old = plan.old_chips.get(light.name, in_order.get(index, light.chip))
        if old != light.chip:
            note(
                f"warning: this board was last set up for a {old}, and {light.name!r} in this"
                f" board file is a {light.chip}; check the wiring before you light it"
            )


def _replace_firmware(link: Link, plan: _install.Plan, board: blboard.Board, total: int) -> None:
    """The panel is dark meanwhile, and may be the user's only screen: always restart the board."""
    finished = False
    try:
        with _advising_another_try():
            for complaint in _install.power_down(link):
                note(complaint)
            _copy(link, plan)
        with uninterrupted():  # From here, going on is the shortest way.
            _finish(link, plan, board, total)
            finished = True
    except _install.NotStaged as error:
        _back_out(link, plan)
        raise BoardError(f"{error}; the board's files are as they were") from None
    except KeyboardInterrupt:
        if not finished:
            _back_out(link, plan)
            note("interrupted, and the board restarted; run the command again to finish")
        raise


def _back_out(link: Link, plan: _install.Plan) -> None:
    with uninterrupted(), _advising_another_try():
        _install.power_down(link)  # The first may have been cut short.
        link.soft_reset()
        _start_main(link, plan)


@contextlib.contextmanager
def _advising_another_try() -> Iterator[None]:
    try:
        yield
    except _install.NotStaged:
        raise
    except BoardError as error:
        raise BoardError(f"{error} (run the command again to finish)") from None


def _finish(link: Link, plan: _install.Plan, board: blboard.Board, total: int) -> None:
    with _advising_another_try():
        _install.commit(link, plan)
    # Only a hard reset stops a watchdog that the new firmware will not feed.
    if plan.had_watchdog and not board.watchdog_s:
        link.hard_reset()
        _install.power_down(link)  # main.py has started by itself, and is due a clean start.
    printed = link.soft_reset()
    names, firmware = find_lights(link)
    _report(plan, total)
    if not names:
        raise BoardError(f"the firmware is installed but did not start: {printed}")
    say(f"Firmware {firmware} is running")
    for config in blboard.board_json(board)["backlights"]:
        status, options = link.run(_LOOK, name=config["name"])
        _show_light(status)
        _mention_saved_options(config, options)
    _start_main(link, plan)


def _start_main(link: Link, plan: _install.Plan) -> None:
    if not plan.has_main:
        return
    if error := link.start_main():
        note(f"main.py failed: {error}")
    else:
        say("Started main.py")


def _copy(link: Link, plan: _install.Plan) -> None:
    from rich.progress import Progress  # Slow to load, and the other commands start without it.

    with Progress(transient=True, disable=not sys.stdout.isatty()) as progress:
        task = progress.add_task("Copying", total=sum(map(len, plan.writes.values())))
        _install.stage(link, plan, lambda size: progress.advance(task, size))


def _report(plan: _install.Plan, total: int) -> None:
    for path, copy in plan.backups.items():
        say(f"  kept your {path} as {copy}")
    if blboard.SECRETS_ON_BOARD in plan.changed:
        say(f"  copied {blboard.SECRETS_ON_BOARD}")
    if blboard.SECRETS_ON_BOARD in plan.removals:
        say(f"  removed {blboard.SECRETS_ON_BOARD}")
    removed = f", and {len(plan.removals)} removed" if plan.removals else ""
    say(f"{len(plan.changed)} of {total} files changed{removed}; all verified by SHA-256")


def _show_light(status: Status) -> None:
    level = f", level {status['target']:g}" if status["target"] else ""
    say(f"  {status['name']}: {status['chip']}, {status['state']}{level}")
    if status["fault"]:
        note(f"{status['name']} has a fault, {status['fault']['kind']}; see `blctl faults`")
    if status["note"]:
        note(f"{status['name']}: {status['note']}")


def _mention_saved_options(config: Mapping[str, Any], options: Mapping[str, object]) -> None:
    """What was once set at the prompt outlasts a flash, which looks as if that had not worked."""
    for key, value in options.items():
        if value != (stated := config["driver"].get(key, value)):
            note(
                f"{config['name']} keeps its saved {key} of {value}, where the board file has"
                f" {stated}; `blctl forget` deletes what is saved"
            )
