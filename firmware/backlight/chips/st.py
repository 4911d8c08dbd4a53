"""What the PM6600 and the LED7706 share: DIM, EN, MODE and one FAULT pin."""

from time import ticks_diff, ticks_us

from machine import Pin
from micropython import const

from backlight import check_choice, check_number
from backlight.chips import Chip
from backlight.dimmer import Dimmer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from backlight.selftest import Test

_GLITCH_US = const(100)  # The chips latch FAULT, so a shorter low is noise.


class FaultPinChip(Chip):
    row_causes: tuple = ()  # With MODE low, then with MODE high.
    heat_cause = ""
    low_mode_hint = ""  # What else trips FAULT only with MODE low, besides an open row.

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
        min_duty: float = 0,
        lowest_freq: int | None = None,
        is_running: bool = False,
        **power: "Any",
    ) -> None:
        self.mode = check_choice("mode", mode, ("low", "high"))
        self.rows = check_number("rows", rows, 1, 6)
        dimmer = Dimmer(
            dim,
            freq,
            active=dim_active,
            min_on_ns=min_on_ns,
            min_duty=min_duty,
            lowest_freq=lowest_freq,
            start="running" if is_running else "dark",
        )
        super().__init__(dimmer, is_running=is_running, **power)
        self.grain = 33  # At 20 kHz, every port has 2048 counts or more.
        # Straight to the dimmer, which saves a call in each.
        self.show, self.light_for = dimmer.show, dimmer.light_for  # type: ignore[method-assign]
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

    def watch(self, handler: "Callable[[object], None] | None") -> None:
        if self.fault_pin:
            self.fault_pin.irq(handler, Pin.IRQ_FALLING | Pin.IRQ_RISING)

    def outputs(self) -> "dict[str, Pin | None]":
        return dict(super().outputs(), MODE=self.mode_pin)

    def straps(self) -> dict[str, int]:
        return {"MODE": self.mode} if self.mode_pin else {}

    def selftest(self, test: "Test") -> None:
        if self.fault_pin:
            from backlight.chips.st_selftest import run

            run(self, test)
        else:
            super().selftest(test)
