"""machine.Timer and machine.WDT."""

import weakref
from collections.abc import Callable
from typing import Any, ClassVar

from ..clock import Event
from .core import Core
from .pin import whole


class Alarm:
    """The hardware behind a Timer."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self._event: Event | None = None
        self._period_ns = 0.0
        self._repeats = False
        self._fire: Callable[[], bool] = lambda: False

    def start(self, period_ns: float, repeats: bool, fire: Callable[[], bool]) -> None:
        self.reset()
        self._period_ns, self._repeats, self._fire = period_ns, repeats, fire
        self._event = self._core.clock.after(period_ns, self._ring)

    def postpone(self, delay_ns: float) -> None:
        if self._event:
            self._event.cancel()
            self._event = self._core.clock.after(delay_ns + self._period_ns, self._ring)

    def reset(self, hard: bool = False) -> None:
        if self._event:
            self._event.cancel()
        self._event = None

    def _ring(self) -> None:
        again = self._fire() and self._repeats
        self._event = self._core.clock.after(self._period_ns, self._ring) if again else None


class _GroupReferences:
    """esp32 1.27 and 1.28 count each Timer.init in eight bits, and reset the group at zero."""

    count = 0

    def reset(self, hard: bool) -> None:
        self.count *= not hard


class Timer:
    _core: ClassVar[Core]
    ONE_SHOT, PERIODIC = 0, 1

    def __init__(self, id: int = -1, **options: Any) -> None:
        core = self._core
        if core.is_rp2 and id != -1:
            raise ValueError("Timer doesn't exist")
        if not core.is_rp2 and not 0 <= id < core.variant.timers:
            if core.version >= (1, 25):
                raise ValueError("invalid Timer number")
            id %= core.variant.timers
        self._alarm = Alarm(core)
        self._alarm = core.peripherals.setdefault(
            self._alarm if core.is_rp2 else ("timer", id), self._alarm
        )
        if options:
            self.init(**options)

    def init(
        self,
        *,
        mode: int = PERIODIC,
        period: int = 0xFFFFFFFF,
        tick_hz: int = 1000,
        freq: float | None = None,
        callback: Callable[["Timer"], object] | None = None,
    ) -> None:
        core = self._core
        core.call()
        if not core.is_rp2 and (1, 27) <= core.version < (1, 29):
            references = core.peripherals.setdefault("timer group", _GroupReferences())
            references.count += 1
            if references.count % 256 == 0:
                for alarm in core.peripherals.values():
                    if type(alarm) is Alarm:
                        alarm.reset()

        # On rp2, a timer that nothing refers to is collected, and stops.
        self._callback = callback
        find = weakref.ref(self) if core.is_rp2 else lambda timer=self: timer

        def fire() -> bool:
            timer = find()
            if timer and timer._callback:
                core.schedule(timer._callback, timer)
            return timer is not None

        period_ns = 1e9 / freq if freq else whole(period) * 1e9 / tick_hz
        self._alarm.start(period_ns, mode == self.PERIODIC, fire)

    def deinit(self) -> None:
        self._core.call()
        self._alarm.reset()


class _Watchdog(Alarm):
    def reset(self, hard: bool = True) -> None:
        if hard:  # A soft reset does not stop it.
            super().reset()


class WDT:
    _core: ClassVar[Core]

    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        core = self._core
        if not 0 < whole(timeout) <= (8388 if core.is_rp2 else 1 << 30):
            raise ValueError("timeout out of range")
        self._alarm = core.peripherals.setdefault("watchdog", _Watchdog(core))
        self._alarm.start(timeout * 1e6, False, core.halt)

    def feed(self) -> None:
        self._core.call()
        self._alarm.postpone(0)
