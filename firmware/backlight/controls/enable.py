"""A video board's backlight enable."""

from machine import Pin
from micropython import const

from backlight import BacklightError
from backlight.background import POLL_MS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.light import Backlight

# How long a level must hold. Off is quick, so that the light does not show dead video.
_ACTIVE_HOLD_MS = const(30)
_INACTIVE_HOLD_MS = const(2)
_AT_ONCE_MS = const(1)  # A change that does not wait for its power sequence.


class Enable:
    def __init__(
        self, light: "Backlight", gpio: int, active: str, delay_ms: int, fade_ms: int | None
    ) -> None:
        self._delay_ms, self._fade_ms = delay_ms, fade_ms
        self._light, self._active_level = light, int(active == "high")
        self._pin = Pin(gpio, Pin.IN, Pin.PULL_DOWN if self._active_level else Pin.PULL_UP)
        self._task = light.add_task(self._look)
        self._was_seen_active = light.details["enable"] = self._pin() == self._active_level
        self._pin.irq(self._on_edge, Pin.IRQ_FALLING | Pin.IRQ_RISING)
        light.add_listener(self._on_change)

    def _on_edge(self, pin: object) -> None:
        self._was_seen_active = self._pin() == self._active_level
        self._task.sleep()
        self._task.wake(_ACTIVE_HOLD_MS if self._was_seen_active else _INACTIVE_HOLD_MS)

    def _on_change(self, light: "Backlight") -> None:
        if light.is_released:
            self._pin.irq(None)
        elif light.is_on() and self._task.due_ms is None:
            self._task.poll()

    def _look(self) -> int | None:
        is_active = self._pin() == self._active_level
        if is_active != self._was_seen_active:  # A full queue dropped that edge, or holds it.
            self._on_edge(None)
            return None
        if is_active != self._light.is_enabled():
            try:
                if is_active:
                    self._light.hold_dark(self._delay_ms)
                    self._light.on(self._fade_ms or _AT_ONCE_MS)
                else:
                    self._light.off(_AT_ONCE_MS)
            except BacklightError:  # A fault holds the light off, and is in the log.
                pass
            self._light.details["enable"] = is_active
        return POLL_MS if self._light.is_on() else None
