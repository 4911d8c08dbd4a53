"""Code for the board to run, and its reply, picked out from whatever else the board prints.

A user's callback or thread can print anything at any moment, even in the middle of our own text.
So the reply travels in numbered pieces of one length, each between two copies of a random tag. A
piece that was printed into no longer fits, and the board repeats the reply until we have them all.
"""

import json
import os
import time
from collections.abc import Mapping
from typing import Any

from blctl._serial import SerialPort
from blctl.errors import BoardError

_PIECE_BYTES = 64
_QUIET_S = 0.1
_AGAIN, _ENOUGH = "?", "."

# With Ctrl-C masked, any byte ends the repeats, and so a PC that has gone leaves no trap behind.
_ON_BOARD = f"""\
import json, micropython, sys
names.update(main=__import__('__main__').__dict__, answer=None)
try:
 exec(code, names)
 reply = json.dumps([None, names['answer']])
except Exception as error:
 reply = json.dumps([type(error).__name__, str(error)])
micropython.kbd_intr(-1)
reply = reply.encode() + b' ' * (size - 1)
count = len(reply) // size
while True:
 for i in range(count):
  sys.stdout.write(tag + b'%04x%04x' % (i, count) + reply[i * size:i * size + size] + tag)
 if sys.stdin.read(1) != {_AGAIN!r}:
  break"""


class RaisedOnBoard(BoardError):
    """An exception on the board. `kind` is its class name."""

    def __init__(self, kind: str, message: str) -> None:
        self.kind, self.message = kind, " ".join(message.split())
        super().__init__(f"the board raised {self.kind}: {self.message}")


class Request:
    """`line` is what to run at the REPL. Cut short anywhere, it does nothing."""

    def __init__(self, code: str, values: Mapping[str, object]) -> None:
        # Bytes, because the board would keep every short string in its heap for good.
        self._tag = os.urandom(4).hex().encode()
        names = {"code": code, "names": values, "tag": self._tag, "size": _PIECE_BYTES}
        self.line = f"exec({_ON_BOARD!a}, {names!a})"

    def reply(self, port: SerialPort, timeout_s: float) -> tuple[str | None, Any]:
        """None and the answer, or an exception's class name and message."""
        piece = b"%s([0-9a-f]{4})([0-9a-f]{4})(.{%d})%s" % (self._tag, _PIECE_BYTES, self._tag)
        pieces: dict[int, bytes] = {}
        count = 1
        deadline = time.monotonic() + timeout_s
        while len(pieces) < count:
            if time.monotonic() > deadline:
                raise TimeoutError
            if match := port.expect(piece, _QUIET_S):
                pieces[int(match[1], 16)] = match[3]
                count = int(match[2], 16)
            elif pieces or self._tag in port.heard:
                port.write(_AGAIN.encode())
        port.write(_ENOUGH.encode())
        text = b"".join(pieces[index] for index in range(count))
        return json.loads(text.decode(errors="replace"))
