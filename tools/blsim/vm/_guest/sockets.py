"""The virtual board's `socket`: the PC's own, kept to the loopback address unless opened up.

As on a board, and unlike on the unix port, an address may be a pair of a host and a port.
"""

import errno
import io

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LOOPBACK = "127.0.0.1"
_HERE = ("localhost", "0.0.0.0", "")  # A server on every interface gets the only one there is.
_IOCTL_GET_FILENO = 10  # py/stream.h


class Sockets:
    """Stands for the module. `native` is the VM's own."""

    def __init__(self, native: "Any", reaches_network: bool) -> None:
        self._native, self._reaches_network = native, reaches_network

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._native, name)

    def socket(self, *args: int) -> "_Socket":
        return _Socket(self._native.socket(*args), self)

    def getaddrinfo(self, host: str, port: int, *hints: int) -> "Any":
        return self._native.getaddrinfo(self._allowed(host), port, *hints)

    def native_address(self, address: "Any") -> "Any":
        if isinstance(address, (tuple, list)):
            return self.getaddrinfo(address[0], address[1], self._native.AF_INET)[0][-1]
        family, host = self._native.sockaddr(address)[:2]
        if not self._reaches_network and (family != self._native.AF_INET or host[0] != 127):
            raise _refusal()
        return address

    def _allowed(self, host: str) -> str:
        """Decided from the text alone, as looking a name up would already reach the network."""
        if self._reaches_network:
            return host
        if host in _HERE:
            return _LOOPBACK
        parts = host.split(".")
        is_numeric = all(part.isdigit() and part == str(int(part) & 255) for part in parts)
        if not (is_numeric and len(parts) == 4 and parts[0] == "127"):
            raise _refusal()
        return host


class _Socket(io.IOBase):
    def __init__(self, native: "Any", module: Sockets) -> None:
        self._native, self._module = native, module
        # io.IOBase is here for `select`. Reading and writing go straight to the socket.
        for name in ("read", "readinto", "readline", "write", "close"):
            setattr(self, name, getattr(native, name))

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._native, name)

    def connect(self, address: object) -> None:
        address = self._module.native_address(address)
        self._native.connect(address)

    def bind(self, address: object) -> None:
        address = self._module.native_address(address)
        self._native.bind(address)

    def sendto(self, data: bytes, address: object) -> int:
        address = self._module.native_address(address)
        return self._native.sendto(data, address)

    def ioctl(self, request: int, _argument: int) -> int:
        return self._native.fileno() if request == _IOCTL_GET_FILENO else -1


def _refusal() -> OSError:
    return OSError(errno.EHOSTUNREACH, "the virtual board reaches only 127.0.0.1: see --network")
