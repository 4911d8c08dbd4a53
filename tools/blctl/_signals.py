"""Ctrl-C and its kin, kept from leaving a board halfway through something."""

import contextlib
import signal
import threading
from collections.abc import Iterable, Iterator

_TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def uninterrupted() -> contextlib.AbstractContextManager[None]:
    """Put off Ctrl-C and termination until the end of a block, whose waits must be bounded."""
    return _delivered_afterwards([signal.SIGINT, *_TERMINATIONS], unwind=False)


def terminated_in_order() -> contextlib.AbstractContextManager[None]:
    """Let `kill` or a closed terminal unwind a block as Ctrl-C does, and then end the process."""
    return _delivered_afterwards(_TERMINATIONS, unwind=True)


@contextlib.contextmanager
def _delivered_afterwards(numbers: Iterable[int], unwind: bool) -> Iterator[None]:
    received: list[int] = []

    def receive(number: int, _frame: object) -> None:
        received.append(number)
        if unwind:
            raise KeyboardInterrupt

    handlers = {}
    try:
        if threading.current_thread() is threading.main_thread():  # No other hears signals.
            for number in numbers:
                if (handler := signal.getsignal(number)) not in (signal.SIG_IGN, None):
                    handlers[number] = handler
                    signal.signal(number, receive)
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])
