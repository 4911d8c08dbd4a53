"""What the PM6600 and the LED7706 share: DIM, EN, MODE and one FAULT pin."""

from micropython import const

from backlight import Pin, check_choice, check_number, ticks_diff, ticks_us
from backlight.chips import Chip

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from backlight.selftest import Test

_GLITCH_US = const(100)  # The chips latch FAULT, so a shorter low is noise.
_NOISE_MS = const(20)
_COOLING_MS = const(1000)  # No chip cools by 30 C sooner (assumed).
_TRIES_MS = const(20_000)  # After its restarts have run out, somebody has mended something.


class FaultPinChip(Chip):
    row_causes: tuple = ()  # With MODE low, then with MODE high.
    heat_cause = ""
    low_mode_hint = ""  # What else trips FAULT only with MODE low, besides an open row.

    def __init__(
        self,
        dim: int | Pin,
        freq: int = 20_000,
        *,
        fault: int | Pin | None = None,
        mode: str = "high",
        mode_pin: int | Pin | None = None,
        rows: int = 6,
        **keywords: "Any",
    ) -> None:
        self.mode = check_choice("mode", mode, ("low", "high"))
        self.rows = check_number("rows", rows, 1, 6)
        super().__init__(dim, freq=freq, **keywords)
        self.grain = 33  # At 20 kHz, every port has 2048 counts or more.
        # MODE changes only while EN is low (assumed).
        self.mode_pin = None if mode_pin is None else Pin(mode_pin, Pin.OUT, value=self.mode)
        self.fault_pin = None if fault is None else Pin(fault, Pin.IN, Pin.PULL_UP)

    def find_fault(self) -> str | None:
        pin = self.fault_pin
        if not pin or pin() or not self.power.is_up():  # An unpowered chip's FAULT means nothing.
            return None
        since_us = ticks_us()
        while not pin():
            if ticks_diff(ticks_us(), since_us) > _GLITCH_US:
                return "fault_pin"
        return None

    def causes(self, kind: str) -> list[str]:
        return [
            self.row_causes[self.mode],
            "Over-voltage: check that the panel is plugged in, and the OVSEL divider",
            self.heat_cause,
        ]

    def likely_causes(self, fault: "dict[str, Any]") -> list[str]:
        """The chips latch a fault of the rows or the voltage. Only noise and heat go by themselves."""
        rows, voltage, heat = self.causes(fault["kind"])
        is_cleared, duration_ms = fault["outcome"] == "cleared", fault["duration_ms"]
        if is_cleared and duration_ms < _NOISE_MS:
            return [
                "Noise on the FAULT line: check its pull-up and its routing",
                rows,
                voltage,
                heat,
            ]
        if _COOLING_MS <= duration_ms and (is_cleared or duration_ms < _TRIES_MS):
            return [heat, rows, voltage]
        return [rows, voltage, heat]

    def watch(self, handler: "Callable[[object], None] | None") -> None:
        if self.fault_pin:
            self.fault_pin.irq(handler, Pin.IRQ_FALLING | Pin.IRQ_RISING)

    def outputs(self) -> "dict[str, Pin | None]":
        return dict(super().outputs(), MODE=self.mode_pin)

    def straps(self) -> dict[str, int]:
        return {"MODE": self.mode} if self.mode_pin else {}

    def selftest(self, test: "Test") -> None:
        from backlight.chips.st_selftest import run

        run(self, test)
