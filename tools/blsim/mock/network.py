"""The mocked `network`, and the world beyond the radio: an access point, names and a broker.

Nothing here touches the PC's network. The times are assumed, and are on the long side.
"""

from typing import TYPE_CHECKING, Any

from ..broker import Broker
from .core import Core
from .missing import MockClass

if TYPE_CHECKING:
    from .sockets import Socket

RADIO_START_NS = 1.5e9
JOIN_NS = 3e9
LOOK_UP_NS = 20e6
FAILED_LOOK_UP_NS = 14e9  # lwIP tries each of two silent name servers for 7 s.

# The STAT_ constants, from extmod/modnetwork.c and ports/esp32/modnetwork_globals.h.
_RP2_CODES = {
    **{"IDLE": 0, "CONNECTING": 1, "GOT_IP": 3},
    **{"CONNECT_FAIL": -1, "NO_AP_FOUND": -2, "WRONG_PASSWORD": -3},
}
_ESP32_CODES = {
    **{"IDLE": 1000, "CONNECTING": 1001, "GOT_IP": 1010, "BEACON_TIMEOUT": 200},
    **{"NO_AP_FOUND": 201, "WRONG_PASSWORD": 202, "CONNECT_FAIL": 203, "HANDSHAKE_TIMEOUT": 204},
}


class Network:
    """`bench.mcu.network`. As it starts, any login works and every name is the broker's."""

    def __init__(self, core: Core) -> None:
        self.core = core
        self.broker = Broker(core.clock)
        if mqtt := core.circuit.board.mqtt:
            is_numeric = mqtt.broker.replace(".", "").isdigit()
            self.broker.address = mqtt.broker if is_numeric else self.broker.address[0], mqtt.port
        self.has_access_point = True
        self.is_link_dead = False  # Nothing passes until a fresh join, and the radio cannot tell.
        self.wifi_login: tuple[str, str] | None = None  # The SSID and password that it demands.
        self.resolves_names = True
        self.bytes_per_call = 1 << 16  # The most that a socket reads or writes at once.
        self.joins = self.look_ups = self.connects = 0  # How many the board has tried.
        self.sockets: list[Socket] = []  # The open ones.
        self.station = Station(self)

    def reset(self, hard: bool) -> None:
        """A soft reset closes the sockets and leaves the radio on. A hard one tells nobody."""
        if hard:
            self.station = Station(self)
        for socket in list(self.sockets):
            socket.release()

    def carries_packets(self) -> bool:
        return self.station.is_up() and not self.is_link_dead

    def look_up(self, name: str) -> str:
        if name.replace(".", "").isdigit():
            return name
        self.look_ups += 1
        if self.station.is_up():
            is_answered = self.resolves_names and not self.is_link_dead
            self.core.block(LOOK_UP_NS if is_answered else FAILED_LOOK_UP_NS)
            self.core.call()
            if is_answered:
                return self.broker.address[0]
        raise OSError(-2, "name not found")

    def members(self) -> dict[str, Any]:
        """Those of the module `network`."""
        codes = {f"STAT_{name}": code for name, code in self.station.codes.items()}
        return {"WLAN": lambda interface=0: self.station, "STA_IF": 0, **codes}


class Station(MockClass):
    """network.WLAN. An ESP32 keeps trying to join by itself, and a Pico W gives up."""

    known_as = "network.WLAN"
    PM_NONE, PM_PERFORMANCE, PM_POWERSAVE = range(3)

    def __init__(self, network: Network) -> None:
        self._network, self._core = network, network.core
        self.codes = _RP2_CODES if self._core.is_rp2 else _ESP32_CODES
        self._power_mode = self.PM_PERFORMANCE
        self._is_active = False
        self._status = "IDLE"
        self._login = "", ""
        self._verdict_ns: float | None = None  # When the attempt under way will end.

    def active(self, is_active: bool | None = None) -> bool:
        if is_active and not self._is_active:
            self._core.block(RADIO_START_NS)
        self._core.call()
        if is_active is not None:
            self._is_active = is_active
            if not is_active:
                self._status, self._verdict_ns = "IDLE", None
        return self._is_active

    def config(self, name: str | None = None, *, pm: int | None = None) -> int | None:
        self._core.call()
        if name not in (None, "pm"):
            raise NotImplementedError(f"the mock's radio has no setting {name!r}")
        if pm is not None:
            self._power_mode = pm
        return self._power_mode if name else None

    def connect(self, ssid: str, key: str | None = None) -> None:
        self._core.call()
        if not self._is_active or (self._verdict_ns is not None and not self._core.is_rp2):
            raise OSError("Wifi Internal Error")
        self._network.joins += 1
        self._network.is_link_dead = False
        self._login, self._status = (ssid, key or ""), "CONNECTING"
        self._verdict_ns = self._core.clock.now_ns + JOIN_NS

    def disconnect(self) -> None:
        self._core.call()
        self._status, self._verdict_ns = "IDLE", None

    def isconnected(self) -> bool:
        self._core.call()
        return self.is_up()

    def status(self) -> int:
        self.isconnected()
        return self.codes[self._status]

    def is_up(self) -> bool:
        """As `isconnected`, for the bench itself: it takes no time."""
        now_ns = self._core.clock.now_ns
        is_lost = self._status == "GOT_IP" and not self._network.has_access_point
        if is_lost or (self._verdict_ns is not None and now_ns >= self._verdict_ns):
            self._status = self._verdict()
            tries_again = self._status != "GOT_IP" and not self._core.is_rp2
            self._verdict_ns = now_ns + JOIN_NS if tries_again else None
        return self._status == "GOT_IP"

    def _verdict(self) -> str:
        ssid, password = self._network.wifi_login or self._login
        if not self._network.has_access_point or ssid != self._login[0]:
            return "NO_AP_FOUND"
        if password == self._login[1]:
            return "GOT_IP"
        # An ESP32 sees the handshake time out, which network_wlan_status reports as connecting.
        return "WRONG_PASSWORD" if self._core.is_rp2 else "CONNECTING"
