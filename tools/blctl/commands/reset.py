"""`blctl reset` and `blctl forget`: restart the board and its main.py."""

import contextlib

from blctl import _install
from blctl._link import Link
from blctl._options import Port
from blctl._ports import choose_port
from blctl._report import note
from blctl._signals import uninterrupted
from blctl._terminal import say
from blctl.errors import BoardError


def reset(port: Port = None) -> None:
    """Restart the board and its main.py. The light goes off in order, and comes back."""
    _run(port, forgets=False)


def forget(port: Port = None) -> None:
    """Delete the saved settings and the history of faults, and restart the board."""
    _run(port, forgets=True)


def _run(port: str | None, forgets: bool) -> None:
    finished = False
    with contextlib.closing(Link(choose_port(port))) as link:
        try:
            has_main = link.has_main()
            with uninterrupted():  # Halfway, the panel is dark.
                _restart(link, has_main, forgets)
                finished = True
        except KeyboardInterrupt:
            if not finished:
                note(f"interrupted; run `blctl {'forget' if forgets else 'reset'}` again")
            raise


def _restart(link: Link, has_main: bool, forgets: bool) -> None:
    for complaint in _install.power_down(link):
        note(complaint)
    try:
        if forgets:
            _install.forget(link)
            say("Deleted the saved settings and the history of faults")
    finally:  # The panel may be the user's only screen.
        _start(link, has_main)


def _start(link: Link, has_main: bool) -> None:
    printed = link.soft_reset()
    say(f"Restarted the board on {link.port}")
    for line in printed.splitlines():
        note(f"boot.py printed: {line}")
    if has_main:
        if error := link.start_main():
            raise BoardError(f"main.py failed: {error}")
        say("Started main.py")
