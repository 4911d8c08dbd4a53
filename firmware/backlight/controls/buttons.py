"""Buttons to ground: up, down and power."""

from collections import deque
from time import ticks_add, ticks_diff, ticks_ms

from machine import Pin
from micropython import const, schedule

from backlight.background import POLL_MS
from backlight.ports import port

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.light import Backlight

_HOLD_MS = const(30)  # A level that lasts less is a bounce or a spike.
_LOOK_MS = const(10)
_STUCK_MS = const(10_000)
_FIRST_REPEAT_MS = const(500)
_REPEAT_MS = const(120)
STEP_FADE_MS = const(100)
_POWER_FADE_MS = const(200)


def add(light: "Backlight", config: "dict[str, Any]", added: object) -> None:
    inputs, kind = config["inputs"], _TimedButton if port.HAS_HARD_IRQ else _WatchedButton
    for role, change in ("up", inputs["step"]), ("down", -inputs["step"]), ("power", 0):
        if role in inputs:
            ms = config.get("fade_ms", STEP_FADE_MS if change else _POWER_FADE_MS)
            kind(light, inputs[role], Press(light, change, ms))


class Press:
    """What a press or a detent does: a step of `change` levels, or a toggle if that is 0."""

    def __init__(self, light: "Backlight", change: float, fade_ms: int) -> None:
        self._light, self.change, self._fade_ms = light, change, fade_ms
        self.owed = 0  # Presses that have been counted, and not yet carried out.
        self._wish: tuple[float | None, bool] | None = None

    def carry_out(self) -> None:
        """It may be cut short and called again: the wish is worked out once, and asked for till taken."""
        while self.owed or self._wish:
            if self._wish:
                self._light.request(self._wish[0], self._wish[1], ms=self._fade_ms)
                self._wish = None
            else:
                self._wish, self.owed = self._next_wish(), self.owed - 1

    def _next_wish(self) -> "tuple[float | None, bool] | None":
        light = self._light
        if not self.change:
            return None, not light.is_on()
        level = light.level_after(self.change)
        return None if level is None else (level, True)


class _Button:
    """Turns levels that have held into presses and repeats. A subclass finds the levels."""

    def __init__(self, light: "Backlight", gpio: int, press: Press) -> None:
        self._press = press
        self._pin = Pin(gpio, Pin.IN, Pin.PULL_UP)
        self._task = light.add_task(self._work)
        self._held: deque = deque((), 16)  # Past levels that held, until the task has seen them.
        self._is_down = self._is_pressed = not self._pin()  # Down at start-up is no press.
        self._since_ms = ticks_add(ticks_ms(), -_STUCK_MS)
        self._repeat_ms: Any = None
        light.add_listener(self._on_change)

    def _on_change(self, light: "Backlight") -> None:
        if light.is_released:
            self._pin.irq(None)

    def _sample(self) -> None:
        is_down = not self._pin()
        if is_down != self._is_down:
            if not 0 <= ticks_diff(ticks_ms(), self._since_ms) < _HOLD_MS:
                self._held.append(self._is_down)
            self._is_down, self._since_ms = is_down, ticks_ms()

    def _work(self) -> int | None:
        # Read before the queue is emptied, so that a later edge leaves nothing out of order.
        is_down, age_ms = self._is_down, ticks_diff(ticks_ms(), self._since_ms)
        had_more = bool(self._held)
        while self._held:
            self._accept(self._held[0])
            self._held.popleft()
        is_settled = not (had_more or 0 <= age_ms < _HOLD_MS)
        if not is_settled:
            self._task.wake(_HOLD_MS - age_ms if 0 <= age_ms < _HOLD_MS else 1)
        else:
            self._accept(is_down)
        if is_settled and self._repeat_ms is not None:
            if ticks_diff(ticks_ms(), self._repeat_ms) >= 0:
                self._repeat_ms = ticks_add(ticks_ms(), _REPEAT_MS)
                self._press.owed += 1
            self._task.wake(ticks_diff(self._repeat_ms, ticks_ms()))
        self._press.carry_out()
        return None

    def _accept(self, is_pressed: bool) -> None:
        if is_pressed != self._is_pressed:
            repeats = is_pressed and self._press.change
            self._repeat_ms = ticks_add(ticks_ms(), _FIRST_REPEAT_MS) if repeats else None
            self._is_pressed, self._press.owed = is_pressed, self._press.owed + is_pressed


class _TimedButton(_Button):
    """A hard interrupt times every edge, however late the task runs."""

    def __init__(self, light: "Backlight", gpio: int, press: Press) -> None:
        super().__init__(light, gpio, press)
        self._is_queued, self._bound_wake = False, self._wake  # Binding allocates.
        self._pin.irq(self._on_edge, Pin.IRQ_FALLING | Pin.IRQ_RISING, hard=True)

    def _on_edge(self, pin: object) -> None:
        try:
            self._sample()
            if not self._is_queued:
                schedule(self._bound_wake, None)
                self._is_queued = True
        except RuntimeError:  # The queue is full. The next edge tries again.
            pass
        except KeyboardInterrupt:  # The port would drop the handler if this got out.
            self._on_edge(pin)

    def _wake(self, _: object) -> None:
        self._is_queued = False
        self._task.wake()


class _WatchedButton(_Button):
    """A soft interrupt says that it went down, and the task watches it from there."""

    def __init__(self, light: "Backlight", gpio: int, press: Press) -> None:
        super().__init__(light, gpio, press)
        self._looks_left = 0  # Until every bounce that was queued has been served.
        self._pin.irq(self._on_edge, Pin.IRQ_FALLING)
        self._task.wake()

    def _on_edge(self, pin: object) -> None:
        self._sample()
        if not (self._is_pressed or self._looks_left):
            # There is no telling how long ago it went down, so it counts however short it seems.
            self._held.append(True)
            if not self._is_down:
                self._held.append(False)
        self._looks_left = 3  # Two of the timer's callbacks may be ahead of those bounces.
        self._task.wake(_LOOK_MS)

    def _work(self) -> int | None:
        self._sample()
        super()._work()
        age_ms = ticks_diff(ticks_ms(), self._since_ms)
        if self._is_down:
            return _LOOK_MS if 0 <= age_ms < _STUCK_MS else POLL_MS
        if self._looks_left and not 0 <= age_ms < _HOLD_MS:
            self._looks_left -= 1
        return _LOOK_MS if self._looks_left else None
