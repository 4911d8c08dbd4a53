"""A straight line through lightness, driven by elapsed time."""

from micropython import const

from backlight import ticks_diff, ticks_ms

# These keep every product in `now` within 31 bits.
_SHORT_TICKS = const(1 << 12)
_MAX_TICKS = const(1 << 20)


class Fade:
    def __init__(self, start: int, end: int, ms: int) -> None:
        self._start = start
        self._shift = 0
        while ms >> self._shift > _MAX_TICKS:
            self._shift += 1
        self._ticks = ms >> self._shift
        self._rise = end - start
        self.restart()

    def restart(self) -> None:
        self._began_ms, self.is_over = ticks_ms(), not self._ticks

    def cancel(self) -> None:
        self._ticks, self.is_over = 0, True

    def now(self) -> int:
        """The lightness at this moment, or 0 once the fade is over."""
        if self.is_over:
            return 0
        ticks = self._ticks
        done = ticks_diff(ticks_ms(), self._began_ms) >> self._shift
        if not 0 <= done < ticks:
            self.is_over = True
            return 0
        if ticks <= _SHORT_TICKS:
            return self._start + self._rise * done // ticks
        high = (self._rise >> 9) * done  # The same, by long division.
        rest = ((high % ticks) << 9) + (self._rise & 511) * done
        return rest // ticks + ((high // ticks) << 9) + self._start


NO_FADE = Fade(0, 0, 0)
