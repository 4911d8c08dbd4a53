"""A board's serial port: opened in turn with other programs, and read with a deadline."""

import contextlib
import errno
import os
import re
import struct
import time

import serial

from blctl.errors import BoardError

TURN_S = 5.0
_TURN_POLL_S = 0.01
_READ_S = 0.02
_WRITE_S = 3.0
_BAUD = 115200
_KEPT_BYTES = 65536  # Of what has matched nothing yet, as a program may print without end.
_CP210X_VENDOR = 0x10C4


class PortBusy(BoardError):
    """Another program kept the port for longer than `TURN_S`."""


class SerialPort:
    """`heard` is what has arrived since the last match."""

    def __init__(self, name: str) -> None:
        self.heard = b""
        deadline = time.monotonic() + TURN_S
        while True:
            try:
                self.serial = _open(name)
                return
            except (OSError, ValueError) as error:
                failure = _explain(name, error)
            if not isinstance(failure, PortBusy) or time.monotonic() > deadline:
                raise failure
            time.sleep(_TURN_POLL_S)

    def write(self, data: bytes) -> None:
        self.serial.write(data)

    def expect(self, pattern: bytes, timeout_s: float) -> re.Match[bytes] | None:
        """Skip to the end of the next match, or return None when the time is up."""
        deadline = time.monotonic() + timeout_s
        while not (match := re.search(pattern, self.heard, re.DOTALL)):
            if time.monotonic() > deadline:
                return None
            arrived = self.serial.read(self.serial.in_waiting or 1)
            self.heard = self.heard[-_KEPT_BYTES:] + arrived
        self.heard = self.heard[match.end() :]
        return match

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._drop_lines()
        self.serial.close()

    def _drop_lines(self) -> None:
        """An ESP32 board resets while RTS is asserted and DTR is not."""
        try:
            import fcntl
            import termios

            # Both at once, as each try of a command that waits its turn raises both again.
            both = struct.pack("I", termios.TIOCM_DTR | termios.TIOCM_RTS)
            fcntl.ioctl(self.serial.fileno(), termios.TIOCMBIC, both)
        except (ImportError, OSError):  # As on Windows, where nobody else can open the port.
            self.serial.rts = False
            self.serial.dtr = False


def lost(name: str) -> BoardError:
    return BoardError(f"lost {name}; was the cable unplugged?")


def _open(name: str) -> serial.Serial:
    port = serial.serial_for_url(
        name, _BAUD, timeout=_READ_S, write_timeout=_WRITE_S, exclusive=True, do_not_open=True
    )
    if os.name == "nt" and _windows_vendors().get(name.upper()) == _CP210X_VENDOR:
        # This driver may raise RTS before DTR as it opens the port, so raise them ourselves.
        port.dtr = port.rts = False
        port.open()
        port.dtr = port.rts = True
    else:
        port.open()
    return port


def _explain(name: str, error: Exception) -> BoardError:
    code = getattr(error, "errno", None)
    if os.name == "nt":  # There pyserial gives no code, and a port in use denies access.
        code = errno.EBUSY if name.upper() in _windows_vendors() else errno.ENOENT
    if code in (errno.EBUSY, errno.EAGAIN):
        return PortBusy(f"{name} is busy; close the program that is using it")
    if code in (errno.EACCES, errno.EPERM):
        return BoardError(
            f"no permission to use {name}; join the group that owns it (often dialout)"
        )
    if code == errno.ENOENT or not os.path.exists(name):
        return BoardError(f"there is no port {name}; is the board plugged in?")
    return BoardError(f"{name} is not a serial port")


def _windows_vendors() -> dict[str, int | None]:
    from serial.tools import list_ports

    return {port.device.upper(): port.vid for port in list_ports.comports()}
