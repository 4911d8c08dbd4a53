"""The bridge's messages: JSON behind a length. Data is copied, and objects go by number.

Both ends run this file, one on CPython and one on MicroPython.
"""

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_LENGTH_BYTES = 4


class Wire:
    """One end. From what the other end's `describe` says of an object, `stand_in` makes ours."""

    def __init__(
        self,
        read: "Callable[[int], bytes]",
        write: "Callable[[bytes], object]",
        stand_in: "Callable[[Any], Any]",
        describe: "Callable[[Any], object]",
    ) -> None:
        self._read = read
        self._write = write
        self._stand_in = stand_in
        self._describe = describe
        self._lent: list[Any] = []
        self._borrowed: dict[int, Any] = {}
        self._tags: dict[Any, tuple[str, Any]] = {}

    def send(self, *message: object) -> None:
        body = json.dumps([self._pack(part) for part in message]).encode()
        self._write(len(body).to_bytes(_LENGTH_BYTES, "little") + body)

    def receive(self) -> "list[Any]":
        length = int.from_bytes(self._read(_LENGTH_BYTES), "little")
        return [self._unpack(part) for part in json.loads(self._read(length))]

    def _pack(self, value: "Any") -> "Any":
        if value is None or isinstance(value, (bool, int, float, str)):
            return value
        if isinstance(value, (list, tuple)):
            return "list" if isinstance(value, list) else "tuple", [self._pack(v) for v in value]
        if isinstance(value, dict):
            return "dict", [self._pack(item) for item in value.items()]
        if isinstance(value, (bytes, bytearray, memoryview)):
            return "bytes" if isinstance(value, bytes) else "buffer", bytes(value).hex()
        key = _identity(value)
        if key not in self._tags:
            description = self._pack(self._describe(value))
            self._tags[key] = "mine", (len(self._lent), description)
            self._lent.append(value)
        return self._tags[key]

    def _unpack(self, packed: "Any") -> "Any":
        if not isinstance(packed, list):
            return packed
        tag, content = packed
        if tag == "yours":
            return self._lent[content]
        if tag == "mine":
            return self._borrow(*content)
        if tag in ("bytes", "buffer"):
            data = bytes.fromhex(content)
            return data if tag == "bytes" else bytearray(data)
        items = [self._unpack(item) for item in content]
        return items if tag == "list" else tuple(items) if tag == "tuple" else dict(items)

    def _borrow(self, number: int, description: "Any") -> "Any":
        if number not in self._borrowed:
            self._borrowed[number] = stand_in = self._stand_in(self._unpack(description))
            self._tags[_identity(stand_in)] = "yours", number
        return self._borrowed[number]


def buffers(args: "Any") -> "list[Any]":
    """The arguments that a call may fill, and whose contents therefore travel back."""
    return [arg for arg in args if isinstance(arg, (bytearray, memoryview))]


def _identity(value: object) -> object:
    # Each look-up of a method makes a new object, equal to the last: lend it once.
    return value if type(value).__name__ in ("method", "bound_method") else id(value)
