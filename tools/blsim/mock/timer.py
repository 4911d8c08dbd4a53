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
        self._period_ns = self._due_ns = 0.0
        self._repeats = False
        self._fire: Callable[[], bool] = lambda: False

    def start(self, period_ns: float, repeats: bool, fire: Callable[[], bool]) -> None:
        self.reset()
        self._period_ns, self._repeats, self._fire = period_ns, repeats, fire
        self._ring_in(period_ns)

    @property
    def due_ns(self) -> float | None:
        return self._due_ns if self._event else None

    def postpone(self, delay_ns: float) -> None:
        """Keep silent for `delay_ns`."""
        self.retime(max(self._due_ns - self._core.clock.now_ns, delay_ns + 1), self._period_ns)

    def retime(self, first_ns: float, period_ns: float) -> None:
        if self._event:
            self._event.cancel()
            self._period_ns = period_ns
            self._ring_in(first_ns)

    def reset(self, hard: bool = False) -> None:
        if self._event:
            self._event.cancel()
        self._event = None

    def _ring_in(self, delay_ns: float) -> None:
        self._due_ns = self._core.clock.now_ns + delay_ns
        self._event = self._core.clock.after(delay_ns, self._ring)

    def _ring(self) -> None:
        self._event = None
        if self._repeats:
            self._ring_in(self._period_ns)
        if not self._fire():
            self.reset()


class CountingAlarm(Alarm):
    """An esp32's hardware timer, with the registers that move its counter and its alarm."""

    ALARM_LOW, ALARM_HIGH, LOAD_LOW, LOAD = 0x10, 0x14, 0x18, 0x20  # ESP-IDF timer_group_reg.h
    COUNT_NS = 100

    def start(self, period_ns: float, repeats: bool, fire: Callable[[], bool]) -> None:
        super().start(period_ns, repeats, fire)
        high, low = divmod(round(period_ns / self.COUNT_NS), 1 << 32)
        self.registers = {self.ALARM_LOW: low, self.ALARM_HIGH: high, self.LOAD_LOW: 0}

    def write(self, offset: int, value: int) -> None:
        counter = self._alarm_count() - (self._due_ns - self._core.clock.now_ns) / self.COUNT_NS
        if offset == self.LOAD:
            counter = self.registers[self.LOAD_LOW]
        elif offset in self.registers:
            self.registers[offset] = value
        else:
            raise NotImplementedError(f"the mock has no timer register at offset {offset:#x}")
        reload = self.registers[self.LOAD_LOW]
        first, period = (self._alarm_count() - start for start in (counter, reload))
        self.retime(first * self.COUNT_NS, period * self.COUNT_NS)

    def _alarm_count(self) -> int:
        return self.registers[self.ALARM_HIGH] << 32 | self.registers[self.ALARM_LOW]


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
        self._is_virtual = core.is_rp2 or (id == -1 and core.version >= (1, 29))
        if not self._is_virtual and not 0 <= id < core.variant.timers:
            if core.version >= (1, 25):
                raise ValueError("invalid Timer number")
            id %= core.variant.timers
        alarm = Alarm(core) if self._is_virtual else CountingAlarm(core)
        self._alarm = core.peripherals.setdefault(
            alarm if self._is_virtual else ("timer", id), alarm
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
        **options: bool,
    ) -> None:
        core = self._core
        core.call()
        if options and not (core.is_rp2 and core.version >= (1, 26) and set(options) == {"hard"}):
            raise TypeError("extra keyword arguments given")
        if not core.is_rp2 and (1, 27) <= core.version < (1, 29):
            references = core.peripherals.setdefault("timer group", _GroupReferences())
            references.count += 1
            if references.count % 256 == 0:
                for alarm in core.peripherals.values():
                    if isinstance(alarm, CountingAlarm):
                        alarm.reset()

        # On rp2, a timer that nothing refers to is collected, and stops.
        self._callback = callback
        find = weakref.ref(self) if core.is_rp2 else lambda timer=self: timer

        def fire() -> bool:
            timer = find()
            if timer and timer._callback:
                return core.interrupt(timer._callback, timer, options.get("hard", False))
            return timer is not None

        period_ns = 1e9 / freq if freq else whole(period) * 1e9 / tick_hz
        self._arm_pool()
        self._alarm.start(period_ns, mode == self.PERIODIC, fire)
        self._arm_pool()

    def deinit(self) -> None:
        self._core.call()
        self._arm_pool()
        self._alarm.reset()

    def _arm_pool(self) -> None:
        """On rp2 all timers share one hardware alarm, which the SDK never moves later.

        Before 1.26 `lightsleep` overwrites that alarm, so there it cannot be noticed.
        """
        core = self._core
        if core.is_rp2 and core.version >= (1, 26):
            dues_ns = [unit.due_ns for unit in core.peripherals.values() if type(unit) is Alarm]
            core.pool_due_ns = min(
                (ns for ns in (core.pool_due_ns, *dues_ns) if ns and ns > core.clock.now_ns),
                default=0,
            )


class _Watchdog(Alarm):
    def reset(self, hard: bool = True) -> None:
        if hard:  # A soft reset does not stop it.
            super().reset()

    def postpone(self, delay_ns: float) -> None:
        self.retime(delay_ns + self._period_ns, self._period_ns)


class WDT:
    _core: ClassVar[Core]

    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        core = self._core
        if not 0 < whole(timeout) <= (8388 if core.is_rp2 else 1 << 30):
            raise ValueError("timeout out of range")
        self._alarm = core.peripherals.setdefault("watchdog", _Watchdog(core))
        self._timeout_ns = timeout * 1e6
        self._alarm.start(self._timeout_ns, False, core.halt)

    def feed(self) -> None:
        self._core.call()
        self._alarm.retime(self._timeout_ns, self._timeout_ns)
