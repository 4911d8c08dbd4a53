"""A rotary encoder: two contacts to ground, which take turns to change."""

import math
from functools import partial

from blboard import Light

from ..clock import Timebase
from .control import ControlModel, Wiring

# Whether A and B are closed, on the way up. It rests at the first, and at the third too if it has
# two transitions to a detent.
_CLOSED = ((False, False), (True, False), (True, True), (False, True))
_BOUNCE_AT = (0.04, 0.15, 0.3, 0.55, 0.7, 1)  # As shares of the time for which a contact bounces.


class RotaryEncoder(ControlModel):
    """Set `bounce_ms` to have each contact bounce for that long whenever it changes."""

    def __init__(self, wiring: Wiring, clock: Timebase, config: Light) -> None:
        super().__init__(wiring, clock, config)
        encoder = config.controls["encoder"]
        self.bounce_ms = 0.0
        self._wires = wiring.wire(encoder.a), wiring.wire(encoder.b)
        self._transitions, self._position = encoder.transitions, 0

    def start_turn(self, detents: int, ms_each: float) -> float:
        """Begin to turn, down if `detents` is negative. Returns how many ms it will take."""
        if not isinstance(detents, int):
            raise TypeError(f"detents must be a whole number, not {detents!r}")
        return self.start_move(detents * self._transitions, ms_each / self._transitions)

    def start_move(self, transitions: int, ms_each: float) -> float:
        """The same in transitions, so that it can stop between two detents."""
        if not self.bounce_ms < ms_each < math.inf:
            raise ValueError(
                f"a transition must take longer than its bounce, {self.bounce_ms:g} ms,"
                f" not {ms_each:g} ms"
            )
        for number in range(abs(transitions)):
            before = _CLOSED[self._position % 4]
            self._position += 1 if transitions > 0 else -1
            after = _CLOSED[self._position % 4]
            for turn, share in enumerate((0, *_BOUNCE_AT) if self.bounce_ms else (0,)):
                delay_ms = number * ms_each + share * self.bounce_ms
                self._clock.after(
                    delay_ms * 1e6, partial(self._set, before if turn % 2 else after)
                )
        return abs(transitions) * ms_each

    def _set(self, closed: tuple[bool, bool]) -> None:
        for wire, is_closed in zip(self._wires, closed, strict=True):
            wire.drive(0 if is_closed else None)
