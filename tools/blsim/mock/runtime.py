"""The mocked `time`, `micropython` and `asyncio`, all on the virtual clock."""

import asyncio
import selectors
from collections.abc import Callable, Coroutine
from typing import Any

from .core import Core
from .pin import whole
from .rtc import Calendar

TICKS_PERIOD = 1 << 30


def time_functions(core: Core, calendar: Calendar) -> dict[str, Any]:
    def ticks(unit_ns: float) -> int:
        core.call()
        return int((core.clock.now_ns - core.booted_ns) // unit_ns) % TICKS_PERIOD

    def ticks_diff(later: int, earlier: int) -> int:
        half = TICKS_PERIOD // 2
        return (whole(later) - whole(earlier) + half) % TICKS_PERIOD - half

    def ticks_add(ticks: int, delta: int) -> int:
        if abs(whole(delta)) >= TICKS_PERIOD // 2:
            raise OverflowError("ticks interval overflow")
        return (ticks + delta) % TICKS_PERIOD

    def sleep_ms(ms: int) -> None:
        # rp2 counts whole ticks, and so can return almost 1 ms early.
        early_ns = (core.clock.now_ns - core.booted_ns) % 1e6 if core.is_rp2 else 0
        core.call()
        core.idle(max(whole(ms) * 1e6 - early_ns, 0))

    def sleep_us(us: int) -> None:
        core.call()
        (core.block if core.is_rp2 and us <= 1000 else core.idle)(max(whole(us), 0) * 1e3)

    return {
        "ticks_ms": lambda: ticks(1e6),
        "ticks_us": lambda: ticks(1e3),
        "ticks_diff": ticks_diff,
        "ticks_add": ticks_add,
        "sleep": lambda seconds: sleep_ms(int(seconds * 1000)),
        "sleep_ms": sleep_ms,
        "sleep_us": sleep_us,
        "time": calendar.time,
        "time_ns": calendar.time_ns,
        "localtime": calendar.localtime,
        "gmtime": calendar.localtime,
        "mktime": calendar.mktime,
    }


def micropython_functions(core: Core) -> dict[str, Any]:
    def schedule(callback: Callable[[Any], object], argument: Any) -> None:
        if not core.schedule(callback, argument):
            raise RuntimeError("schedule queue full")

    return {
        "const": lambda value: value,
        "schedule": schedule,
        "stack_use": lambda: 0,
        "kbd_intr": lambda char: setattr(core, "interrupt_char", char),
        "alloc_emergency_exception_buf": lambda size: None,
    }


def asyncio_functions(core: Core) -> dict[str, Any]:
    class Selector(selectors.SelectSelector):
        def select(self, timeout: float | None = None) -> list:
            core.idle(1e6 if timeout is None else timeout * 1e9 + 1)
            return []

    class Loop(asyncio.SelectorEventLoop):
        def time(self) -> float:
            return core.clock.now_ns / 1e9

    def run(main: Coroutine[Any, Any, Any]) -> Any:
        with asyncio.Runner(loop_factory=lambda: Loop(Selector())) as runner:
            return runner.run(main)

    shared = ("create_task", "gather", "sleep", "wait_for", "CancelledError", "Event", "Lock")
    return {
        **{name: getattr(asyncio, name) for name in shared},
        "run": run,
        "sleep_ms": lambda ms: asyncio.sleep(ms / 1000),
    }
