"""What the PM6600 and the LED7706 share: DIM, EN, MODE and one FAULT pin."""

from time import ticks_diff, ticks_us

from machine import Pin
from micropython import const

from backlight import _choice, _number
from backlight.chips import Chip
from backlight.dimmer import Dimmer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

_GLITCH_US = const(100)  # The chips latch FAULT, so a shorter low is noise.


class FaultPinChip(Chip):
    _ROW_CAUSES: tuple = ()  # With MODE low, then with MODE high.
    _HEAT_CAUSE = ""

    def __init__(
        self,
        dim: int,
        freq: int = 20_000,
        *,
        fault: int | None = None,
        mode: str = "high",
        mode_pin: int | None = None,
        rows: int = 6,
        dim_active: str = "high",
        min_on_ns: int = 500,
        **power: "Any",
    ) -> None:
        self._mode = _choice("mode", mode, ("low", "high"))
        self._rows = _number("rows", rows, 1, 6)
        super().__init__(Dimmer(dim, freq, active=dim_active, min_on_ns=min_on_ns), **power)
        # MODE changes only while EN is low (assumed).
        self._mode_pin = None if mode_pin is None else Pin(mode_pin, Pin.OUT, value=self._mode)
        self._fault_pin = None if fault is None else Pin(fault, Pin.IN, Pin.PULL_UP)
        if self._fault_pin:
            self._healthy = self._fault_pin  # type: ignore

    def _fault(self) -> str | None:
        if not self._power._is_up():  # An unpowered chip's FAULT means nothing.
            return None
        since_us = ticks_us()
        while not self._healthy():
            if ticks_diff(ticks_us(), since_us) > _GLITCH_US:
                return "fault_pin"
        return None

    def _causes(self, kind: str) -> list[str]:
        return [
            self._ROW_CAUSES[self._mode],
            "Over-voltage: check that the panel is plugged in, and the OVSEL divider",
            self._HEAT_CAUSE,
        ]

    def _watch(self, handler: "Callable[[object], None] | None") -> None:
        if self._fault_pin:
            self._fault_pin.irq(handler, Pin.IRQ_FALLING)
