"""One visit to a board: ask, keep its files, run the checks, put the files back, and report."""

import argparse
import contextlib
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from blctl import _install
from blctl._link import STOPPED_PROGRAM, Link
from blctl._micropython import version_text
from blctl._ports import choose_port
from blctl._signals import terminated_in_order, uninterrupted
from blctl._terminal import say
from blctl.errors import BoardError, UsageError
from boardtest import checks, files
from boardtest.rig import PINS, Rig

COPIES = Path("board-copies")  # Not among the temporary files, which a restart of the PC deletes.


@dataclass
class Report:
    heading: str = ""
    results: list[tuple[str, str, str]] = field(default_factory=list)  # verdict, check, detail

    def counts(self) -> Counter[str]:
        return Counter(verdict for verdict, _, _ in self.results)

    def show(self, seconds: float) -> None:
        say()
        say(self.heading)
        for verdict, name, detail in self.results:
            say(f"{verdict}  {name:16}  {detail}")
        counts = self.counts()
        tally = f"{counts['pass']} passed, {counts['FAIL']} failed, {counts['skip']} skipped"
        say(f"{tally}, in {seconds:.0f} s")


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="make test-board", description="Test the firmware on a bare Pico or ESP32."
    )
    parser.add_argument("port", nargs="?", help="as for blctl's --port")
    try:
        port = choose_port(parser.parse_args(argv).port)
        _announce(port)
        if not _agrees("Go on?"):
            say("Nothing was sent to the board.")
            return 1
        with terminated_in_order(), contextlib.closing(Link(port)) as link:
            try:
                return 0 if _visit(link) else 1
            finally:
                if link.stopped_program:
                    say(STOPPED_PROGRAM, stderr=True)
    except (BoardError, UsageError, OSError) as error:
        say(f"error: {error}", stderr=True)
        return 1
    except KeyboardInterrupt:
        say("Interrupted.", stderr=True)
        return 130


def judge(check: Callable[[Rig], str], rig: Rig) -> tuple[str, str]:
    """A verdict and its detail. A board that raises or hangs has failed."""
    try:
        return "pass", check(rig)
    except checks.Skipped as reason:
        return "skip", str(reason)
    except (checks.Failed, BoardError) as error:
        return "FAIL", str(error)


def _announce(port: str) -> None:
    say(f"This tests the firmware on the board at {port}. Nothing may be wired to it.")
    say("It stops the board's program, and drives these pins:")
    for mcu, pins in PINS.items():
        say(f"  {mcu:8} GPIO {', '.join(map(str, sorted(pins.values())))}")
    say(f"It overwrites {files.DESCRIPTION}.")
    say(f"It puts them back afterwards, and until then keeps a copy in {COPIES.resolve()}.")


def _agrees(question: str) -> bool:
    try:
        return input(f"{question} [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        return False


def _visit(link: Link) -> bool:
    """Returns whether the checks ran, and none failed."""
    started_s, report = time.monotonic(), Report()
    rig = Rig(link)
    copy = files.Copy(COPIES.resolve() / rig.unique_id)
    try:
        if copy.folder.exists():
            _finish_earlier_visit(rig, copy)
        else:
            _borrow(rig, copy, report)
    finally:
        if copy.folder.exists():
            say(f"The board's files are not back. They are in {copy.folder}.", stderr=True)
            say("Run this again to put them back. To drop them, delete that folder.", stderr=True)
        else:
            _restart(link)
        if report.results:
            report.show(time.monotonic() - started_s)
    return report.counts()["pass"] > 0 and report.counts()["FAIL"] == 0


def _finish_earlier_visit(rig: Rig, copy: files.Copy) -> None:
    if _agrees("An earlier run was cut off. Put back the files that the board had before it?"):
        rig.stop()
        _put_back(rig.link, copy)
        say("Run this again to test the board.")


def _borrow(rig: Rig, copy: files.Copy, report: Report) -> None:
    _install.power_down(rig.link)
    rig.refuse_if_wired()
    say("Copying the board's files")
    try:
        theirs = copy.take(rig.link, known=rig.tree())
        say("Installing the firmware")
        rig.install()
        try:
            firmware = rig.take_over(has_watchdog=b'"watchdog":' in theirs.get("board.json", b""))
            micropython = version_text(rig.version)
            report.heading = f"Firmware {firmware}, MicroPython {micropython}, {rig.machine}"
            report.results = [
                _run(name, check, rig) for name, check in checks.for_port(rig.port).items()
            ]
        finally:
            with uninterrupted():
                rig.stop()
    finally:
        if copy.folder.exists():
            _put_back(rig.link, copy)


def _run(name: str, check: Callable[[Rig], str], rig: Rig) -> tuple[str, str, str]:
    say(f"Checking: {name}")
    verdict, detail = judge(check, rig)
    return verdict, name, detail


def _put_back(link: Link, copy: files.Copy) -> None:
    with uninterrupted():
        say("Putting the board's files back")
        copy.put_back(link)
        say("The board's files are as they were.")


def _restart(link: Link) -> None:
    """Leave the board running its own program. Trouble with that is no verdict on the firmware."""
    with uninterrupted():
        try:
            link.soft_reset()
            if link.has_main() and (error := link.start_main()):
                say(f"main.py failed: {error}", stderr=True)
        except BoardError as error:
            say(f"Press the board's reset button: {error}", stderr=True)
