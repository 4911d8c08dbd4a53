"""A straight line through lightness, driven by elapsed time."""

from time import ticks_diff, ticks_ms

from micropython import const

_MAX_TICKS = const(1 << 20)  # Keeps every product in `now` within 31 bits.


class Fade:
    def __init__(self, start: int, end: int, ms: int) -> None:
        self._start = start
        self._shift = 0
        while ms >> self._shift > _MAX_TICKS:
            self._shift += 1
        self._ticks = ms >> self._shift
        self._high, self._low = divmod(end - start, 512)
        self.restart()

    def restart(self) -> None:
        self._began_ms = ticks_ms()

    def now(self) -> int:
        """The lightness at this moment, or 0 once the fade is over."""
        ticks = self._ticks
        done = ticks_diff(ticks_ms(), self._began_ms) >> self._shift
        if done >= ticks:
            return 0
        # start + (end - start) * done // ticks, by long division.
        high = self._high * done
        rest = ((high % ticks) << 9) + self._low * done
        return rest // ticks + ((high // ticks) << 9) + self._start
