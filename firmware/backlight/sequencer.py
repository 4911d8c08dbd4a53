"""Power up as DIM, VIN, EN (PM6600 7.7), and down as the mirror."""

from time import sleep_us, ticks_diff, ticks_us

from machine import Pin
from micropython import const

from backlight import _choice, _number

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.dimmer import Dimmer

# A stage is the last line that is up. A move is +line to raise that line, or -line to drop it.
_DIM = const(1)
_VIN = const(2)
_EN = const(3)
_MAX_WAIT_US = const(2_000_000)
_POLL_US = const(100)


class Sequencer:
    """Leave out what is not wired. It starts by powering down.

    `en_fall_us` outlasts the EN filter. `start_us` covers its rise and the chip's soft-start.
    The defaults suit the suggested filter (PM6600 C.2) and the largest C_SS (B.4.9).
    """

    def __init__(
        self,
        dimmer: "Dimmer | None" = None,
        *,
        en: "Any" = None,
        vin: int | None = None,
        vin_active: str = "high",
        vin_settle_us: int = 10_000,
        en_fall_us: int = 5000,
        start_us: int = 9000,
    ) -> None:
        self._vin_off = _choice("vin_active", vin_active, ("high", "low"))
        settle_us = int(_number("vin_settle_us", vin_settle_us, 0, _MAX_WAIT_US))
        fall_us = int(_number("en_fall_us", en_fall_us, 0, _MAX_WAIT_US))
        start_us = int(_number("start_us", start_us, 0, _MAX_WAIT_US))

        # The last line that is wired switches the chip, and so waits for it to reset.
        self._switch = _EN if en is not None else _VIN if vin is not None else _DIM
        self._rise_us = (0, 0, 0 if vin is None else settle_us, start_us)
        self._fall_us = max(fall_us, settle_us) if self._switch == _VIN else fall_us

        self._dimmer = dimmer
        self._en = Pin(en, Pin.OUT, value=0) if isinstance(en, int) else en
        self._vin = None if vin is None else Pin(vin)  # Left as it is until EN has fallen.
        self._move, self._wait_us = -_EN, -1
        self.down()

    def up(self, duty: float | None = None) -> None:
        """Power up with DIM at `duty` percent, or else at the dimmer's own duty."""
        if self._dimmer:
            if not (self._dimmer.duty() if duty is None else duty):
                raise ValueError("duty must be above 0: DIM has to run before EN rises")
            self._dimmer.duty(duty)
        while not self._step(_EN, self._dimmer._light if self._dimmer else 0):
            sleep_us(_POLL_US)

    def down(self) -> None:
        while not self._step(0, 0):
            sleep_us(_POLL_US)

    def _is_up(self) -> bool:
        return self._move == _EN and not self._wait_us

    def _step(self, goal: int, light: int) -> bool:
        """Move toward stage `goal` with DIM at `light`, without blocking. True on arrival.

        A move is noted before it is made (`_wait_us` < 0) and may be made twice, so this
        finishes whatever an interrupted call began.
        """
        if goal and self._dimmer and self._move != -_DIM:
            self._dimmer._set(light)
        while True:
            move = self._move
            if move > goal:  # A line that is not wanted drops at once, even in its rising wait.
                self._move, self._wait_us = -move, -1
            elif self._wait_us < 0:
                self._wait_us, self._since_us = self._make(move, light), ticks_us()
            elif self._wait_us:
                if 0 <= ticks_diff(ticks_us(), self._since_us) <= self._wait_us:
                    return False
                self._wait_us = 0
            else:
                stage = move if move > 0 else -move - 1
                if stage == goal:
                    return True
                self._move, self._wait_us = stage + 1 if stage < goal else -stage, -1

    def _make(self, move: int, light: int) -> int:
        """Drive one line, and return how long to wait for it."""
        rising = move > 0
        line = move if rising else -move
        wait_us = self._rise_us[line] if rising else self._fall_us if line == self._switch else 0
        if line == _EN and self._en:
            self._en(rising)
        elif line == _VIN and self._vin:
            self._vin.init(Pin.OUT, value=rising ^ self._vin_off)
        elif line == _DIM and self._dimmer:
            self._dimmer._set(light if rising else 0)
            if light or not rising:
                wait_us += self._dimmer._latch_us
        return wait_us
