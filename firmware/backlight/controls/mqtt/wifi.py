"""Joining the access point, for as long as it takes, and afresh when the link seems dead."""

import network
from micropython import const

from backlight.controls.mqtt.wait import BackOff

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

NO_WIFI = "no Wi-Fi"
_REFUSED = NO_WIFI + ": password refused"
_PERHAPS_REFUSED = _REFUSED + ", or a weak signal"

_FIRST_JOIN_MS = const(15_000)  # For a scan, the handshake and DHCP.
_LONGEST_JOIN_MS = const(60_000)
# A radio can say that it is connected while nothing passes. A broker that is down looks the same,
# and a fresh join interrupts the user's own connections, so these waits are long.
_FIRST_SILENCE_MS = const(180_000)
_LONGEST_SILENCE_MS = const(900_000)


class WiFi:
    """If `stays_awake`, a radio that we start does not save power."""

    def __init__(self, ssid: str, password: str, stays_awake: bool) -> None:
        self._ssid, self._password, self._stays_awake = ssid, password, stays_awake
        self._station: Any = None
        self._joining = BackOff(_FIRST_JOIN_MS, _LONGEST_JOIN_MS)
        self._silence = BackOff(_FIRST_SILENCE_MS, _LONGEST_SILENCE_MS)
        self._is_joining = self._is_password_in_doubt = False

    def is_up(self) -> bool:
        if not (self._station and self._station.isconnected()):
            return False
        if self._is_joining:
            self._is_joining = self._is_password_in_doubt = False
            self._joining.reset()
            self._silence.start_next()
        return not self._silence.is_over()

    def trust(self) -> None:
        """The broker has answered, so the link works."""
        self._silence.reset()
        self._silence.start_next()

    def trouble(self) -> str:
        """Why it is not up, in words."""
        if self._station and self._station.status() == network.STAT_WRONG_PASSWORD:
            return _REFUSED
        return _PERHAPS_REFUSED if self._is_password_in_doubt else NO_WIFI

    def is_join_due(self, may_block: bool) -> bool:
        return self._joining.is_over() and (
            may_block or bool(self._station and self._station.active())
        )

    def join(self) -> None:
        """Begin to join. It blocks while the radio starts, which is the first time only."""
        is_first, has_failed = self._station is None, self._is_joining
        self._joining.start_next()
        self._is_joining = True
        try:
            self._station = station = network.WLAN(network.STA_IF)
            if not station.active():
                station.active(True)
                if self._stays_awake:
                    station.config(pm=station.PM_NONE)
            elif has_failed:  # With a wrong password, an ESP32 says only that it is connecting.
                self._is_password_in_doubt = station.status() != network.STAT_NO_AP_FOUND
            if not (is_first and station.isconnected()):  # It may be, after a soft reset.
                station.disconnect()  # An ESP32 that is still trying refuses to start anew.
                station.connect(self._ssid, self._password)
        except (OSError, RuntimeError):  # An ESP32's radio raises either. The next try may work.
            pass
