"""Joining the access point, for as long as it takes."""

import network
from micropython import const

from backlight.controls.mqtt.wait import BackOff

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_FIRST_JOIN_MS = const(15_000)  # For a scan, the handshake and DHCP.
_LONGEST_JOIN_MS = const(60_000)


class WiFi:
    def __init__(self, ssid: str, password: str) -> None:
        self._ssid, self._password = ssid, password
        self._station: Any = None
        self._joining = BackOff(_FIRST_JOIN_MS, _LONGEST_JOIN_MS)

    def is_up(self) -> bool:
        if not (self._station and self._station.isconnected()):
            return False
        self._joining.reset()
        return True

    def is_refused(self) -> bool:
        return bool(self._station) and self._station.status() == network.STAT_WRONG_PASSWORD

    def is_join_due(self, may_block: bool) -> bool:
        return self._joining.is_over() and (
            may_block or bool(self._station and self._station.active())
        )

    def join(self) -> None:
        """Begin to join. It blocks while the radio starts, which is the first time only."""
        self._joining.start_next()
        try:
            self._station = station = network.WLAN(network.STA_IF)
            if not station.active():
                station.active(True)
            if not station.isconnected():  # It may be, after a soft reset.
                station.disconnect()  # An ESP32 that is still trying refuses to start anew.
                station.connect(self._ssid, self._password)
        except (OSError, RuntimeError):  # An ESP32's radio raises either. The next try may work.
            pass
