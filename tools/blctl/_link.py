"""One connection to a board's raw REPL, through mpremote. Every wait has a deadline."""

import contextlib
import json
import re
import secrets
import time
from collections.abc import Callable, Iterator
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from blctl._ports import why_not_open
from blctl.errors import BoardError

ANSWER_S = 3.0  # A sector erase, the longest stall of a healthy board, is under half a second.
_BOOT_S = 10.0
_RETRY_S = 0.4
_POLL_S = 0.001
_CHUNK_BYTES = 1024

_CTRL_A, _CTRL_B, _CTRL_C, _CTRL_D = b"\x01", b"\x02", b"\x03", b"\x04"
_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n"
_FRIENDLY_BANNER = b'Type "help()" for more information.'
_INTERRUPTED = re.compile(rb'  File ".*\nKeyboardInterrupt')
_ANSWER_MARK = "blctl-answer:"


class RaisedOnBoard(BoardError):
    """An exception on the board. `kind` is its class name."""

    def __init__(self, traceback: str) -> None:
        last = re.split(r"^  File .*\n", traceback, flags=re.MULTILINE)[-1]
        self.kind, _, message = " ".join(last.split()).partition(":")
        self.message = message.strip()
        super().__init__(f"the board raised {self.kind}: {self.message}")


def lost(port: str) -> BoardError:
    return BoardError(f"lost {port}; was the cable unplugged?")


class Transport(SerialTransport):
    """mpremote's transport, made to raise where it would print, or wait without end."""

    def __init__(self, port: str) -> None:
        try:
            super().__init__(port, timeout=ANSWER_S)
        except (TransportError, ValueError):
            raise BoardError(why_not_open(port)) from None
        self.serial.write_timeout = ANSWER_S

    def read_until(
        self, min_num_bytes: int, ending: bytes, timeout: float = ANSWER_S, **_: object
    ) -> bytes:
        data = self.listen(ending, timeout)
        if not data.endswith(ending):
            raise TransportError(f"no {ending!r} within {timeout} s")
        return data

    def listen(self, ending: bytes, timeout_s: float) -> bytes:
        """What arrives up to and with `ending`, or until the time is up."""
        data = bytearray()
        deadline = time.monotonic() + timeout_s
        while not data.endswith(ending) and time.monotonic() < deadline:
            if self.serial.in_waiting:
                data += self.serial.read(1)
            else:
                time.sleep(_POLL_S)
        return bytes(data)

    def close(self) -> None:
        # mpremote drops RTS before DTR, which spares an ESP32 a reset, but it leaves the port
        # open if the cable has gone.
        with contextlib.suppress(OSError):
            super().close()
        self.serial.close()


class Link:
    """Connecting interrupts a running program, and neither resets the board nor moves a pin."""

    def __init__(self, port: str) -> None:
        self.port = port
        self.stopped_program = False
        self._transport = Transport(port)
        self._in_step = False

    def run(self, code: str, timeout_s: float = ANSWER_S, **values: object) -> Any:
        """Run code on the board, and return what it leaves in `answer`.

        The code sees `values` by name and the prompt's globals as `main`, and adds none to them.
        """
        source = f"{code}\nimport json\nprint({_ANSWER_MARK!r} + json.dumps(answer))"
        line = f"exec({source!a}, dict({values!a}, main=globals(), answer=None))"
        with self._exchange():
            output, traceback = self._transport.exec_raw(line, timeout_s)
            if traceback:
                raise TransportExecError(output, traceback.decode(errors="replace"))
            # A user's timer may have printed too.
            answer = output.decode(errors="replace").partition(_ANSWER_MARK)[2]
            return json.JSONDecoder().raw_decode(answer)[0]

    def write_file(self, path: str, data: bytes, progress: Callable[[int], object]) -> None:
        """`progress` gets each count of bytes sent. Overwrites the board's globals f and w."""

        def report(sent: int, _total: int) -> None:
            progress((sent - 1) % _CHUNK_BYTES + 1)

        with self._exchange():
            try:
                self._transport.fs_writefile(path, data, _CHUNK_BYTES, report)
            except OSError as error:
                # mpremote turns the board's OSError into ours, where it passes for a lost port.
                if isinstance(error.__context__, TransportExecError):
                    raise error.__context__ from None
                raise

    def soft_reset(self) -> str:
        """Run boot.py afresh, but not main.py. Returns what boot.py printed."""
        with self._exchange():
            self._transport.read_until(1, b">")
            self._transport.serial.write(_CTRL_D)
            self._transport.read_until(1, b"soft reboot\r\n")
            output = self._transport.read_until(1, _RAW_BANNER, _BOOT_S)
        return output.removesuffix(_RAW_BANNER).decode(errors="replace").strip()

    def hard_reset(self) -> None:
        """Reset the MCU and connect again. A board with native USB takes its port away."""
        with self._exchange():
            self._transport.exec_raw_no_follow("import machine\nmachine.reset()")
        self._in_step = False
        deadline = time.monotonic() + _BOOT_S
        while not self._in_step:
            self._transport.close()
            time.sleep(_RETRY_S)
            try:
                self._transport = Transport(self.port)
                self.run("pass")
            except BoardError:
                if time.monotonic() > deadline:
                    raise

    def close(self, start_main: bool = False) -> None:
        """Leave the board at its friendly prompt, or running main.py."""
        if self._in_step:
            self._in_step = False
            with contextlib.suppress(OSError):
                self._transport.serial.write(_CTRL_B)
                self._transport.listen(b">>> ", ANSWER_S)
                if start_main:
                    self._transport.serial.write(b"execfile('main.py')\r")
                    self._transport.listen(b"\n", ANSWER_S)
        self._transport.close()

    @contextlib.contextmanager
    def _exchange(self) -> Iterator[None]:
        """Name what went wrong. After an exchange that broke off, the next one starts afresh."""
        if not self._transport.serial.is_open:
            raise BoardError(f"the connection to {self.port} is closed")
        try:
            if not self._in_step:
                self._enter_raw_repl()
            self._in_step = False
            yield
            self._in_step = True
        except TransportExecError as error:
            self._in_step = True
            raise RaisedOnBoard(error.error_output) from None
        except (TransportError, json.JSONDecodeError):
            raise BoardError(f"the board on {self.port} stopped answering") from None
        except OSError:
            raise lost(self.port) from None

    def _enter_raw_repl(self) -> None:
        # mpremote's own way sends one Ctrl-C, which boot.py or a callback can swallow, and a
        # carriage return before it, which runs a half-typed line.
        transport = self._transport
        heard = b""
        deadline = time.monotonic() + ANSWER_S + _RETRY_S
        while _RAW_BANNER not in heard:
            if time.monotonic() > deadline:
                raise BoardError(f"no answer on {self.port}; is the board running MicroPython?")
            transport.serial.write(_CTRL_C + _CTRL_A)
            heard += transport.listen(_RAW_BANNER, _RETRY_S)

        # Each try may bring a banner of its own. All of them come before this echo.
        echo = secrets.token_hex(4)
        question = f"print({echo!r}, 'main.py' in __import__('os').listdir('/'))"
        transport.serial.write(question.encode() + _CTRL_D)
        transport.read_until(1, echo.encode())
        has_main = b"True" in transport.follow(ANSWER_S)[0]
        # A main.py that catches Ctrl-C ends without a traceback, but the first prompt follows.
        if _INTERRUPTED.search(heard) or (has_main and _FRIENDLY_BANNER in heard):
            self.stopped_program = True
