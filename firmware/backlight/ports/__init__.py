"""What differs between MicroPython's ports. No other module asks which port it runs on."""

import sys

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable, Protocol

    class Alarm(Protocol):
        """What `port.open_alarm(timer, callback)` gives. It runs `callback` as a soft interrupt."""

        retry_ms: int  # The longest that it may take to ring again, if it has to choose.
        period_ms: int | None  # The time from its last ring to its next, if it can tell.
        is_pending: bool  # Rings may be skipped while it is set, so `callback` must clear it.

        def set(self, delay_ms: int) -> str | None:
            """Ring after the delay, and again until set anew, in case the callback was dropped.

            Returns a sentence if other code had stopped the timer.
            """

        def stop(self) -> None: ...

    class PWM(Protocol):
        """`port.PWM`: an output that can tell when other code has disturbed it."""

        def duty_u16(self, __duty: int) -> object: ...

        def freq(self, __hz: int) -> object: ...

        def accept(self) -> None:
            """After a change of frequency: it is intact for as long as it stays like this."""

        def is_intact(self, duty: int, tolerance: int) -> bool: ...

        def blame(self) -> str:
            """What has disturbed it, in words."""

        @property
        def is_busy(self) -> "Callable[[], bool] | None":
            """Says whether a write would have to wait for the last one, where that can happen."""

        def latch_us(self) -> int:
            """How long a write takes to show at its present speed."""

        def deinit(self) -> None: ...


if sys.platform == "rp2":
    from backlight.ports import rp2 as port
elif sys.platform == "esp32":
    from backlight.ports import esp32 as port
else:
    raise ImportError("backlight runs on the rp2 and esp32 ports, not on " + sys.platform)


def load(part: str) -> "Any":
    """A part of the port that only some boards need, such as "inputs" or "pulses"."""
    return __import__(port.__name__ + "_" + part, None, None, ("",))
