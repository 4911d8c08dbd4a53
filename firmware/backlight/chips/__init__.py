"""The chip drivers, and the small interface that they share."""

from time import sleep_us

from micropython import const

from backlight._curve import WHITE, light_of
from backlight.dimmer import Dimmer
from backlight.sequencer import Sequencer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

_POWERED = const(3)  # The sequencer's last stage.
_POLL_US = const(100)


class Chip:
    """A chip that follows a PWM pin. Drivers override what theirs does differently.

    A driver holds no policy. `_step` moves it toward a light, from `_floor()` to 65535 or 0 for
    off. That never blocks for long, and may be cut short anywhere and called again.
    """

    _name = ""

    def __init__(
        self, dimmer: Dimmer | None, current_ma: float | None = None, **power: "Any"
    ) -> None:
        self._dimmer = dimmer
        self._pwm = dimmer  # The dimmer, if its duty and frequency are those of the light.
        self._power = Sequencer(dimmer, **power)
        self._current_ma = current_ma
        self._light = 0
        self._ceiling = 65535  # No setting may lift the floor above this light.
        self._error: Exception | None = None  # Why the last step could not reach the chip.
        self._owner: Any = None  # The Backlight in charge, through which changes must then go.

    def duty(self, percent: float | None = None) -> float | None:
        """Read or set the light in percent of full, with any power sequence. 0 is off."""
        if self._owner:
            return self._owner.duty(percent)
        if percent is None:
            return self._light and self._duty_of(self._light)
        from backlight._search import nearest

        self._light = light_of(nearest(self, percent, WHITE))
        self._change(None)
        return None

    def freq(self, hz: int | None = None) -> int | None:
        """Read or set the dimming frequency. It reads None where the MCU does not set it."""
        if hz is None:
            return self._pwm._hz if self._pwm else None
        pwm = self._pwm
        if not pwm:
            raise ValueError("cannot set freq to %r: this dimming mode has no PWM to set" % hz)
        self._allow(hz, pwm._plan(hz)[3] * self._floor() // pwm._floor)
        self._change(lambda: pwm.freq(hz))
        return None

    def fault(self) -> str | None:
        """The kind of fault that the chip shows now, or None."""
        self._change(None)
        return self._fault()

    def deinit(self) -> None:
        """Power down and free the peripherals."""
        if self._owner:
            self._owner.deinit()
        else:
            self.duty(0)
            self._release()

    def _allow(self, value: object, floor: int) -> None:
        if floor > self._ceiling:
            raise ValueError("with %r, the least light would be above max_brightness" % (value,))

    def _change(self, action: "Callable[[], Any] | None") -> None:
        """Run `action` with the hardware to itself, then bring the light into line."""
        if self._owner:
            self._owner._control.change(action)
            return
        if action:
            action()
        self._light = self._light and max(self._light, self._floor())
        self._finish(self._light)

    def _finish(self, light: int) -> None:
        self._error = None
        while not self._step(light):
            sleep_us(_POLL_US)
        if self._error:
            raise self._error

    # The driver interface.

    def _step(self, light: int) -> bool:
        """True once the chip shows `light`."""
        return self._power._step(light and _POWERED, light)

    def _pause(self, light: int) -> bool:
        """Reset the chip but keep its supply, if the wiring allows. True once that is done."""
        return self._power._step(self._power._switch - 1, light)

    def _direct(self) -> "Callable[[int], Any] | None":
        """A function that sets the light of a running chip in one write, if there is one."""
        return self._pwm._write if self._pwm else None

    def _floor(self) -> int:
        return self._dimmer._floor  # type: ignore

    def _duty_of(self, light: int) -> float:
        """What the chip really makes of `light`, in percent of full."""
        return self._dimmer._duty_of(light)  # type: ignore

    def _shape(self, light: int) -> tuple[float, float]:
        """The share of full current while the rows conduct, and the share of time that they do."""
        return 1, self._duty_of(light) / 100

    def _healthy(self) -> object:
        """A quick look, made on every tick. False asks for a full step."""
        return True

    def _fault(self) -> str | None:
        return None

    def _causes(self, kind: str) -> list[str]:
        return []

    def _watch(self, handler: "Callable[[object], None] | None") -> None:
        """Call `handler` when a fault may have begun, if the chip has a line for that."""

    def _options(self) -> "dict[str, Any]":
        """What a user can change at run time, by the name of the method that sets it."""
        return {"freq": self._pwm._hz} if self._pwm else {}

    def _release(self) -> None:
        if self._dimmer:
            self._dimmer.deinit()
