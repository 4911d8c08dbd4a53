"""Waits that are looked at, and never slept through."""

from time import ticks_diff, ticks_ms


class Wait:
    """It is over until it is started, and stays over when the clock wraps."""

    def __init__(self) -> None:
        self.start(0)

    def start(self, ms: int) -> None:
        self._started_ms, self._length_ms = ticks_ms(), ms

    def is_over(self) -> bool:
        if not 0 <= ticks_diff(ticks_ms(), self._started_ms) < self._length_ms:
            self._length_ms = 0
        return not self._length_ms


class BackOff(Wait):
    """A wait that doubles each time."""

    def __init__(self, first_ms: int, longest_ms: int) -> None:
        super().__init__()
        self._first_ms, self._next_ms, self._longest_ms = first_ms, first_ms, longest_ms

    def start_next(self) -> None:
        self.start(self._next_ms)
        self._next_ms = min(2 * self._next_ms, self._longest_ms)

    def is_at_longest(self) -> bool:
        return self._next_ms == self._longest_ms

    def reset(self) -> None:
        self._next_ms = self._first_ms
