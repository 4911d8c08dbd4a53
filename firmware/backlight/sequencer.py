"""Power up as DIM, VIN, EN (PM6600 7.7) or as VIN, DIM, EN, and down as the mirror."""

from micropython import const

from backlight import Pin, check_choice, check_number, sleep_us, ticks_diff, ticks_us

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.dimmer import Dimmer, Tuning

# A stage is the number of lines that are up. A move is +n to raise the nth line, or -n to drop it.
POWERED = const(3)
_MAX_WAIT_US = const(2_000_000)
_POLL_US = const(100)
_NOT_MADE = const(-1)
_ORDERS = const(("dim, vin, en", "vin, dim, en"))


class Sequencer:
    """Leave out what is not wired. It starts by powering down, unless told how the lines were
    `found`: "lit", or "parked" at their off levels.

    `en` is a pin, or a function that sets EN. `en_fall_us` outlasts the EN filter, and `start_us`
    covers its rise and the chip's soft-start. The defaults suit the suggested filter (PM6600 C.2)
    and the largest C_SS (B.4.9).
    """

    def __init__(
        self,
        dimmer: "Dimmer | None" = None,
        *,
        en: "Any" = None,
        vin: int | Pin | None = None,
        vin_active: str = "high",
        vin_settle_us: int = 10_000,
        en_fall_us: int = 5000,
        start_us: int = 9000,
        off_delay_us: int = 0,
        power_order: str = "dim, vin, en",
        en_active: str = "high",
        dim_settle_us: int = 0,
        found: str | None = None,
    ) -> None:
        self.off_levels = {
            "EN": check_choice("en_active", en_active, ("high", "low")),
            "VIN": check_choice("vin_active", vin_active, ("high", "low")),
        }
        self._settle_us = int(check_number("vin_settle_us", vin_settle_us, 0, _MAX_WAIT_US))
        self._fall_us = int(check_number("en_fall_us", en_fall_us, 0, _MAX_WAIT_US))
        self._start_us = int(check_number("start_us", start_us, 0, _MAX_WAIT_US))
        self._dim_settle_us = int(check_number("dim_settle_us", dim_settle_us, 0, _MAX_WAIT_US))
        off_delay_us = int(check_number("off_delay_us", off_delay_us, 0, _MAX_WAIT_US))
        self._dim_stage = 1 + check_choice("power_order", power_order, _ORDERS)
        vin_stage = 3 - self._dim_stage
        self.stages = {"DIM": self._dim_stage, "VIN": vin_stage, "EN": POWERED}

        # The last line that is wired switches the chip, and so waits for it to reset.
        self.switch = self._dim_stage if dimmer else 1
        if en is not None:
            self.switch, self._fall_us = POWERED, max(self._fall_us, off_delay_us)
        elif vin is not None and vin_stage >= self.switch:
            self.switch, self._fall_us = vin_stage, max(self._fall_us, self._settle_us)

        self._dimmer = dimmer
        self._settled: Tuning | None = None  # The frequency at which DIM has had its time.
        en_level = self.off_levels["EN"] ^ (found == "lit")
        self.en = Pin(en, Pin.OUT, value=en_level) if isinstance(en, (int, Pin)) else en
        self.vin = None if vin is None else Pin(vin)  # Left as it is until EN has fallen.
        self._move, self._wait_us, self._since_us = POWERED, 0, ticks_us()
        if found != "lit":
            # Whoever parked the lines has waited for EN to fall.
            is_waited = found == "parked" and self.switch == POWERED
            self._move, self._wait_us = -POWERED, 0 if is_waited else _NOT_MADE
            self.down()

    def up(self, duty: float | None = None) -> None:
        """Power up with DIM at `duty` percent, or else at the dimmer's own duty."""
        if self._dimmer:
            if not (self._dimmer.duty() if duty is None else duty):
                raise ValueError("duty must be above 0: DIM has to run before EN rises")
            self._dimmer.duty(duty)
        self.reach(POWERED, self._dimmer.light if self._dimmer else 0)

    def down(self) -> None:
        self.reach(0, 0)

    # For drivers.

    def is_up(self) -> bool:
        return self._move == POWERED and not self._wait_us

    def reach(self, goal: int, light: int) -> None:
        while not self.step(goal, light):
            sleep_us(_POLL_US)

    def step(self, goal: int, light: int) -> bool:
        """Move toward stage `goal` with DIM at `light`, without blocking. True on arrival.

        A move is noted before it is made and may be made twice, so this finishes whatever an
        interrupted call began.
        """
        dim = self._dim_stage
        dimmer = self._dimmer if goal >= dim and not -dim <= self._move < dim else None
        # DIM is up, and stays. A new frequency would pause it, which no off delay allows.
        if dimmer and not dimmer.show(light) and not (self._move < 0 and self._wait_us):
            dimmer.write(light)
        while True:
            move = self._move
            if move > goal:  # A line that is not wanted drops at once, even in its rising wait.
                self._move, self._wait_us = -move, _NOT_MADE
            elif self._wait_us == _NOT_MADE:
                self._wait_us, self._since_us = self._make(move, light), ticks_us()
            elif self._wait_us:
                if 0 <= ticks_diff(ticks_us(), self._since_us) <= self._wait_us:
                    return False
                self._wait_us = 0
                if dimmer and move < 0:
                    dimmer.write(light)
            else:
                stage = move if move > 0 else -move - 1
                if stage == goal:
                    return True
                move = stage + 1 if stage < goal else -stage
                tuning = self._dimmer.tuning if self._dimmer else None
                if move == POWERED and tuning is not self._settled:
                    # EN waits for DIM, and afresh if a new frequency has made it pause.
                    self._wait_us, self._since_us = self._dim_settle_us, ticks_us()
                    self._settled = tuning
                else:
                    self._move, self._wait_us = move, _NOT_MADE

    def _make(self, move: int, light: int) -> int:
        """Drive one line, and return how long to wait for it."""
        rising = move > 0
        wait_us = self._fall_us if move == -self.switch else 0
        if abs(move) == POWERED:
            if self.en:
                self.en(rising ^ self.off_levels["EN"])
            return self._start_us if rising else wait_us
        if abs(move) == self._dim_stage:
            if not self._dimmer:
                return wait_us
            self._dimmer.write(light if rising else 0)
            self._settled = None
            return wait_us + (self._dimmer.tuning.latch_us if light or not rising else 0)
        if not self.vin:
            return wait_us
        self.vin.init(Pin.OUT, value=rising ^ self.off_levels["VIN"])
        return self._settle_us if rising else wait_us
