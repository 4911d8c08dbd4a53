"""A rotary encoder whose contacts close to ground. It turns up when A leads B."""

from machine import Pin
from micropython import const

from backlight.controls.edges import Edges
from backlight.controls.press import Press
from backlight.ports import load, port

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.light import Backlight

_GATHER_MS = const(15)  # The detents of a quick turn are carried out together, this often.
# Where the contacts are in their cycle, by 2 A + B. Both are open at 0, and every kind rests there.
_PHASES = const((2, 1, -1, 0))
_MOVES = const((0, 1, 0, -1))  # By the change of phase. If both have changed, the way is unknown.


def add(light: "Backlight", config: "dict[str, Any]", added: object) -> None:
    encoder = config["encoder"]
    a, b = (Pin(encoder[contact], Pin.IN, Pin.PULL_UP) for contact in "ab")
    press = Press(light, encoder["step"], None)
    counter = None if port.HAS_HARD_IRQ else load("encoder").open_counter(encoder["unit"], a, b)
    if counter:
        _Counted(light, a, b, encoder["transitions"], press, counter)
    else:
        _Decoded(light, a, b, encoder["transitions"], press)


class _Decoded:
    """An interrupt follows every edge. A bounce moves to and fro, and so cancels itself."""

    def __init__(self, light: "Backlight", a: Pin, b: Pin, transitions: int, press: Press) -> None:
        self._a, self._b, self._transitions, self._press = a, b, transitions, press
        self._phase = _PHASES[2 * a() + b()]
        self._moved = 0  # In transitions, since it was last at rest.
        Edges(light, (a, b), self._on_edge, light.add_task(press.carry_out), _GATHER_MS)

    def _on_edge(self) -> bool:
        phase = _PHASES[2 * self._a() + self._b()]
        press, transitions = self._press, self._transitions
        moved, detents = self._moved + _MOVES[(phase - self._phase) % 4], 0
        if phase % transitions == 0:  # Rounding makes up for edges that were missed on the way.
            detents = (abs(moved) + transitions // 2) // transitions * (1 if moved > 0 else -1)
            moved = 0
        self._phase, self._moved, press.count = phase, moved, press.count + detents
        return detents != 0


class _Counted:
    """The MCU counts the transitions. Interrupts only say that a turn has begun."""

    def __init__(
        self, light: "Backlight", a: Pin, b: Pin, transitions: int, press: Press, counter: "Any"
    ) -> None:
        self._counter, self._transitions, self._press = counter, transitions, press
        self._seen = _PHASES[2 * a() + b()]
        counter.value(self._seen)
        self._edges = Edges(light, (a, b), lambda: True, light.add_task(self._work))
        light.add_listener(self._on_change)

    def _on_change(self, light: "Backlight") -> None:
        if light.is_released:
            self._counter.deinit()

    def _work(self) -> int | None:
        if self._counter.value() == self._seen:
            self._edges.listen()  # Before the last look, so that no edge falls between the two.
        position, press = self._counter.value(), self._press
        is_turning = position != self._seen
        if is_turning:
            self._edges.mute()  # Bounces would fill the callback queue.
        # It has to reach the next detent for that to count, so a bounce at this one does not.
        below, above = position // self._transitions, -(-position // self._transitions)
        press.count, self._seen = min(max(press.count, below), above), position
        press.carry_out()
        return _GATHER_MS if is_turning else None
