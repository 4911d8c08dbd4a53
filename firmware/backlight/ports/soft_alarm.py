"""An alarm from two virtual timers, for a port that has those but no hard ones."""

from machine import Timer
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable


class SoftAlarm:
    """Rings after its delay, and then every `retry_ms` in case a full queue dropped the callback."""

    def __init__(self, callback: "Callable[[object], None]") -> None:
        self.period_ms, self.retry_ms, self.is_queued = 0, 5000, False
        self._callback, self._first, self._again = callback, Timer(-1), Timer(-1)

    def set(self, delay_ms: int) -> None:
        self._again.init(period=delay_ms + self.retry_ms, callback=self._callback)
        self._first.init(mode=Timer.ONE_SHOT, period=delay_ms, callback=self._callback)

    def stop(self) -> None:
        self._first.deinit()
        self._again.deinit()
