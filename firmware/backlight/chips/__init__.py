"""The chip drivers, and the interface that they share. docs/drivers.md is its manual."""

from micropython import const

from backlight import check_number, sleep_us
from backlight.dimmer import Dimmer
from backlight.sequencer import POWERED, Sequencer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from machine import Pin

    from backlight.selftest import Test
    from backlight.takeover import Memo

    Action = Callable[[], object] | None

FULL = const(65535)
_POLL_US = const(100)
_DIMMER_KEYWORDS = const(
    ("freq", "min_freq", "max_freq", "lowest_freq", "min_on_ns", "min_duty", "dim_active", "start")
)


class Chip:
    """A chip that follows a PWM pin. A driver overrides what its chip does differently.

    A driver holds no policy. It works in light: from `floor()` to FULL, or 0 for off.
    """

    name = "chip"
    fault_pin: "Pin | None" = None  # An input that is low in a fault.

    def __init__(
        self,
        dimmer: "Dimmer | int | Pin | None",
        current_ma: float | None = None,
        **keywords: "Any",
    ) -> None:
        """`dimmer` may be a pin. The keywords are the dimmer's and the sequencer's."""
        dimming = {}
        for name in _DIMMER_KEYWORDS:
            if name in keywords:
                dimming[name] = keywords.pop(name)
        if not (dimmer is None or isinstance(dimmer, Dimmer)):
            if keywords.get("found") == "lit":
                dimming["start"] = "running"
            dimmer = Dimmer(dimmer, active=dimming.pop("dim_active", "high"), **dimming)
        self.dimmer = dimmer
        self.pwm = dimmer  # The dimmer, if its duty and frequency are those of the light.
        self.power = Sequencer(dimmer, **keywords)
        self.current_ma = current_ma
        self.grain = 65  # The lights that it can make are at most this far apart.
        self.error: Exception | None = None  # Why the last step could not reach the chip.
        self.is_closed = False
        self.change: Callable[[Action, int | None], None] = self._change_alone
        self._ceiling = FULL
        self._light_alone = 0

    # For users.

    def duty(self, percent: float | None = None) -> float | None:
        """Read or set the light in percent of full, with any power sequence. 0 is off."""
        if percent is None:
            current, share = self.output()
            return 100 * current * share
        self.change(None, self.checked_light(percent, self.floor(), self._ceiling))
        return None

    def freq(self, hz: int | None = None) -> int | None:
        """Read or set the dimming frequency. It reads None where the MCU does not set it."""
        pwm = self.pwm
        if hz is None:
            return pwm.freq() if pwm else None
        if not pwm:
            raise ValueError("cannot set freq to %r: this dimming mode has no PWM to set" % hz)
        self.check_floor(hz, pwm.plan(hz).tuning_for(0).bottom * self.floor() // Chip.floor(self))
        self.change(lambda: pwm.freq(hz), None)
        return None

    def fault(self) -> str | None:
        """The kind of fault that the chip shows now, or None."""
        self.change(None, None)
        return self.find_fault()

    def deinit(self) -> None:
        """Power down and free the peripherals."""
        if not self.is_closed:
            self.change(lambda: setattr(self, "is_closed", True), None)

    # What a driver may override. None of it blocks for long, and any may be cut short and repeated.

    def step(self, light: int) -> bool:
        """Move toward `light`, through any power sequence. True once the chip shows it."""
        return self.power.step(POWERED if light else 0, light)

    def show(self, light: int) -> bool:
        """Set the light of a running chip. False asks for `step` to be called until it is done."""
        dimmer = self.dimmer
        return dimmer is not None and dimmer.show(light)

    def pause(self, light: int) -> bool:
        """Reset the chip but keep its supply, if the wiring allows. True once that is done."""
        return self.power.step(self.power.switch - 1, light)

    def floor(self) -> int:
        """The least light that the chip can make."""
        return self.dimmer.setting.tuning_for(0).bottom if self.dimmer else 1

    def duty_of(self, light: int) -> float:
        """What the chip really makes of `light`, in percent of full."""
        return self.dimmer.duty_of(light) if self.dimmer else 100 * light / FULL

    def light_for(self, percent: float) -> int:
        """The light whose duty is nearest to `percent`."""
        return self.dimmer.light_for(percent) if self.dimmer else round(percent * FULL / 100)

    def output(self) -> tuple[float, float]:
        """The share of full current that the chip is told to give, and the share of the time."""
        if not self.power.is_up():
            return 0, 0
        return 1, self.dimmer.duty_of(self.dimmer.light) / 100 if self.dimmer else 1

    def is_well(self) -> bool:
        """A quick look at a running chip, made at each poll. False asks for a step."""
        return not (self.find_fault() or (self.dimmer and self.dimmer.is_disturbed()))

    def repair(self) -> str | None:
        """Set right what the user's code has disturbed, and say what that was."""
        return self.dimmer.repair() if self.dimmer else None

    def find_fault(self) -> str | None:
        """The kind of fault that a running chip shows."""
        return None

    def causes(self, kind: str) -> list[str]:
        """What may lie behind a fault, and what to check."""
        return []

    def likely_causes(self, fault: "dict[str, Any]") -> list[str]:
        """The causes of a fault that is over, in the order that its course suggests."""
        return fault["causes"]

    def resume(self, memo: "Memo") -> None:
        """Use `memo` for what cannot be read back from the chip after a soft reset."""

    def watch(self, handler: "Callable[[object], None] | None") -> None:
        """Call `handler` when a fault may have begun or ended, if the chip has a line for that."""

    def options(self) -> "dict[str, Any]":
        """What a user can change at run time, by the name of the method that sets it."""
        return {"freq": self.pwm.freq()} if self.pwm else {}

    def release(self) -> None:
        """Free the peripherals of a chip that is off."""
        self.watch(None)
        if self.dimmer:
            self.dimmer.deinit()

    def outputs(self) -> "dict[str, Pin | None]":
        """The pins that the self-test reads back."""
        dim = self.dimmer.pin if self.dimmer else None
        return {"DIM": dim, "VIN": self.power.vin, "EN": self.power.en}

    def straps(self) -> dict[str, int]:
        """The level of each further output. The self-test tries the other while the chip is off."""
        return {}

    def selftest(self, test: "Test") -> None:
        """Add the chip's own items to a self-test that has checked the outputs."""
        test.add_unseen()

    # What a driver, or its owner, may call.

    def attach(self, change: "Callable[[Action, int | None], None]", ceiling: int) -> None:
        """From now on `change(action, light)` runs each action, or goes to each light."""
        self.change, self._ceiling = change, ceiling

    def checked_light(self, percent: float, floor: int, ceiling: int) -> int:
        """The light for a user's duty, which is refused outside these two lights."""
        if not check_number("duty", percent, 0, 100):
            return 0
        light = self.light_for(percent)
        if floor < light < ceiling - 2 * self.grain:
            return light
        least, most = self.duty_of(floor), self.duty_of(ceiling)
        # The margins let a duty that was read back, and so rounded, be set again.
        if not least * 0.999 <= percent <= most * 1.001:
            raise ValueError(
                "duty must be 0 or from %.4g to %.4g, not %r" % (least, most, percent)
            )
        return min(max(light, floor), ceiling)

    def light_within(self, max_duty: float) -> int:
        """The most light whose duty is no more than that."""
        light = int(check_number("max_duty", max_duty, 1, 100) * FULL / 100)
        while light > self.floor() and self.duty_of(light) > max_duty:
            light -= 1
        return light

    def check_floor(self, value: object, floor: int) -> None:
        """Refuse a setting that would lift the floor above the ceiling."""
        if floor > self._ceiling:
            raise ValueError("with %r, the least light would be above max_brightness" % (value,))

    def reach(self, light: int) -> None:
        """Step until the chip shows `light`, and raise what kept it from that."""
        self.error = None
        while not self.step(light):
            sleep_us(_POLL_US)
        if self.error:
            raise self.error

    def _change_alone(self, action: "Action", light: int | None) -> None:
        if action:
            action()
        self.repair()
        light = 0 if self.is_closed else self._light_alone if light is None else light
        self._light_alone = light and max(light, self.floor())
        self.reach(self._light_alone)
        if self.is_closed:
            self.release()
