"""One run of the VM, from a reset to the next, with the bench answering its requests.

The bench's clock is the only clock. It keeps pace with real time while the program sleeps or
leaves the hardware alone. Between two hardware calls it moves only by what the mock charges for
them, so a busy PC cannot stretch a power sequence and change the models' verdict.
"""

import contextlib
import inspect
import operator
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from blboard.flash import Flash
from blsim.vm._guest.wire import Wire, buffers

if TYPE_CHECKING:
    from blsim import Bench
    from blsim.vm._console import Console

_HERE = Path(__file__).parent
_PIO_ASSEMBLER = _HERE.parent / "mock" / "pio_asm.py"
_SLICE_US = 5_000  # A sleep looks for Ctrl-C this often.
_LONGEST_TICK_S = 0.05  # After a stall the board falls behind real time, and does not race.
_WAKE_S = 0.1
_RAW_REPL_BY_STATUS = {10: False, 11: True}  # As _core.py exits.


class _Exited(BaseException):
    """The VM has gone. Not an Exception, so that it passes through the mocks' handlers."""


class Run:
    """`check` is called at every wait, and may raise to end the run."""

    def __init__(
        self,
        bench: "Bench",
        flash: Flash,
        console: "Console",
        check: Callable[[], None],
        reaches_network: bool,
    ) -> None:
        self._bench = bench
        self._flash = flash
        self._console = console
        self._check = check
        self._reaches_network = reaches_network
        self._wire = Wire(self._read, self._write, lambda _: self._callback(), _describe)
        self._interruptible = False
        self._in_callback = False
        self._ticked_s = time.monotonic()
        self._operations: dict[str, Callable[..., Any]] = {
            "start": self._start,
            "tick": self._tick,
            "sleep": self._sleep,
            "call": self._call,
            "getattr": _getattr,
            "setattr": setattr,
            "getitem": operator.getitem,
            "setitem": operator.setitem,
            "repr": repr,
            "program": flash.program,
            "ioctl": flash.ioctl,
        }

    def until_soft_reset(self, raw_repl: bool, environment: Mapping[str, str]) -> bool:
        """Boot, and serve until a soft reset. Returns whether the raw REPL was active then."""
        self._socket, far_end = socket.socketpair()
        with far_end, self._flash.shared() as flash_fd:
            fds = far_end.fileno(), flash_fd
            process = subprocess.Popen(
                [sys.executable, "-P", _HERE / "_core.py", *map(str, fds), f"{raw_repl:d}"],
                stdin=self._console.vm_stdin,
                stdout=self._console.vm_stdout,
                stderr=subprocess.STDOUT,
                pass_fds=fds,
                env=environment,
                start_new_session=True,  # Out of reach of the user's own Ctrl-C.
            )
        try:
            with contextlib.suppress(_Exited):
                self._serve()
            status = process.wait()
        finally:
            process.kill()
            process.wait()
            self._socket.close()
            self._console.relay(0)
        if status not in _RAW_REPL_BY_STATUS:
            raise RuntimeError(f"the MicroPython VM ended with status {status}")
        return _RAW_REPL_BY_STATUS[status]

    def _serve(self) -> None:
        """Answer requests until the VM returns from a callback."""
        while True:
            operation, self._interruptible, args = self._wire.receive()
            if operation == "return":
                return
            try:
                result = self._operations[operation](*args)
            except (Exception, KeyboardInterrupt) as error:
                self._wire.send("error", *_as_builtin(error))
            else:
                self._wire.send("result", result, buffers(args))

    def _callback(self) -> Callable[..., None]:
        """A stand-in for a function in the VM."""

        def stand_in(*args: object) -> None:
            self._wire.send("callback", stand_in, args)
            was_in_callback, self._in_callback = self._in_callback, True  # A hard one nests.
            self._serve()
            self._in_callback = was_in_callback

        return stand_in

    def _start(self) -> tuple["Bench", dict[str, Any], str, bool]:
        assembler = _PIO_ASSEMBLER.read_text(encoding="utf-8")
        return self._bench, self._bench.mcu.modules, assembler, self._reaches_network

    def _tick(self, idle: bool) -> bool:
        """Let time pass for a program that is idle or computing. Returns whether to interrupt."""
        now_s = time.monotonic()
        if idle:
            self._bench.run(1000 * min(now_s - self._ticked_s, _LONGEST_TICK_S))
        self._ticked_s = now_s
        return self._console.take_ctrl_c(self._interruptible)

    def _call(self, function: Callable[..., Any], kwargs: dict[str, Any], *args: object) -> Any:
        # Callbacks take far longer here than on a board, and would swallow every other Ctrl-C.
        if not self._in_callback:
            self._raise_ctrl_c()
        return function(*args, **kwargs)

    def _raise_ctrl_c(self) -> None:
        if self._console.take_ctrl_c(self._interruptible):
            raise KeyboardInterrupt

    def _sleep(self, sleep: Callable[[int], None], count: int, unit_us: int) -> None:
        """Sleep in slices, each as long in real time as on the bench."""
        due_s = time.monotonic()
        while True:
            part = min(count, _SLICE_US // unit_us)
            self._raise_ctrl_c()
            self._call(sleep, {}, part)
            due_s += part * unit_us / 1e6
            while (left_s := due_s - time.monotonic()) > 0:
                self._console.relay(left_s)
            self._check()
            count -= part
            if count <= 0:
                return

    def _read(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            self._check()
            if self._console.relay(_WAKE_S, self._socket.fileno()):
                try:
                    chunk = self._socket.recv(size - len(data))
                except ConnectionError:
                    chunk = b""
                if not chunk:
                    raise _Exited
                data += chunk
        return data

    def _write(self, data: bytes) -> None:
        with contextlib.suppress(ConnectionError):  # The next read finds that the VM has gone.
            self._socket.sendall(data)


def _getattr(target: object, name: str) -> tuple[object, bool]:
    """The attribute, and whether the VM may keep it."""
    value = getattr(target, name)
    return value, inspect.isroutine(value) or inspect.isclass(value)


def _describe(value: object) -> object:
    """An object by its class, and a class by its name and constants."""
    if not isinstance(value, type):
        return type(value)
    members = inspect.getmembers(value, lambda member: isinstance(member, int))
    return value.__name__, {name: member for name, member in members if name.isupper()}


def _as_builtin(error: BaseException) -> tuple[str, tuple[object, ...]]:
    """The nearest built-in class, and the arguments that MicroPython would give it."""
    if isinstance(error, OSError) and error.args:
        return "OSError", error.args[:1]
    name = next(kind.__name__ for kind in type(error).__mro__ if kind.__module__ == "builtins")
    return name, (str(error),) if error.args else ()
