"""The way to the broker: Wi-Fi, its address, and a client that is opened again for ever."""

import socket
from time import ticks_diff, ticks_ms

from micropython import const

from backlight.controls.mqtt.client import Client
from backlight.controls.mqtt.wait import BackOff, Wait
from backlight.controls.mqtt.wifi import NO_WIFI, WiFi
from backlight.ports import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_FIRST_RETRY_MS = const(1000)
_LONGEST_RETRY_MS = const(60_000)
_PROOF_MS = const(60_000)  # Only a connection that lasts this long ends the back-off.
_LOOK_UP_SPACING = const(50)  # A look-up that blocked for 1 s is the last for 50 s.

_NOT_REACHED = "broker not reached"


class Connection:
    """`status` says in words where it stands."""

    def __init__(
        self,
        board: "dict[str, Any]",
        secrets: dict[str, str],
        client_id: str,
        will: tuple[str, str],
    ) -> None:
        ssid, user = secrets.get("wifi_ssid"), secrets.get("mqtt_user", "")
        self.client = Client(client_id, will, user, secrets.get("mqtt_password", ""))
        self.status = NO_WIFI if ssid else _NOT_REACHED
        # Some access points drop a Pico W that saves power. An ESP32 must save it, for Bluetooth.
        stays_awake = board["mcu"].startswith("rp")
        self._wifi = WiFi(ssid, secrets.get("wifi_password", ""), stays_awake) if ssid else None
        self._host, self._port = board["mqtt"]["broker"], board["mqtt"]["port"]
        self._is_named = not self._host.replace(".", "").isdigit()
        self._address: Any = None if self._is_named else (self._host, self._port)
        self._retry = BackOff(_FIRST_RETRY_MS, _LONGEST_RETRY_MS)
        self._proof, self._next_look_up = Wait(), Wait()
        timeout_ms = board["watchdog"]["timeout_ms"] if "watchdog" in board else None
        self._watchdog_pause = load("watchdog").Pause(timeout_ms)

    def advance(self, may_block: bool) -> bool:
        """Take the next step toward the broker. True while the client is open."""
        if self._wifi and not self._wifi.is_up():
            self._rejoin(self._wifi, may_block)
        elif self.client.is_accepted:
            self.status = "connected"
            self._trust_wifi()
            if self._proof.is_over():
                self._retry.reset()
        elif not self.client.is_open():
            if self.status.startswith(NO_WIFI):
                self.status = _NOT_REACHED
            if self._retry.is_over():
                self._open(may_block)
        return self.client.is_open()

    def drop(self) -> None:
        """The connection has failed. Try again later."""
        if self.client.refusal:
            self._trust_wifi()
        self.close(self.client.refusal or _NOT_REACHED)
        self._retry.start_next()

    def close(self, status: str) -> None:
        self.status = status
        self.client.close()

    def _trust_wifi(self) -> None:
        if self._wifi:
            self._wifi.trust()

    def _rejoin(self, wifi: WiFi, may_block: bool) -> None:
        self.close(wifi.trouble())
        self._retry.reset()
        self._retry.start(0)
        if wifi.is_join_due(may_block):
            with self._watchdog_pause:
                wifi.join()

    def _open(self, may_block: bool) -> None:
        # An address is kept until it has failed for a while: then the broker may have moved.
        is_in_doubt = self._is_named and (not self._address or self._retry.is_at_longest())
        if is_in_doubt and may_block and self._next_look_up.is_over():
            self._look_up()
        if self._address:
            self._proof.start(_PROOF_MS)
            self.client.open(self._address)

    def _look_up(self) -> None:
        started_ms = ticks_ms()
        try:
            with self._watchdog_pause:
                self._address = socket.getaddrinfo(self._host, self._port, socket.AF_INET)[0][-1]
        except OSError:
            # If the network is the user's, we cannot tell whether there is one.
            self.status = _NOT_REACHED + ": name not found" if self._wifi else _NOT_REACHED
        blocked_ms = ticks_diff(ticks_ms(), started_ms)
        self._next_look_up.start(_FIRST_RETRY_MS + _LOOK_UP_SPACING * blocked_ms)
