"""The port's modules as a program on the virtual board imports them."""

# MicroPython's built-in modules are not the ones that the type checker knows.
# mypy: disable-error-code="import-not-found"

import _thread
import io
import select
import socket
import sys
import time

import micropython

from .i2c_target import sharing_memory
from .sockets import Sockets

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .bridge import Bridge

_TICKS_PERIOD = 1 << 30
_IOCTL_GET_FILENO = 10  # py/stream.h


class _Module:
    """Some names of our own, laid over a module."""

    def __init__(self, base: "Any", **names: object) -> None:
        self._base = base
        for name, value in names.items():
            setattr(self, name, value)

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._base, name)


def install(
    bridge: "Bridge",
    mocks: "dict[str, Any]",
    pio_asm_source: str,
    flash: object,
    reaches_network: bool,
) -> None:
    clock = _time(bridge, mocks["time"])
    sys.modules["select"] = _Module(select, poll=lambda: _Poll(clock))  # type: ignore[assignment]
    __import__("asyncio")  # Before `time` changes: its C half orders tasks by the PC's clock.
    modules: dict[str, Any] = {name: mocks[name] for name in ("rp2", "esp32") if name in mocks}
    sockets = Sockets(socket, reaches_network)
    modules.update(
        _thread=_Module(_thread, start_new_thread=_refuse_thread),
        machine=_Module(mocks["machine"], soft_reset=sys.exit),
        micropython=_Module(
            micropython, schedule=_scheduler(mocks["micropython"]), stack_use=lambda: 0
        ),
        network=mocks["network"],
        socket=sockets,
        sys=_sys(mocks["sys"]),
        time=clock,
        usocket=sockets,
        utime=clock,
    )
    if hasattr(mocks["machine"], "I2CTarget"):
        modules["machine"].I2CTarget = sharing_memory(mocks["machine"].I2CTarget)
    if "rp2" in mocks:
        # The assembler runs the decorated function, so it has to be on this side.
        assembler: dict[str, Any] = {}
        exec(pio_asm_source, assembler)
        modules["rp2"] = _Module(mocks["rp2"], asm_pio=assembler["asm_pio"], Flash=lambda: flash)
    sys.modules.update(modules)


def _sys(mock: "Any") -> _Module:
    of_port = {name: getattr(mock.implementation, name) for name in ("version", "_machine")}
    implementation = _Module(sys.implementation, **of_port)
    return _Module(sys, platform=mock.platform, implementation=implementation, stdin=_Stdin())


class _Stdin(io.IOBase):
    """A port's stdin reads Enter as a line feed, which input loops such as aiorepl wait for."""

    buffer = sys.stdin.buffer

    def read(self, size: int = -1) -> str:
        return sys.stdin.read(size).replace("\r", "\n")

    def readline(self) -> str:  # type: ignore[override]
        line = ""
        while not line.endswith("\n"):
            line += self.read(1)
        return line

    def readinto(self, buffer: bytearray) -> int:
        buffer[:] = self.buffer.read(len(buffer)).replace(b"\r", b"\n")
        return len(buffer)

    def ioctl(self, request: int, _argument: int) -> int:
        """`select` asks for the descriptor, and then polls that."""
        return sys.stdin.fileno() if request == _IOCTL_GET_FILENO else -1


def _refuse_thread(*_: object) -> None:
    raise NotImplementedError(
        "the virtual board has no threads, as its pins and clock serve one caller at a time;"
        " use asyncio or a Timer"
    )


def _time(bridge: "Bridge", mock: "Any") -> _Module:
    half = _TICKS_PERIOD // 2
    return _Module(
        time,
        time=mock.time,
        time_ns=mock.time_ns,
        localtime=mock.localtime,
        gmtime=mock.gmtime,
        mktime=mock.mktime,
        ticks_ms=mock.ticks_ms,
        ticks_us=mock.ticks_us,
        ticks_add=lambda ticks, delta: (ticks + delta) % _TICKS_PERIOD,
        ticks_diff=lambda end, start: (end - start + half) % _TICKS_PERIOD - half,
        sleep=lambda s: bridge.ask("sleep", mock.sleep_ms, int(s * 1000), 1000),
        sleep_ms=lambda ms: bridge.ask("sleep", mock.sleep_ms, ms, 1000),
        sleep_us=lambda us: bridge.ask("sleep", mock.sleep_us, us, 1),
    )


def _scheduler(mock: "Any") -> "Any":
    """The bench keeps the one queue that timers and pins share; the arguments stay here."""
    waiting: list[Any] = []

    def run_next(_: None) -> None:
        function, argument = waiting.pop(0)
        function(argument)

    def schedule(function: "Any", argument: object) -> None:
        waiting.append((function, argument))
        try:
            mock.schedule(run_next, None)
        except RuntimeError:
            waiting.pop()
            raise

    return schedule


class _Poll(_Module):
    """A poll object that lets the bench's time pass while it waits, as asyncio does."""

    def __init__(self, clock: _Module) -> None:
        super().__init__(select.poll())
        self._clock = clock

    def poll(self, timeout_ms: int = -1) -> "Any":
        while True:
            ready = self._base.poll(0)
            if ready or timeout_ms == 0:
                return ready
            self._clock.sleep_us(1000)
            timeout_ms -= 1

    ipoll = poll
