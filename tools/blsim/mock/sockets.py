"""The mocked `socket`: TCP clients that do not block, and can reach the simulated broker alone."""

import errno
from typing import Any

from ..broker import Session
from .missing import MockClass
from .network import Network

AF_INET, SOCK_STREAM = 2, 1
HANDSHAKE_NS = 5e6
MOST_SOCKETS = 5
# lwIP's queue of unacknowledged writes, on a Pico W. With it full, lwip_tcp_send in
# extmod/modlwip.c waits even on a socket that does not block.
QUEUED_WRITES = 32
FULL_QUEUE_NS = 10e9


def socket_members(network: Network) -> dict[str, Any]:
    def getaddrinfo(host: str, port: int, *_: int) -> list[tuple[Any, ...]]:
        network.core.call()
        return [(AF_INET, SOCK_STREAM, 0, "", (network.look_up(host), port))]

    return {
        "AF_INET": AF_INET,
        "SOCK_STREAM": SOCK_STREAM,
        "getaddrinfo": getaddrinfo,
        "socket": lambda family=AF_INET, kind=SOCK_STREAM: Socket(network),
    }


class Socket(MockClass):
    known_as = "socket.socket"

    def __init__(self, network: Network) -> None:
        if len(network.sockets) >= MOST_SOCKETS:
            raise _error(errno.ENOMEM)
        network.sockets.append(self)
        self._network, self._core = network, network.core
        self._blocks = True
        self._address: tuple[str, int] | None = None
        self._answered_ns = 0.0
        self._session: Session | None = None
        self._unacknowledged: list[bytes] = []

    def setblocking(self, blocks: bool) -> None:
        self._blocks = blocks

    def connect(self, address: tuple[str, int]) -> None:
        self._core.call()
        if self._blocks:
            raise NotImplementedError("the mock has only sockets that do not block")
        self._network.connects += 1
        self._address = self._network.look_up(address[0]), address[1]
        self._answered_ns = self._core.clock.now_ns + HANDSHAKE_NS
        raise _error(errno.EINPROGRESS if self._network.station.is_up() else errno.EHOSTUNREACH)

    def write(self, data: bytes) -> int | None:
        if not (session := self._catch_up()):
            return None
        if session.is_ended and self._gets_through():
            raise _error(errno.ECONNRESET)
        if len(self._unacknowledged) >= QUEUED_WRITES:
            if not self._core.is_rp2:
                return None
            self._core.block(FULL_QUEUE_NS)
            raise _error(errno.ENOMEM)
        piece = bytes(data[: self._network.bytes_per_call])
        self._unacknowledged.append(piece)
        self._catch_up()
        return len(piece)

    def readinto(self, buffer: memoryview, size: int) -> int | None:
        session = self._catch_up()
        if not (session and self._gets_through() and (session.to_client or session.is_ended)):
            return None
        count = min(size, len(buffer), len(session.to_client), self._network.bytes_per_call)
        buffer[:count] = session.to_client[:count]
        del session.to_client[:count]
        return count

    def close(self) -> None:
        self._core.call()
        self.release()

    def release(self) -> None:
        if self in self._network.sockets:
            self._network.sockets.remove(self)
        if self._session and (self._gets_through() or self._session.client_id is None):
            self._session.end()
        self._session = self._address = None

    def _gets_through(self) -> bool:
        return self._network.carries_packets() and not self._network.broker.is_silent

    def _catch_up(self) -> Session | None:
        """Finish the handshake, and deliver what waits. None while it is not connected."""
        self._core.call()
        network, broker = self._network, self._network.broker
        if not self._address:
            raise _error(errno.ENOTCONN)
        is_answered = self._address[0] == broker.address[0] and network.carries_packets()
        if not self._session and is_answered and self._core.clock.now_ns >= self._answered_ns:
            if not broker.is_running or self._address != broker.address:
                raise _error(errno.ECONNRESET)
            self._session = broker.accept()
        while self._session and self._unacknowledged and self._gets_through():
            self._session.take(self._unacknowledged.pop(0))
        return self._session


def _error(number: int) -> OSError:
    return OSError(number, errno.errorcode[number])
