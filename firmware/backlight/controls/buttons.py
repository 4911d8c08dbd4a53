"""Buttons to ground: up, down and power."""

from collections import deque
from time import ticks_add, ticks_diff, ticks_ms

from machine import Pin
from micropython import const

from backlight.background import POLL_MS
from backlight.controls.edges import Edges
from backlight.controls.press import Press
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
_STEP_FADE_MS = const(100)
_POWER_FADE_MS = const(200)


def add(light: "Backlight", config: "dict[str, Any]", added: object) -> None:
    inputs, kind = config["inputs"], _TimedButton if port.HAS_HARD_IRQ else _WatchedButton
    for role, change in ("up", inputs["step"]), ("down", -inputs["step"]), ("power", 0):
        if role in inputs:
            ms = config.get("fade_ms", _STEP_FADE_MS if change else _POWER_FADE_MS)
            kind(light, inputs[role], Press(light, change, ms))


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
                self._press.count += 1
            self._task.wake(ticks_diff(self._repeat_ms, ticks_ms()))
        self._press.carry_out()
        return None

    def _accept(self, is_pressed: bool) -> None:
        if is_pressed != self._is_pressed:
            repeats = is_pressed and self._press.change and not self._press.only_wakes()
            self._repeat_ms = ticks_add(ticks_ms(), _FIRST_REPEAT_MS) if repeats else None
            self._is_pressed, self._press.count = is_pressed, self._press.count + is_pressed


class _TimedButton(_Button):
    """A hard interrupt times every edge, however late the task runs."""

    def __init__(self, light: "Backlight", gpio: int, press: Press) -> None:
        super().__init__(light, gpio, press)
        Edges(light, (self._pin,), self._on_edge, self._task)

    def _on_edge(self) -> bool:
        self._sample()
        return True


class _WatchedButton(_Button):
    """A soft interrupt says that it went down, and the task watches it from there."""

    def __init__(self, light: "Backlight", gpio: int, press: Press) -> None:
        super().__init__(light, gpio, press)
        self._looks_left = 0  # Until every bounce that was queued has been served.
        self._pin.irq(self._on_edge, Pin.IRQ_FALLING)
        self._task.wake()
        light.add_listener(self._on_change)

    def _on_change(self, light: "Backlight") -> None:
        if light.is_released:
            self._pin.irq(None)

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
