"""An MQTT client whose every call returns at once.

`umqtt.simple` blocks on half a packet and never pings. `mqtt_as` needs a running asyncio loop,
which would take the prompt and the user's program. Neither can run in a timer's callback.

A lost connection, whatever the cause, raises OSError.
"""

import errno
import socket

from micropython import const

from backlight.controls.mqtt import packets
from backlight.controls.mqtt.wait import Wait

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Protocol

    class Receiver(Protocol):
        def obey(self, topic: bytes, payload: bytes, is_retained: bool) -> None: ...

        def refuse(self, cause: str) -> None: ...


_KEEP_ALIVE_S = const(30)  # The broker sends our will after 1.5 times this (3.1.2.10).
_PING_MS = const(15_000)
_ANSWER_MS = const(10_000)
_SILENCE_MS = const(_PING_MS + _ANSWER_MS)
_BAD_LOGIN = (b"\x04", b"\x05")  # CONNACK's codes for a bad password, and for no right (3.2.2.3).
_SUBSCRIPTION_FAILED = b"\x80"


class Client:
    def __init__(self, client_id: str, will: tuple[str, str], user: str, password: str) -> None:
        self._hello = packets.connect(client_id, _KEEP_ALIVE_S, will, user, password)
        self._reader, self._patience, self._next_ping = packets.Reader(), Wait(), Wait()
        self._socket: Any = None
        self._is_torn = False  # An error or a Ctrl-C has cut into a call on the socket.
        self.close()

    def open(self, address: tuple[str, int]) -> None:
        """`address` must be numeric: a name would be looked up, and that blocks."""
        self._reader.reset()
        self._is_torn = True
        self._socket = socket.socket()
        self._socket.setblocking(False)
        self._unsent = self._hello
        self._patience.start(_ANSWER_MS)
        try:
            self._socket.connect(address)
        except OSError as error:
            if error.errno != errno.EINPROGRESS:
                raise
        self._is_torn = False

    def close(self) -> None:
        """Hang up without a DISCONNECT, so that the broker sends our will."""
        self.is_accepted = self.is_subscribed = False
        closing, self._socket = self._socket, None
        self.refusal: str | None = None  # In words, if the broker turned us away.
        self._unsent, self._open_pings = b"", 0
        try:
            if closing:
                closing.close()
        except OSError:  # It is broken, which is why we close it.
            pass

    def is_open(self) -> bool:
        return self._socket is not None

    def is_ready(self) -> bool:
        """Whether the broker has taken in all that we have sent. Only then may more be queued.

        On rp2 even a socket that does not block waits up to 10 s when lwIP runs out of memory
        (lwip_tcp_send in extmod/modlwip.c), as it does when small writes go unacknowledged.
        So a ping follows each batch, and the next batch waits for the answer.
        """
        return self.is_accepted and not (self._unsent or self._open_pings)

    def subscribe(self, topics: tuple[str, ...]) -> None:
        self._unsent += packets.subscribe(topics)
        self.is_subscribed = True

    def publish(self, messages: "list[tuple[str, str]] | None") -> None:
        """Queue a batch of topics and payloads, for the broker to retain."""
        if messages:
            for topic, payload in messages:
                self._unsent += packets.publish_retained(topic, payload)
            self._ping()

    def send(self) -> None:
        """Write what the socket will take, and keep the connection alive."""
        if self._patience.is_over():
            raise OSError("the broker is silent")
        if self.is_accepted and not self._unsent and self._next_ping.is_over():
            self._ping()
        if self._unsent:
            self._is_torn = True
            count = self._socket.write(self._unsent) or 0
            self._unsent = self._unsent[count:] if count < len(self._unsent) else b""
            self._is_torn = False

    def receive(self, receiver: "Receiver") -> bool:
        """Read once, and act on a whole packet. False if nothing was there.

        If an error or a Ctrl-C cuts the acting short, the next call acts on that packet again.
        """
        reader = self._reader
        if self._is_torn or (reader.kind is not None and self._patience.is_over()):
            raise OSError("a packet was cut short")
        if reader.kind is None and not self._read():
            return False
        if reader.kind is not None:
            self._act(reader.kind, receiver)
            reader.kind = None
        return True

    def _read(self) -> bool:
        self._is_torn = True
        has_read = self._unsent is not self._hello and self._reader.read(self._socket)
        self._is_torn = False
        if self._reader.kind is not None:  # No sooner: a false length would swallow all to come.
            self._patience.start(_SILENCE_MS)
        return has_read

    def _act(self, kind: int, receiver: "Receiver") -> None:
        reader = self._reader
        if not self.is_accepted:
            self._check_welcome(kind, reader.body())
        elif kind == packets.PINGRESP:
            self._open_pings = max(self._open_pings - 1, 0)
        elif kind == packets.SUBACK and _SUBSCRIPTION_FAILED in reader.body()[2:]:
            self._give_up("subscription refused")
        elif kind & ~packets.RETAIN == packets.PUBLISH:
            message = packets.split_publish(reader.body())
            if message:
                receiver.obey(message[0], message[1], kind != packets.PUBLISH)
        elif kind == packets.TOO_LONG:
            receiver.refuse("its topic and text are over %d bytes" % (packets.MAX_BODY_BYTES - 2))

    def _check_welcome(self, kind: int, body: bytes) -> None:
        if kind != packets.CONNACK or len(body) != 2:
            raise OSError("not an MQTT broker")
        if body[1]:
            self._give_up("password refused" if body[1:] in _BAD_LOGIN else "connection refused")
        self.is_accepted = True
        self._next_ping.start(_PING_MS)

    def _give_up(self, refusal: str) -> None:
        self.refusal = refusal
        raise OSError(refusal)

    def _ping(self) -> None:
        # Adding to nothing would allocate.
        self._unsent = self._unsent + packets.PINGREQ if self._unsent else packets.PINGREQ
        self._open_pings += 1
        self._next_ping.start(_PING_MS)
