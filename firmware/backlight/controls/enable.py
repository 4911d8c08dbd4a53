"""A video board's backlight enable."""

from time import ticks_diff, ticks_ms, ticks_us

from machine import Pin
from micropython import const

from backlight.background import POLL_MS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.controls.follow import Follow
    from backlight.light import Backlight

# How long a level must hold. Off is quick, so that the light does not show dead video.
_ACTIVE_HOLD_US = const(30_000)
_INACTIVE_HOLD_US = const(1400)
_BRIEF_DROP_MS = const(3000)  # As at a change of video mode, which should not undo an off.


def add(light: "Backlight", config: "dict[str, Any]", added: "dict[str, Any]") -> "Enable":
    gpio, active = config["inputs"]["enable"], config["inputs"]["enable_active"]
    return Enable(light, gpio, active, config.get("on_delay_ms", 0), added.get("follow"))


class Enable:
    def __init__(
        self, light: "Backlight", gpio: int, active: str, delay_ms: int, follow: "Follow | None"
    ) -> None:
        self._light, self._delay_ms, self._follow = light, delay_ms, follow
        self._active_level = int(active == "high")
        self._pin = Pin(gpio, Pin.IN, Pin.PULL_DOWN if self._active_level else Pin.PULL_UP)
        self._task = light.add_task(self._look)
        self._dropped_ms: Any = None
        self._edge_us = ticks_us()
        self._was_seen_active = light.details["enable"] = self._pin() == self._active_level
        light.request(on=True, save=False)
        light.set_enabled(self._was_seen_active)
        self._pin.irq(self._on_edge, Pin.IRQ_FALLING | Pin.IRQ_RISING)
        light.add_listener(self._on_change)

    def _on_edge(self, pin: object) -> None:
        self._edge_us = ticks_us()
        self._was_seen_active = self._pin() == self._active_level
        self._task.wake(_ACTIVE_HOLD_US // 1000 if self._was_seen_active else 1)

    def _on_change(self, light: "Backlight") -> None:
        if light.is_released:
            self._pin.irq(None)
        elif not light.is_dark() and self._task.due_ms is None:
            self._task.poll()

    def _look(self) -> int | None:
        is_active = self._pin() == self._active_level
        if is_active != self._was_seen_active:  # A full queue dropped that edge, or holds it.
            self._on_edge(None)
            return None
        light = self._light
        if is_active != light.is_enabled():
            hold_us = _ACTIVE_HOLD_US if is_active else _INACTIVE_HOLD_US
            if 0 <= ticks_diff(ticks_us(), self._edge_us) < hold_us:
                return 1
            if is_active:
                self._get_ready()
            else:
                self._dropped_ms = ticks_ms()
            light.details["enable"] = is_active
            light.set_enabled(is_active)
        return None if light.is_dark() else POLL_MS

    def _get_ready(self) -> None:
        light, dropped_ms = self._light, self._dropped_ms
        light.hold_dark(self._delay_ms)
        light.wake()
        if self._follow:  # In standby, a video board's dimming output may rest at full.
            self._follow.read_afresh()
        if dropped_ms is None or not 0 <= ticks_diff(ticks_ms(), dropped_ms) < _BRIEF_DROP_MS:
            light.request(on=True, save=False)
