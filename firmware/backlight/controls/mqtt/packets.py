"""MQTT 3.1.1 packets, at QoS 0. Section numbers are those of the OASIS standard."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

MAX_BODY_BYTES = const(1024)

# A packet's first byte (2.2).
_CONNECT = const(0x10)
CONNACK = const(0x20)
PUBLISH = const(0x30)  # With no flag: QoS 0, and not retained.
_SUBSCRIBE = const(0x82)
SUBACK = const(0x90)
PINGRESP = const(0xD0)
PINGREQ = b"\xc0\x00"
TOO_LONG = const(-1)  # Ours, for a packet that was thrown away.
RETAIN = const(0x01)

# The flags of CONNECT (3.1.2.3).
_CLEAN_SESSION = const(0x02)
_RETAINED_WILL = const(0x24)
_PASSWORD = const(0x40)
_USER = const(0x80)

_MORE_LENGTH = const(0x80)  # A length takes up to four bytes, of seven bits each (2.2.3).
_LAST_LENGTH_SHIFT = const(21)


def connect(
    client_id: str, keep_alive_s: int, will: tuple[str, str], user: str, password: str
) -> bytes:
    flags, fields = _CLEAN_SESSION | _RETAINED_WILL, [client_id, will[0], will[1]]
    if user:
        flags |= _USER | (_PASSWORD if password else 0)
        fields += [user, password] if password else [user]
    header = _text("MQTT") + bytes((4, flags)) + keep_alive_s.to_bytes(2, "big")
    return _packet(_CONNECT, header + b"".join([_text(field) for field in fields]))


def subscribe(topics: tuple[str, ...]) -> bytes:
    """It is a connection's only one, so its identifier can always be 1."""
    return _packet(_SUBSCRIBE, b"\x00\x01" + b"".join([_text(each) + b"\x00" for each in topics]))


def publish_retained(topic: str, payload: str) -> bytes:
    return _packet(PUBLISH | RETAIN, _text(topic) + payload.encode())


def split_publish(body: bytes) -> tuple[bytes, bytes] | None:
    """The topic and the payload, or None if the body is too short for them."""
    end = 2 + int.from_bytes(body[:2], "big")
    return (body[2:end], body[end:]) if end <= len(body) else None


def _text(text: str) -> bytes:
    data = text.encode()
    return len(data).to_bytes(2, "big") + data


def _packet(kind: int, body: bytes) -> bytes:
    header, length = [kind], len(body)
    while length >= _MORE_LENGTH:
        header.append(length & 0x7F | _MORE_LENGTH)
        length >>= 7
    return bytes(header + [length]) + body


class Reader:
    """Takes packets from a socket that does not block, however their bytes are spread in time.

    A body over MAX_BODY_BYTES is read in pieces and thrown away. Only a body that comes in
    pieces allocates.
    """

    def __init__(self) -> None:
        self._buffer = memoryview(bytearray(MAX_BODY_BYTES))
        self.reset()

    def reset(self) -> None:
        self.kind: int | None = None  # The first byte of a whole packet, until it is cleared.
        self._first_byte: int | None = None
        self._length = self._filled = 0
        self._shift: int | None = 0  # Of the length's next byte. None once the length is whole.

    def read(self, socket: "Any") -> bool:
        """Read once, and no further than the packet's end. False if nothing was there."""
        buffer, wanted = self._buffer, 1
        if self._shift is None:
            wanted = min(self._length - self._filled, MAX_BODY_BYTES)
            if self._filled and self._length <= MAX_BODY_BYTES:
                buffer = buffer[self._filled :]
        count = socket.readinto(buffer, wanted)
        if count is None:
            return False
        if not count:
            raise OSError("the broker closed the connection")

        if self._first_byte is None:
            self._first_byte, self._length, self._filled = buffer[0], 0, 0
        elif self._shift is None:
            self._filled += count
        elif buffer[0] & _MORE_LENGTH and self._shift == _LAST_LENGTH_SHIFT:
            raise OSError("a packet's length has no end")
        else:
            self._length |= (buffer[0] & 0x7F) << self._shift
            self._shift = self._shift + 7 if buffer[0] & _MORE_LENGTH else None

        if self._shift is None and self._filled == self._length:
            self.kind = self._first_byte if self._length <= MAX_BODY_BYTES else TOO_LONG
            self._first_byte, self._shift = None, 0
        return True

    def body(self) -> bytes:
        return bytes(self._buffer[: self._length])
