"""The VM's end of the bridge: requests to the bench, and callbacks from it."""

# MicroPython's built-in modules are not the ones that the type checker knows.
# mypy: disable-error-code="attr-defined, import-not-found"

import builtins
import struct
import sys
import time

import micropython

from .wire import Wire, buffers

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TICK_MS = 4
_IDLE_US = 10_000  # Over two ticks' worth, since a long stretch may be a stall of the PC.


class Remote:
    """Stands for an object on the bench: a module, a function, a pin, a chip model.

    Each class of the bench gets a subclass here, so that `isinstance(pin, Pin)` holds.
    """

    def __new__(cls, *args: object, **kwargs: object) -> "Any":
        return cls._ask("call", cls, kwargs, *args)

    def __init__(self, *args: object, **kwargs: object) -> None:
        pass

    def __getattr__(self, name: str) -> "Any":
        value, is_fixed = self._ask("getattr", self, name)
        if is_fixed:
            object.__setattr__(self, name, value)
        return value

    def __setattr__(self, name: str, value: object) -> None:
        self._ask("setattr", self, name, value)

    def __getitem__(self, key: object) -> "Any":
        return self._ask("getitem", self, key)

    def __setitem__(self, key: object, value: object) -> None:
        self._ask("setitem", self, key, value)

    def __call__(self, *args: object, **kwargs: object) -> "Any":
        return self._ask("call", self, kwargs, *args)

    def __repr__(self) -> str:
        return self._ask("repr", self)


class Bridge:
    def __init__(self, fd: int, builtin_addresses: "list[int]") -> None:
        self._interruptible, self._interrupt, self.exit = (
            struct.unpack("O", struct.pack("P", address))[0] for address in builtin_addresses
        )
        self._stream = open(fd, "r+b")  # noqa: SIM115
        self._wire = Wire(self._read, self._write, self._stand_in, lambda _: None)
        self._depth = 0
        self._ticked_ms = time.ticks_ms()
        self._answered_us = time.ticks_us()
        self._alone_us = 0  # Since the last hardware call, less every wait for the bench.
        self._bound_poll = self._poll

    def ask(self, operation: str, *args: object) -> "Any":
        """Have the bench do something, and run the callbacks that fall due meanwhile."""
        self._depth += 1
        try:
            if self._depth == 1:
                self._count_time_alone(operation)
            self._wire.send(operation, self._interruptible(), args)
            while True:
                kind, first, second = self._wire.receive()
                if kind == "callback":
                    self._run_callback(first, second)
                elif kind == "error":
                    raise getattr(builtins, first, RuntimeError)(*second)
                else:
                    for index, buffer in enumerate(buffers(args)):
                        if bytes(buffer) != second[index]:
                            buffer[:] = second[index]
                    return first
        finally:
            self._answered_us = time.ticks_us()
            self._depth -= 1

    def ask_unbroken(self, operation: str, *args: object) -> "Any":
        """As `ask`, for what a board does in C: a pending Ctrl-C waits until afterwards."""
        try:
            return self.ask(operation, *args)
        except KeyboardInterrupt:
            result = self.ask(operation, *args)
            self._interrupt()
            return result

    def tick(self) -> bool:
        """Let the bench catch up with time and typing. Returns whether Ctrl-C was among it."""
        ctrl_c = self.ask("tick", self._alone_us > _IDLE_US)
        self._ticked_ms = time.ticks_ms()
        return ctrl_c

    def keep_ticking(self) -> None:
        micropython.schedule(self._bound_poll, None)

    def _poll(self, _: None) -> None:
        """Always scheduled, so it runs where a board's callbacks do: at jumps and the prompt."""
        self.keep_ticking()
        if self._depth or time.ticks_diff(time.ticks_ms(), self._ticked_ms) < _TICK_MS:
            return
        try:
            ctrl_c = self.tick()
        except MemoryError:  # The program has locked the heap.
            return
        if ctrl_c:
            self._interrupt()  # Last, so that the next jump is the program's own.

    def _count_time_alone(self, operation: str) -> None:
        if operation in ("call", "sleep"):
            self._alone_us = 0
        else:
            stretch_us = time.ticks_diff(time.ticks_us(), self._answered_us)
            self._alone_us += min(stretch_us, 1000 * _TICK_MS)

    def _stand_in(self, description: "Any") -> "Any":
        if isinstance(description, type):
            return object.__new__(description)
        name, constants = description
        return type(name, (Remote,), dict(constants, _ask=self.ask))

    def _run_callback(self, function: "Any", args: "Any") -> None:
        try:
            function(*args)
        except BaseException as error:  # A board prints these and goes on, Ctrl-C included.
            sys.print_exception(error)
        self._wire.send("return", self._interruptible(), ())

    def _read(self, size: int) -> bytes:
        try:
            return self._stream.read(size) or self.exit()
        except OSError:
            return self.exit()

    def _write(self, data: bytes) -> None:
        try:
            self._stream.write(data)
        except OSError:
            self.exit()
