"""An alarm from two virtual timers, for a port that has those but no hard ones."""

from time import ticks_add, ticks_diff, ticks_ms

from machine import Timer
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

_DISPATCH_MS = const(4)  # A timer that is due has called its handler by then.


class SoftAlarm:
    """Rings after its delay, and then every `retry_ms` in case a full queue dropped the callback."""

    def __init__(self, callback: "Callable[[object], None]") -> None:
        self.retry_ms, self.is_pending = 5000, False
        self.period_ms: int | None = None
        self._callback, self._first, self._again = callback, Timer(-1), Timer(-1)

    def set(self, delay_ms: int) -> None:
        self._again.init(period=delay_ms + self.retry_ms, callback=self._callback)
        self._first.init(mode=Timer.ONE_SHOT, period=delay_ms, callback=self._callback)

    def stop(self) -> None:
        self._first.deinit()
        self._again.deinit()


class CautiousAlarm(SoftAlarm):
    """For esp32, which can crash if a virtual timer is set just as it rings.

    `Timer.init` clears the handler that the timer's task may be about to call on the other core
    (ports/esp32/machine_timer.c in 1.29). So a timer that is due is left to ring, and the
    callback sets the alarm anew.
    """

    def __init__(self, callback: "Callable[[object], None]") -> None:
        super().__init__(self._ring)
        self._serve, self._due_ms, self._is_set = callback, ticks_ms(), False

    def set(self, delay_ms: int) -> None:
        if not (self._is_set and -1 <= ticks_diff(ticks_ms(), self._due_ms) <= _DISPATCH_MS):
            self._is_set = False
            super().set(delay_ms)
            self._due_ms, self._is_set = ticks_add(ticks_ms(), delay_ms), True

    def stop(self) -> None:
        self._is_set = False
        super().stop()

    def _ring(self, timer: object) -> None:
        self._is_set = False
        self._serve(timer)
