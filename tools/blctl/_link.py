"""One connection to a board's raw REPL, MicroPython's own or aiorepl's. Every wait is bounded."""

import binascii
import contextlib
import enum
import json
import re
import time
from collections.abc import Callable, Iterator
from typing import Any

from blctl._ports import choose_port, lasting_name
from blctl._request import RaisedOnBoard, Request
from blctl._serial import SerialPort, lost
from blctl._signals import uninterrupted
from blctl.errors import BoardError

ANSWER_S = 3.0  # A sector erase, the longest stall of a healthy board, is under half a second.
MAIN_START_S = 1.5  # A main.py that lasts this long has started.
STOPPED_PROGRAM = "stopped a running program to reach the prompt; `blctl reset` restarts main.py"
_BOOT_S = 10.0
_RETRY_S = 0.4
_CHUNK_BYTES = 4096  # One block of the filesystem, which is the least that an append rewrites.

_CTRL_A, _CTRL_B, _CTRL_C, _CTRL_D = b"\x01", b"\x02", b"\x03", b"\x04"
_RAW_BANNER = rb"raw REPL; CTRL-B to exit\r\n"
_FRIENDLY_BANNER = rb'Type "help\(\)" for more information\.'
_INTERRUPTED = rb'  File "[^\n]*\nKeyboardInterrupt|\[main\.py ended]'

# Raw-paste mode, from MicroPython's docs/reference/repl.rst. The window is a power of two.
_START_PASTE = b"\x05A\x01"
_PASTE_STARTED = rb"R\x01.*?([\x20\x40\x80]\x00|\x00[\x01\x02])\x01"
_WINDOW_FREE = b"\x01"
_SPOIL_PASTE = b"((" + _CTRL_D  # A syntax error. Ctrl-C here would end a program's aiorepl.
_AIOREPL_WINDOW_BYTES = 512  # The ports offer 128, and nothing else tells the two apart for free.

# The pieces below run on the board.
_HAS_MAIN = "import os\nanswer = 'main.py' in os.listdir('/')"
_WRITE = """\
import binascii
with open(path, mode) as file:
 file.write(binascii.a2b_base64(data))"""
_RUN_MAIN = """\
try:
 execfile('main.py', main)
except Exception as error:
 print('[main.py %s]' % 'failed')
 __import__('sys').print_exception(error)
finally:
 print('[main.py %s]' % 'ended')"""


class _Stage(enum.Enum):
    """How far we have got with the board, which decides what it takes to back out."""

    OUTSIDE = enum.auto()
    ENTERING = enum.auto()
    READY = enum.auto()
    SENDING = enum.auto()
    RUNNING = enum.auto()


class Link:
    """Connecting neither resets the board nor moves a pin.

    It does stop a running program, unless that runs aiorepl, which only waits until `pause()`.
    """

    def __init__(self, port: str) -> None:
        self.port = port
        self.stopped_program = False
        self._serial = SerialPort(port)
        self._stage = _Stage.OUTSIDE
        self._in_aiorepl = False
        self._greeting = b""  # What the board said as we came in, until it has been judged.

    def run(self, code: str, timeout_s: float = ANSWER_S, **values: object) -> Any:
        """Run code on the board, and return what it leaves in `answer`.

        The code sees `values` by name and the prompt's globals as `main`, and adds none to them.
        """
        with self._exchange():
            return self._run(code, timeout_s, **values)

    def has_main(self) -> bool:
        return self.run(_HAS_MAIN)

    def write_file(self, path: str, data: bytes, progress: Callable[[int], object]) -> None:
        """`progress` gets each count of bytes sent."""
        for start in range(0, len(data) or 1, _CHUNK_BYTES):
            chunk = data[start : start + _CHUNK_BYTES]
            mode = "ab" if start else "wb"
            self.run(_WRITE, _BOOT_S, path=path, mode=mode, data=binascii.b2a_base64(chunk))
            progress(len(chunk))

    def pause(self) -> None:
        """Let a program that runs aiorepl go on, until our next request."""
        if self._in_aiorepl and self._stage is _Stage.READY:
            self._leave()

    def stop_program(self) -> None:
        """Stop even a program that runs aiorepl."""
        self.run("pass")
        if self._in_aiorepl:
            with self._exchange():
                self.stopped_program = True
                self._send("raise KeyboardInterrupt")
                self._serial.expect(rb">>> ", ANSWER_S)  # Our next Ctrl-C would cut its clean-up.
            self.run("pass")
        if self._in_aiorepl:
            raise BoardError(f"the program on {self.port} will not stop; let Ctrl-C end it")

    def soft_reset(self) -> str:
        """Run boot.py afresh, but not main.py. Returns what boot.py printed."""
        self.stop_program()  # aiorepl only pretends to reset.
        with self._exchange():
            self._stage = _Stage.RUNNING
            self._serial.write(_CTRL_D)
            printed = self._expect(rb"soft reboot\r\n(.*?)" + _RAW_BANNER, _BOOT_S)[1]
            self._stage = _Stage.READY
        return _quotable(printed).strip()

    def hard_reset(self) -> None:
        """Reset the MCU and connect again. A board with native USB takes its port away."""
        name = lasting_name(self.port)  # Another board may get that port meanwhile.
        with self._exchange():
            self._send("import machine\nmachine.reset()")
            with contextlib.suppress(OSError):
                self._serial.expect(_CTRL_D, ANSWER_S)  # It has all of the code.
        deadline = time.monotonic() + _BOOT_S
        while True:
            self._stage = _Stage.OUTSIDE
            self._serial.close()
            time.sleep(_RETRY_S)
            try:
                self.port = choose_port(name)
                self._serial = SerialPort(self.port)
                self.run("pass")
                return
            except BoardError:
                if time.monotonic() > deadline:
                    raise

    def start_main(self) -> str | None:
        """Run main.py from the friendly prompt. Returns its error, if it fails at once."""
        with self._exchange():
            self._leave()
            self._serial.write(f"exec({_RUN_MAIN!a}, dict(main=globals()))\r".encode())
            self.stopped_program = False
            self._serial.expect(rb"globals\(\)\)\)", ANSWER_S)  # The echo.
        with contextlib.suppress(OSError):  # main.py may take USB away, as by sleeping.
            ending = self._serial.expect(rb"\[main\.py (failed|ended)]", MAIN_START_S)
            if ending and ending[1] == b"failed":
                traceback = self._serial.expect(rb"(.*?)\[main\.py ended]", ANSWER_S)
                return _summary(_quotable(traceback[1] if traceback else b""))
        return None

    def close(self) -> None:
        """Give the board back at its friendly prompt, from wherever we were."""
        with uninterrupted(), contextlib.closing(self._serial):
            if self._stage is not _Stage.OUTSIDE:
                with contextlib.suppress(BoardError):
                    if self._stage is not _Stage.READY or self._greeting:
                        self.run("pass")  # Gets us in step, and shows which REPL this is.
                    self._leave()

    @contextlib.contextmanager
    def _exchange(self) -> Iterator[None]:
        """Name what went wrong. After an exchange that broke off, the next one starts afresh."""
        if not self._serial.serial.is_open:
            raise BoardError(f"the connection to {self.port} is closed")
        try:
            if self._stage is not _Stage.READY:
                self._enter()
            if self._greeting:
                self._judge_greeting()
            yield
        except (TimeoutError, json.JSONDecodeError):
            raise BoardError(f"the board on {self.port} stopped answering") from None
        except OSError:
            raise lost(self.port) from None

    def _enter(self) -> None:
        # One Ctrl-C is too few, as boot.py or a callback can swallow it. No carriage return goes
        # before it, as that would run a half-typed line.
        if self._stage is _Stage.SENDING:
            self._serial.write(_SPOIL_PASTE)
            self._stage = _Stage.RUNNING
        elif self._stage is _Stage.OUTSIDE:
            self._stage = _Stage.ENTERING
        deadline = time.monotonic() + ANSWER_S + _RETRY_S
        while time.monotonic() < deadline:
            self._serial.write(_CTRL_C + _CTRL_A)
            if banner := self._serial.expect(_RAW_BANNER, _RETRY_S):
                if self._stage is _Stage.ENTERING:  # Otherwise we stopped only our own code.
                    self._greeting = banner.string[: banner.start()]
                self._stage = _Stage.READY
                return
        self._stage = _Stage.OUTSIDE
        self._serial.write(_CTRL_B)  # For a board that gets round to our keys later.
        raise BoardError(f"no answer on {self.port}; is the board running MicroPython?")

    def _judge_greeting(self) -> None:
        """Work out whether our Ctrl-C stopped a program."""
        interrupted = re.search(_INTERRUPTED, self._greeting)
        # A main.py that catches Ctrl-C ends without a traceback, but the first prompt follows.
        if interrupted or re.search(_FRIENDLY_BANNER, self._greeting):
            has_main = self._run(_HAS_MAIN, ANSWER_S)
            if (interrupted or has_main) and not self._in_aiorepl:
                self.stopped_program = True
        self._greeting = b""

    def _leave(self) -> None:
        with contextlib.suppress(OSError):  # The next request finds out.
            self._stage = _Stage.RUNNING
            self._serial.write(_CTRL_B)
            # Whoever has the port next would take a late banner for the end of a program.
            self._serial.expect(rb">.*\n" if self._in_aiorepl else _FRIENDLY_BANNER, ANSWER_S)
        self._stage = _Stage.OUTSIDE

    def _run(self, code: str, timeout_s: float, **values: object) -> Any:
        request = Request(code, values)
        self._send(request.line)
        raised, answer = request.reply(self._serial, timeout_s)
        self._stage = _Stage.READY
        if raised:
            raise RaisedOnBoard(raised, answer)
        return answer

    def _send(self, code: str) -> None:
        """Paste code at the pace that the board sets, deaf to all else that it prints."""
        self._stage = _Stage.SENDING
        self._serial.write(_START_PASTE)
        window = int.from_bytes(self._expect(_PASTE_STARTED, ANSWER_S)[1], "little")
        self._in_aiorepl = window == _AIOREPL_WINDOW_BYTES
        data = code.encode() + _CTRL_D
        for start in range(0, len(data), window):
            if start >= 2 * window:  # Two are free at first.
                self._expect(_WINDOW_FREE, ANSWER_S)
            self._serial.write(data[start : start + window])
        self._stage = _Stage.RUNNING

    def _expect(self, pattern: bytes, timeout_s: float) -> re.Match[bytes]:
        if match := self._serial.expect(pattern, timeout_s):
            return match
        raise TimeoutError


def _quotable(printed: bytes) -> str:
    """What a program printed, without the words of its source that an error repeats.

    A password that lacks its quotes, or is used as a key, would be among them.
    """
    text = printed.decode(errors="replace")
    return re.sub(r"(?<=NameError: name )'\w*'|(?<=KeyError: )[^\r\n]*", "...", text)


def _summary(traceback: str) -> str:
    """A traceback's error and its place, in one line."""
    frames = re.findall(r'File "(.*)", line (\d+).*\n(?!  File)(.*)', traceback)
    if not frames:
        return " ".join(traceback.split())
    path, line, error = frames[0]
    return f"{error.strip()} ({path}, line {line})"
