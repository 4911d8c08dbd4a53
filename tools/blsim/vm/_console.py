"""The board's serial port: a pseudo-terminal on one side, the VM's standard streams on the other.

The VM gets pipes, because on a terminal the unix port drops input whenever it changes mode.
"""

import contextlib
import os
import re
import select
import termios
import tty

_CTRL_C = b"\x03"
_CHUNK_BYTES = 65536
_READER_PATIENCE_S = 0.5  # As long as MicroPython's USB port waits for a host that does not read.


class Console:
    def __init__(self) -> None:
        # Our own hold on the terminal's far end keeps it alive between clients.
        self._terminal, self._far_end = os.openpty()
        self.vm_stdin, self._to_vm = os.pipe()
        self._from_vm, self.vm_stdout = os.pipe()
        self.port = os.ttyname(self._far_end)
        tty.setraw(self._far_end)
        for fd in (self._terminal, self._to_vm):
            os.set_blocking(fd, False)
        self._typed = bytearray()
        self._patience_s = _READER_PATIENCE_S

    def relay(self, timeout_s: float, *also: int) -> bool:
        """Wait for traffic and pass it on. Returns whether one of `also` can be read."""
        ready, _, _ = select.select([self._terminal, self._from_vm, *also], [], [], timeout_s)
        if self._from_vm in ready:
            self.write(os.read(self._from_vm, _CHUNK_BYTES))
        if self._terminal in ready:
            self._typed += os.read(self._terminal, _CHUNK_BYTES)
            self._patience_s = _READER_PATIENCE_S
        self._feed(self._typed.partition(_CTRL_C)[0])
        return any(fd in ready for fd in also)

    def take_ctrl_c(self, interruptible: bool) -> bool:
        """Settle a Ctrl-C that holds up the input. Returns whether it interrupts the program."""
        if not interruptible:
            self._feed(self._typed)
            return False
        if _CTRL_C not in self._typed:
            return False
        del self._typed[: self._typed.index(_CTRL_C) + 1]
        self._empty_stdin()
        return True

    def discard_input(self) -> None:
        self._typed.clear()
        self._empty_stdin()

    def write(self, data: bytes) -> None:
        data = re.sub(rb"(?<!\r)\n", b"\r\n", data)  # The unix port leaves this to a terminal.
        while data:
            if not select.select([], [self._terminal], [], self._patience_s)[1]:
                self._patience_s = 0  # Nobody is there, until somebody types.
                termios.tcflush(self._far_end, termios.TCIFLUSH)
            with contextlib.suppress(BlockingIOError):
                data = data[os.write(self._terminal, data) :]

    def close(self) -> None:
        pipes = (self.vm_stdin, self._to_vm, self._from_vm, self.vm_stdout)
        for fd in (self._terminal, self._far_end, *pipes):
            os.close(fd)

    def _feed(self, data: bytes | bytearray) -> None:
        if data:
            with contextlib.suppress(BlockingIOError):
                del self._typed[: os.write(self._to_vm, data)]

    def _empty_stdin(self) -> None:
        while select.select([self.vm_stdin], [], [], 0)[0]:
            os.read(self.vm_stdin, _CHUNK_BYTES)
