"""The time of day: machine.RTC, and the calendar half of `time`. No port has time zones."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, ClassVar

from .core import Core
from .pin import whole

if TYPE_CHECKING:
    from .mcu import Mcu

_SECOND_NS = 10**9


class Calendar:
    """rp2 counts from 1970 and starts in 2021 (ports/rp2/main.c). An esp32 does both in 2000."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self._epoch = datetime(1970 if core.is_rp2 else 2000, 1, 1)
        self.start()

    def start(self) -> None:
        self.set((2021 if self._core.is_rp2 else 2000, 1, 1, 0, 0, 0, 0, 0))

    def set(self, date: Sequence[int], microseconds: int = 0) -> None:
        now_ns = self.mktime(date) * _SECOND_NS + microseconds * 1000
        self._offset_ns = now_ns - int(self._core.clock.now_ns)

    def time_ns(self) -> int:
        self._core.call()
        return (self._offset_ns + int(self._core.clock.now_ns)) // 1000 * 1000

    def time(self) -> int:
        return self.time_ns() // _SECOND_NS

    def localtime(self, seconds: int | None = None) -> tuple[int, ...]:
        since_epoch = timedelta(seconds=self.time() if seconds is None else whole(seconds))
        return (self._epoch + since_epoch).timetuple()[:8]

    def mktime(self, date: Sequence[int]) -> int:
        """A field that is out of range carries into the next."""
        if len(date) not in (8, 9):
            raise TypeError("mktime needs a tuple of length 8 or 9")
        year, month, day, hour, minute, second = map(whole, date[:6])
        years, month = divmod(month - 1, 12)
        days = (datetime(year + years, month + 1, 1) - self._epoch).days + day - 1
        return ((days * 24 + hour) * 60 + minute) * 60 + second


class RTC:
    _core: ClassVar["Mcu"]

    def datetime(self, date: Sequence[int] | None = None) -> tuple[int, ...] | None:
        """(year, month, day, weekday, hour, minute, second, microseconds). rp2 has no fraction."""
        calendar = self._core.calendar
        has_fraction = not self._core.is_rp2
        if date is None:
            seconds, fraction_ns = divmod(calendar.time_ns(), _SECOND_NS)
            now = calendar.localtime(seconds)
            return (*now[:3], now[6], *now[3:6], has_fraction * fraction_ns // 1000)
        self._core.call()
        if len(date) != 8:
            raise ValueError(f"requested length 8 but object has length {len(date)}")
        calendar.set((*date[:3], *date[4:7], 0, 0), whole(date[7]) if has_fraction else 0)
        return None
