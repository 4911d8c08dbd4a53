"""Virtual time."""

import heapq
import itertools
from collections.abc import Callable
from typing import Protocol


class Event(Protocol):
    def cancel(self) -> None: ...


class Timebase(Protocol):
    """What wires and models need of a clock, whichever MCU keeps it."""

    @property
    def now_ns(self) -> float: ...

    def after(self, delay_ns: float, action: Callable[[], object]) -> Event: ...


class _Entry:
    def __init__(self, action: Callable[[], object]) -> None:
        self.action: Callable[[], object] | None = action

    def cancel(self) -> None:
        self.action = None


class Clock:
    def __init__(self) -> None:
        self.now_ns = 0.0
        self._queue: list[tuple[float, int, _Entry]] = []
        self._order = itertools.count()

    def after(self, delay_ns: float, action: Callable[[], object]) -> Event:
        entry = _Entry(action)
        heapq.heappush(self._queue, (self.now_ns + max(delay_ns, 0), next(self._order), entry))
        return entry

    def step(self, limit_ns: float) -> bool:
        """Run the next event if it is due by `limit_ns`. Otherwise go there and return False."""
        while self._queue and self._queue[0][0] <= limit_ns:
            time_ns, _, entry = heapq.heappop(self._queue)
            if entry.action:
                self.now_ns = time_ns
                entry.action()
                return True
        self.now_ns = max(self.now_ns, limit_ns)
        return False

    def advance(self, duration_ns: float) -> None:
        limit_ns = self.now_ns + duration_ns
        while self.step(limit_ns):
            pass
