"""Follows a noisy reading: quickly when it moves, and not at all while it rests."""

from time import ticks_diff, ticks_ms

from micropython import const

from backlight.background import POLL_MS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from backlight.light import Backlight

# Readings run from 0 to 65535, and these are shares of that. Noise may be 1.5 % RMS.
_FAR = const(2600)  # 4 %. Three readings in a row beyond it are a move.
_NEAR = const(520)  # 0.8 %. Beyond it, six readings that agree are a move too ...
_AGREED = const(200)  # 0.3 %
_DRIFT = const(790)  # 1.2 % ... and so is the mean of the last 32 or so.
_FAR_READINGS = const(3)
_NEAR_READINGS = const(6)
_DRIFT_SHIFT = const(5)
_LOOK_MS = const(15)
_REST_AFTER_MS = const(450)


class Steady:
    """Calls `on_move(value)` when `read()` has moved. At rest it reads at the board's polls."""

    def __init__(
        self, light: "Backlight", read: "Callable[[], int]", on_move: "Callable[[int], None]"
    ) -> None:
        self._light, self._read, self._on_move = light, read, on_move
        self.value = sum(read() for _ in range(16)) // 16
        self._rest()
        self._task = light.add_task(self._look)
        self._task.poll()

    def _rest(self) -> None:
        self._moved_ms: Any = None
        self._far = self._agreeing = self._total = self._count = 0
        self._first = self.value  # Of the readings that agree.
        self._drift = self.value << _DRIFT_SHIFT

    def _look(self) -> int:
        reading = (self._read() + self._read() + self._read() + self._read()) >> 2
        if self._moved_ms is not None and self._light.preset() != self._level:
            self.value = reading  # Somebody has set a level since, and the last word is theirs.
            self._rest()
        if abs(reading - self.value) > _FAR:
            return self._on_far(reading)
        was_far, self._far = self._far, 0
        if self._moved_ms is not None:
            return self._settle(reading)
        if was_far:  # Leave out a poll or two, to make up for the extra look.
            return 4 * POLL_MS
        self._on_near(reading)
        return POLL_MS

    def _on_far(self, reading: int) -> int:
        side = 1 if reading > self.value else -1
        self._far = self._far + side if self._far * side > 0 else side
        if abs(self._far) >= _FAR_READINGS:
            self._far = self._total = self._count = 0
            self._moved_ms = ticks_ms()
            self._move(reading)
        return _LOOK_MS

    def _settle(self, reading: int) -> int:
        """After a move, end on the mean of the readings that follow it."""
        self._total, self._count = self._total + reading, self._count + 1
        if ticks_diff(ticks_ms(), self._moved_ms) < _REST_AFTER_MS:
            return _LOOK_MS
        mean = self._total // self._count
        if abs(mean - self.value) > _AGREED:
            self._move(mean)
        self._rest()
        return POLL_MS

    def _on_near(self, reading: int) -> None:
        if abs(reading - self._first) > _AGREED // 2:
            self._first, self._agreeing = reading, 0
        self._agreeing = min(self._agreeing + 1, _NEAR_READINGS)
        self._drift += reading - (self._drift >> _DRIFT_SHIFT)
        if self._agreeing == _NEAR_READINGS and abs(reading - self.value) > _NEAR:
            self._move(reading)
            self._rest()
        elif abs((self._drift >> _DRIFT_SHIFT) - self.value) > _DRIFT:
            self._move(self._drift >> _DRIFT_SHIFT)

    def _move(self, value: int) -> None:
        self._on_move(value)
        self.value, self._level = value, self._light.preset()
