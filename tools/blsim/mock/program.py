"""The user's main.py, which takes turns with the test that watches it."""

import sys
import threading
from collections.abc import Callable
from typing import Any

from greenlet import getcurrent, greenlet

from .core import Core, McuReset

__tracebackhide__ = True  # pytest then goes straight to the user's own lines.


class Program:
    """One run of `main`, from a boot to the next reset. It begins at the first `run`."""

    def __init__(self, core: Core, main: Callable[[], None]) -> None:
        self._core, self._main = core, main
        self._greenlet = greenlet(self._begin)
        self._until_ns = 0.0

    @property
    def is_running(self) -> bool:
        """Whether it is the program that calls, and not the test."""
        return getcurrent() is self._greenlet

    def run(self, duration_ns: float) -> None:
        """Let it go on for that long, or until it, a task or a callback raises."""
        core, errors = self._core, self._core.callback_errors
        core.block(0)  # A reset may have begun in the test's turn.
        self._until_ns = core.clock.now_ns + duration_ns
        if not self._greenlet.dead:
            core.clock.after(duration_ns, lambda: None)  # A sleep offers a pause at each event.
            self._greenlet.parent = getcurrent()
            _switch_to(self._greenlet)
        if self._greenlet.dead and not errors:
            core.idle(max(self._until_ns - core.clock.now_ns, 0), until=lambda: errors)
        if errors:
            first = errors[0]
            errors.clear()
            raise first

    def offer_pause(self) -> None:
        """Called wherever a soft callback could run, so that the test's calls act as one."""
        core = self._core
        is_due = core.clock.now_ns >= self._until_ns or core.callback_errors
        if is_due and self.is_running and not core.in_callback:
            _switch_to(self._test)

    def abandon(self) -> None:
        """Leave it for good. An exception would run its `except` and `finally` clauses."""
        if self.is_running:
            self._test.throw(McuReset)

    @property
    def _test(self) -> greenlet:
        assert self._greenlet.parent is not None
        return self._greenlet.parent

    def _begin(self, tests_tracer: Any) -> None:
        sys.settrace(threading.gettrace() or tests_tracer)  # As a new thread would.
        try:
            self._main()
        except Exception as error:
            self._core.report(error)


def _switch_to(other: greenlet) -> None:
    """Each side keeps a tracer of its own, because one of coverage.py's follows one call stack."""
    tracer = sys.gettrace()
    sys.settrace(None)
    try:
        other.switch(tracer)
    finally:
        sys.settrace(tracer)
