"""The mocked `time`, on the virtual clock, and the interpreter's own small modules."""

import sys
import traceback
from collections.abc import Callable
from random import Random
from types import SimpleNamespace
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
        "native": lambda function: function,
        "schedule": schedule,
        "stack_use": lambda: 0,
        "kbd_intr": lambda char: setattr(core, "interrupt_char", char),
        "alloc_emergency_exception_buf": lambda size: None,
    }


def sys_members(core: Core) -> dict[str, Any]:
    def print_exception(error: BaseException, file: Any = None) -> None:
        traceback.print_exception(error, file=file or sys.stdout)

    release = ".".join(map(str, core.version))
    console = SimpleNamespace(write=lambda text: sys.stdout.write(text))
    return {
        "platform": core.variant.port,
        "implementation": SimpleNamespace(
            name="micropython", version=(*core.version, ""), _machine=core.variant.machine
        ),
        "version": f"3.4.0; MicroPython v{release}",
        "byteorder": "little",
        "maxsize": 2**31 - 1,
        "stdout": console,
        "stderr": console,
        "exit": sys.exit,
        "print_exception": print_exception,
    }


def gc_functions(core: Core) -> dict[str, Any]:
    """There is no heap to collect, nor to measure."""
    return {
        **dict.fromkeys(("collect", "enable", "disable"), core.call),
        "threshold": lambda amount=None: -1 if amount is None else None,
    }


def random_functions(dice: Random) -> dict[str, Any]:
    names = "choice", "getrandbits", "randint", "random", "randrange", "uniform"
    return {
        **{name: getattr(dice, name) for name in names},
        "seed": lambda number=None: dice.seed(dice.random() if number is None else number),
    }
