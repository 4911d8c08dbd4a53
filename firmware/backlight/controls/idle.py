"""A limit that dims the light, and then holds it dark, after a time without activity."""

from time import ticks_diff, ticks_ms

from machine import Pin
from micropython import const

from backlight.background import POLL_MS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.light import Backlight

_NAME = const("idle")
_FADE_MS = const(500)
_HELD_POLL_MS = 8 * POLL_MS  # While the wake pin is active, in case its last edge is dropped.


def add(light: "Backlight", config: "dict[str, Any]", added: object) -> "Idle":
    return Idle(light, **config["idle"])


class Idle:
    """It uses no timer while the light is switched off, so that the MCU can sleep."""

    def __init__(
        self,
        light: "Backlight",
        dim_ms: int | None = None,
        off_ms: int | None = None,
        level: float = 10,
        wake: int | None = None,
        wake_active: str = "high",
    ) -> None:
        self._light, self._active_ms, self._was_on = light, ticks_ms(), False
        self._stages = [(ms, most) for ms, most in ((dim_ms, level), (off_ms, 0)) if ms]
        self._task = light.add_task(self._work)
        self._pin: Pin | None = None
        self._active_level = int(wake_active == "high")
        if wake is not None:
            from backlight.controls.edges import Edges

            self._pin = Pin(wake, Pin.IN, Pin.PULL_DOWN if self._active_level else Pin.PULL_UP)
            Edges(light, (self._pin,), self._on_edge, self._task)
        light.on_activity = self._on_activity
        light.add_listener(self._on_change)

    def _on_edge(self) -> bool:
        """Whichever way the pin went, it has just been active."""
        self._active_ms = ticks_ms()
        return True

    def _on_activity(self) -> None:
        self._active_ms, choice = ticks_ms(), self._light.choice
        is_idling = _NAME in choice.limits
        if choice.target and (is_idling or self._task.due_ms is None):
            self._task.wake()  # Otherwise it finds the new time when the old one is up.
        if is_idling:
            choice.limit(_NAME, None)

    def _on_change(self, light: "Backlight") -> None:
        is_on = light.is_on()
        if is_on and not self._was_on:  # A signal is no activity, so the time may be up already.
            level = self._level_after(self._quiet_ms())
            if level != self._level():
                light.choice.limit(_NAME, level)
            self._task.wake()
        elif self._was_on and not is_on:
            self._task.sleep()
        self._was_on = is_on

    def _work(self) -> int | None:
        light, quiet_ms = self._light, self._quiet_ms()
        level = self._level_after(quiet_ms)
        if level is None and self._level() is not None:
            light.wake()
        elif level != self._level():
            light.limit(_NAME, level, _FADE_MS)
        if light.is_on():
            if self._is_held():
                return _HELD_POLL_MS
            for after_ms, _ in self._stages:
                if 0 <= quiet_ms < after_ms:
                    self._task.wake(after_ms - quiet_ms)
        return None

    def _quiet_ms(self) -> int:
        """The time since the last activity. It is negative after six days, as the clock wraps."""
        if self._is_held():
            self._active_ms = ticks_ms()
        active_ms = self._active_ms  # Before the clock is read, as an edge can move it.
        return ticks_diff(ticks_ms(), active_ms)

    def _level_after(self, quiet_ms: int) -> float | None:
        level = None
        for after_ms, most in self._stages:
            if not 0 <= quiet_ms < after_ms:
                level = most
        return level

    def _level(self) -> float | None:
        limit = self._light.choice.limits.get(_NAME)
        return limit.level if limit else None

    def _is_held(self) -> bool:
        return self._pin is not None and self._pin() == self._active_level
