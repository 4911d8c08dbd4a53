"""machine.Timer and machine.WDT."""

import weakref
from collections.abc import Callable
from typing import Any, ClassVar

from ..clock import Event
from .core import Core
from .pin import whole

DISPATCH_NS = (
    10_000  # From a virtual timer's expiry on esp32 to the call of its handler (assumed).
)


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

    # ESP-IDF timer_group_reg.h
    CONFIG, ALARM_LOW, ALARM_HIGH, LOAD_LOW, LOAD = 0x00, 0x10, 0x14, 0x18, 0x20
    ENABLE, UP_AND_RELOAD = 1 << 31, 3 << 29
    COUNT_NS = 100

    def __init__(self, core: Core, group: int) -> None:
        super().__init__(core)
        self.group = group
        self.clear()

    def start(self, period_ns: float, repeats: bool, fire: Callable[[], bool]) -> None:
        super().start(period_ns, repeats, fire)
        high, low = divmod(round(period_ns / self.COUNT_NS), 1 << 32)
        self._registers = {self.ALARM_LOW: low, self.ALARM_HIGH: high, self.LOAD_LOW: 0}

    def pause(self, duration_ns: float) -> None:
        """Light sleep gates its clock, so it keeps the time that it has left."""
        self.postpone(self._due_ns - self._core.clock.now_ns + duration_ns)

    def clear(self) -> None:
        """What a reset of its group does."""
        self.reset()
        self._registers = dict.fromkeys((self.ALARM_LOW, self.ALARM_HIGH, self.LOAD_LOW), 0)

    def read(self, offset: int) -> int:
        """`mem32` gives a word with bit 31 set as a negative number."""
        if offset == self.CONFIG:
            return self.UP_AND_RELOAD - (self.ENABLE if self._event else 0)
        return self._registers[offset]

    def write(self, offset: int, value: int) -> None:
        counter = self._alarm_count() - (self._due_ns - self._core.clock.now_ns) / self.COUNT_NS
        if offset == self.LOAD:
            counter = self._registers[self.LOAD_LOW]
        elif offset in self._registers:
            self._registers[offset] = value
        else:
            raise NotImplementedError(f"the mock has no timer register at offset {offset:#x}")
        reload = self._registers[self.LOAD_LOW]
        first, period = (self._alarm_count() - start for start in (counter, reload))
        self.retime(first * self.COUNT_NS, period * self.COUNT_NS)

    def _alarm_count(self) -> int:
        return self._registers[self.ALARM_HIGH] << 32 | self._registers[self.ALARM_LOW]


class _GroupReferences:
    """esp32 1.26 to 1.28 count each Timer.init in eight bits, and reset the group at zero."""

    def __init__(self, core: Core, group: int) -> None:
        self._core, self._group, self._count = core, group, 0

    def take(self) -> None:
        self._count = (self._count + 1) % 256
        if not self._count:
            for unit in self._core.peripherals.values():
                if isinstance(unit, CountingAlarm) and unit.group == self._group:
                    unit.clear()

    def reset(self, hard: bool) -> None:
        self._count *= not hard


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
        group, self._index = (0, 0) if self._is_virtual else divmod(id, core.variant.timers // 2)
        alarm = Alarm(core) if self._is_virtual else CountingAlarm(core, group)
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
        self._check_dispatch()
        if not core.is_rp2 and (1, 26) <= core.version < (1, 29):
            # machine_timer_enable takes the timer's index within its group for the group.
            references = _GroupReferences(core, self._index)
            core.peripherals.setdefault(("timer group", self._index), references).take()

        # On rp2, a timer that nothing refers to is collected, and stops.
        self.callback = callback  # Kept here, so that it does not keep the timer alive.
        find = weakref.ref(self) if core.is_rp2 else lambda timer=self: timer

        def fire() -> bool:
            timer = find()
            if timer and timer.callback:
                return core.interrupt(timer.callback, timer, options.get("hard", False))
            return timer is not None

        period_ns = 1e9 / freq if freq else whole(period) * 1e9 / tick_hz
        self._arm_pool()
        self._alarm.start(period_ns, mode == self.PERIODIC, fire)
        self._arm_pool()

    def deinit(self) -> None:
        self._core.call()
        self._check_dispatch()
        self._arm_pool()
        self._alarm.reset()

    def _check_dispatch(self) -> None:
        """esp32's `init` and `deinit` clear the handler that a virtual timer's task is about to
        call on the other core, and the MCU crashes (ports/esp32/machine_timer.c in 1.29)."""
        core, due_ns = self._core, self._alarm.due_ns
        is_ringing = due_ns is not None and due_ns - core.clock.now_ns < DISPATCH_NS
        if is_ringing and self._is_virtual and core.circuit.board.mcu in ("esp32", "esp32s3"):
            core.halt()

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
