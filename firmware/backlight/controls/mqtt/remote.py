"""The task that carries messages between the connection and the device."""

from time import ticks_diff, ticks_ms

from micropython import const

from backlight.background import POLL_MS
from backlight.controls.mqtt.wait import Wait

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.background import Background
    from backlight.controls.mqtt.connection import Connection
    from backlight.controls.mqtt.home_assistant import Device
    from backlight.light import Backlight

# In a flood, read for this long in each period. The rest waits at the broker.
_READ_MS = const(3)
_FLOOD_PERIOD_MS = const(25)
_FADES_MS = const(20_000)  # A call that blocks waits no longer than this for a gap between fades.


class Remote:
    """Its `task` sleeps until it is first woken."""

    def __init__(
        self,
        connection: "Connection",
        device: "Device",
        lights: "list[Backlight]",
        background: "Background",
    ) -> None:
        self._connection, self._device, self._lights = connection, device, lights
        self._fades = Wait()
        self._fades.start(_FADES_MS)
        self._is_needed, self._is_working = True, False
        self._show_status()
        self.task = background.add(self._work, lambda error: setattr(lights[0], "note", error))
        for light in lights:
            light.add_listener(self._on_change)

    def _on_change(self, light: "Backlight") -> None:
        if light.is_released:
            self._is_needed = not all(each.is_released for each in self._lights)

    def _work(self) -> int | None:
        connection = self._connection
        if not self._is_needed:
            connection.close("stopped")
            self._show_status()
            self.task.close()
            return None
        if self._is_working:  # An error or a Ctrl-C cut the last turn short, and news may be lost.
            self._device.start_over()
        self._is_working, period_ms = True, POLL_MS
        try:
            if connection.advance(self._may_block()) and self._exchange():
                period_ms = _FLOOD_PERIOD_MS
        except OSError:
            connection.drop()
        self._show_status()
        self._is_working = False
        return period_ms

    def _exchange(self) -> bool:
        """Obey what has come, and tell what has changed. True if there is more to read."""
        client, device = self._connection.client, self._device
        started_ms, has_more = ticks_ms(), True
        while has_more and ticks_diff(ticks_ms(), started_ms) < _READ_MS:
            has_more = client.receive(device)
        if client.is_ready():
            if not client.is_subscribed:
                client.subscribe(device.subscriptions)
                device.start_over()
            client.publish(device.news())
        client.send()
        return has_more

    def _may_block(self) -> bool:
        """Not in a power sequence or a restart, and in a fade only when the fades do not end."""
        is_fading = False
        for light in self._lights:
            if light.state() in ("starting", "stopping", "retrying"):
                return False
            is_fading = is_fading or light.is_fading()
        if not is_fading:
            self._fades.start(_FADES_MS)
        return not is_fading or self._fades.is_over()

    def _show_status(self) -> None:
        for light in self._lights:
            light.details["mqtt"] = self._connection.status
