"""The board as a device in Home Assistant, over MQTT. docs/home-assistant.md has the topics."""

import json
from time import ticks_diff, ticks_ms

from machine import unique_id
from micropython import const

from backlight.background import POLL_MS
from backlight.controls.mqtt.home_assistant import Device

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.background import Background
    from backlight.controls.mqtt.connection import Connection
    from backlight.light import Backlight

_SECRETS = "/backlight-secrets.json"
# Starting the radio would hold up USB, which comes after boot.py. On a Pico W it must also not cut
# into main.py's first use of the LED, which starts the same chip and runs callbacks meanwhile.
_START_MS = const(2000)
# In a flood, read for this long in each period. The rest waits at the broker.
_READ_MS = const(3)
_FLOOD_PERIOD_MS = const(25)


def start_mqtt(
    board: "dict[str, Any]", lights: "list[Backlight]", background: "Background"
) -> None:
    """Load what is needed, and leave all work on the network to the board's timer."""
    try:
        import network  # noqa: F401
    except ImportError:
        _show(lights, "no Wi-Fi: this MicroPython has no network")
        return
    from backlight.controls.mqtt.connection import Connection

    try:
        secrets = _read_secrets()
    except ValueError:
        _show(lights, "no Wi-Fi: %s is damaged" % _SECRETS[1:])
        return
    device = Device(board, lights, unique_id().hex())
    Remote(Connection(board, secrets, device.client_id, device.will), device, lights, background)


class Remote:
    """The task that carries messages between the connection and the device."""

    def __init__(
        self,
        connection: "Connection",
        device: Device,
        lights: "list[Backlight]",
        background: "Background",
    ) -> None:
        self._connection, self._device, self._lights = connection, device, lights
        self._obey = device.obey  # Binding allocates.
        self._is_needed, self._is_working = True, False
        _show(lights, connection.status)
        self._task = background.add(self._work, lambda error: setattr(lights[0], "note", error))
        self._task.wake(_START_MS)
        for light in lights:
            light.add_listener(self._on_change)

    def _on_change(self, light: "Backlight") -> None:
        if light.is_released:
            self._is_needed = not all(each.is_released for each in self._lights)

    def _work(self) -> int | None:
        connection = self._connection
        if not self._is_needed:
            connection.close("stopped")
            _show(self._lights, connection.status)
            self._task.close()
            return None
        if self._is_working:  # An error or a Ctrl-C cut the last turn short, perhaps in a packet.
            connection.drop()
        self._is_working, period_ms = True, POLL_MS
        try:
            if connection.step(self._is_still()) and self._exchange():
                period_ms = _FLOOD_PERIOD_MS
        except OSError:
            connection.drop()
        _show(self._lights, connection.status)
        self._is_working = False
        return period_ms

    def _exchange(self) -> bool:
        """Obey what has come, and tell what has changed. True if there is more to read."""
        client, device = self._connection.client, self._device
        started_ms, has_more = ticks_ms(), True
        while has_more and ticks_diff(ticks_ms(), started_ms) < _READ_MS:
            has_more = client.receive(self._obey)
        if client.is_ready():
            if not client.is_subscribed:
                client.subscribe(device.subscriptions)
                device.start_over()
            client.publish(device.news())
        client.send()
        return has_more

    def _is_still(self) -> bool:
        """Whether no fade, power sequence or restart would suffer from a call that blocks."""
        for light in self._lights:
            if light.is_fading() or light.state() in ("starting", "stopping", "retrying"):
                return False
        return True


def _show(lights: "list[Backlight]", status: str) -> None:
    for light in lights:
        light.details["mqtt"] = status


def _read_secrets() -> dict[str, str]:
    try:
        with open(_SECRETS) as file:
            secrets = json.load(file)
    except OSError:
        return {}
    if not (isinstance(secrets, dict) and all(isinstance(v, str) for v in secrets.values())):
        raise ValueError("not a table of text")
    return secrets
