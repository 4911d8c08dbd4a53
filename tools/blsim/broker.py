"""A simulated MQTT 3.1.1 broker, at QoS 0. It is strict, and shares nothing with the firmware."""

from collections import deque
from dataclasses import dataclass

from .clock import Clock, Event

_CONNECT, _PUBLISH, _SUBSCRIBE, _PINGREQ, _DISCONNECT = 0x10, 0x30, 0x82, 0xC0, 0xE0
_NOT_AUTHORIZED = 5
_HISTORY = 1000


@dataclass(frozen=True)
class Message:
    topic: str
    payload: bytes
    retain: bool = False


class Broker:
    """Its attributes are for a test to set, or to read."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.address = "10.0.0.2", 1883
        self.login: tuple[str, str] | None = None  # The user and password that it demands.
        self.allows_subscriptions = True
        self.is_running = True
        self.is_silent = False  # Connections open, but nothing is read or acknowledged.
        self.retained: dict[str, bytes] = {}
        self.messages: deque[Message] = deque(maxlen=_HISTORY)  # The latest from its clients.
        self.sessions: list[Session] = []
        self.mistakes: list[str] = []  # How a client broke the standard.

    def publish(self, topic: str, payload: bytes | str, retain: bool = False) -> None:
        """As another client would."""
        data = payload.encode() if isinstance(payload, str) else payload
        if retain:
            self.retained[topic] = data
        for session in self.sessions:
            session.deliver(Message(topic, data))

    def send_raw(self, data: bytes) -> None:
        """Send any bytes to every client."""
        for session in self.sessions:
            session.to_client += data

    def stop(self) -> None:
        """End every connection, and forget what was retained."""
        self.is_running = False
        for session in list(self.sessions):
            session.end()
        self.retained.clear()

    def start(self) -> None:
        self.is_running = True

    def accept(self) -> "Session":
        self.sessions.append(Session(self))
        return self.sessions[-1]


class Session:
    """The broker's end of one connection."""

    def __init__(self, broker: Broker) -> None:
        self.to_client = bytearray()
        self.is_ended = False
        self.client_id: str | None = None
        self._broker = broker
        self._from_client = bytearray()
        self._filters: list[str] = []
        self._will: Message | None = None
        self._keep_alive_s = 0
        self._expiry: Event | None = None

    def take(self, data: bytes) -> None:
        self._from_client += data
        try:
            while not self.is_ended and (packet := _cut_packet(self._from_client)):
                self._handle(*packet)
        except (ValueError, IndexError) as error:
            self._broker.mistakes.append(str(error))
            self.end()

    def deliver(self, message: Message) -> None:
        if any(_matches(pattern, message.topic) for pattern in self._filters):
            topic = message.topic.encode()
            self._send(_PUBLISH | message.retain, len(topic).to_bytes(2) + topic + message.payload)

    def end(self) -> None:
        if not self.is_ended:
            self.is_ended = True
            self._broker.sessions.remove(self)
            if self._will:
                self._pass_on(self._will)

    def _handle(self, kind: int, body: bytearray) -> None:
        if (kind == _CONNECT) != (self.client_id is None):
            raise ValueError("CONNECT must come first, and once")
        if kind == _CONNECT:
            self._connect(body)
        elif kind & ~1 == _PUBLISH:
            topic = _cut_field(body).decode()
            if not topic or set(topic) & set("+#\0"):
                raise ValueError(f"cannot publish to {topic!r}")
            self._pass_on(Message(topic, bytes(body), bool(kind & 1)))
        elif kind == _SUBSCRIBE:
            self._subscribe(body)
        elif kind == _PINGREQ and not body:
            self._send(0xD0, b"")
        elif kind == _DISCONNECT:
            self._will = None
            self.end()
        else:
            raise ValueError(f"unexpected packet {kind:#x}")
        if self._expiry:
            self._expiry.cancel()
        if self._keep_alive_s:
            self._expiry = self._broker.clock.after(1.5e9 * self._keep_alive_s, self.end)

    def _connect(self, body: bytearray) -> None:
        name, (level, flags), keep_alive = _cut_field(body), _cut(body, 2), _cut(body, 2)
        if (name, level) != (b"MQTT", 4) or flags & 1 or flags & 0xC0 == 0x40:
            raise ValueError("not a CONNECT of MQTT 3.1.1")
        client_id, will = _cut_field(body).decode(), None
        if flags & 0x04:
            will = Message(_cut_field(body).decode(), _cut_field(body), bool(flags & 0x20))
        login = tuple(_cut_field(body).decode() for flag in (0x80, 0x40) if flags & flag)
        if body:
            raise ValueError("bytes after the end of CONNECT")
        if self._broker.login not in (None, login):
            self._send(0x20, bytes((0, _NOT_AUTHORIZED)))
            self.end()
            return
        for older in [each for each in self._broker.sessions if each.client_id == client_id]:
            older.end()
        self.client_id, self._will = client_id, will
        self._keep_alive_s = int.from_bytes(keep_alive)
        self._send(0x20, bytes(2))

    def _subscribe(self, body: bytearray) -> None:
        identifier, patterns = _cut(body, 2), []
        while body:
            patterns.append(_cut_field(body).decode())
            _cut(body, 1)  # The QoS asked for. All get 0.
        if not (patterns and any(identifier)):
            raise ValueError("SUBSCRIBE needs an identifier and a topic")
        is_allowed = self._broker.allows_subscriptions
        self._send(0x90, identifier + (b"\x00" if is_allowed else b"\x80") * len(patterns))
        self._filters += patterns * is_allowed
        for topic, payload in self._broker.retained.items():
            self.deliver(Message(topic, payload, retain=True))

    def _pass_on(self, message: Message) -> None:
        self._broker.messages.append(message)
        self._broker.publish(message.topic, message.payload, message.retain)

    def _send(self, kind: int, body: bytes) -> None:
        self.to_client.append(kind)
        more, digit = divmod(len(body), 128)
        while more:
            self.to_client.append(digit + 128)
            more, digit = divmod(more, 128)
        self.to_client += bytes([digit]) + body


def _cut_packet(data: bytearray) -> tuple[int, bytearray] | None:
    length = 0
    for place, digit in enumerate(data[1:5]):
        length += digit % 128 * 128**place
        if digit < 128:
            if len(data) < place + 2 + length:
                return None
            return _cut(data, place + 2)[0], bytearray(_cut(data, length))
    return None


def _cut_field(data: bytearray) -> bytes:
    return _cut(data, int.from_bytes(_cut(data, 2)))


def _cut(data: bytearray, count: int) -> bytes:
    if len(data) < count:
        raise ValueError("a packet ends too soon")
    piece = bytes(data[:count])
    del data[:count]
    return piece


def _matches(pattern: str, topic: str) -> bool:
    wanted, levels = pattern.split("/"), topic.split("/")
    if wanted[-1] == "#":
        wanted, levels = wanted[:-1], levels[: len(wanted) - 1]
    return len(wanted) == len(levels) and all(
        want in ("+", level) for want, level in zip(wanted, levels, strict=True)
    )
