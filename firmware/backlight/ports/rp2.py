"""RP2040 and RP2350. The PWM arithmetic follows ports/rp2/machine_pwm.c."""

import sys

import machine
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

MCU = "rp2350" if "RP2350" in sys.implementation._machine else "rp2040"
PWM_LATCH_PERIODS = const(1)  # A new duty applies at the next wrap.
PWM_FULL = const(65535)  # duty_u16 is a fraction of this ...
PWM_ROUNDING = const(32767)  # ... and is rounded to the nearest count.
PWM_READS_BACK = True
_TOP_MAX = const(65534)


def pwm_timing(hz: int) -> tuple[int, int, int]:
    """Counts in a period, source clocks in 256 counts, and the source clock in Hz."""
    clock_hz = machine.freq()
    counts = (clock_hz + hz // 2) // hz
    sixteenths = 16
    if counts >= _TOP_MAX:
        sixteenths = -(-16 * clock_hz // (_TOP_MAX * hz))
        counts = (16 * clock_hz + sixteenths * hz // 2) // (sixteenths * hz)
    return counts, 16 * sixteenths, clock_hz


def open_pwm(pin: machine.Pin, gpio: int, hz: int, invert: bool) -> machine.PWM:
    return machine.PWM(pin, freq=hz, duty_u16=0, invert=invert)


def open_i2c(block: int | None, **options: int) -> machine.I2C | machine.SoftI2C:
    return machine.SoftI2C(**options) if block is None else machine.I2C(block, **options)


def i2c_block(sda: int, scl: int) -> int | None:
    """The block that these pins belong to (RP2040 datasheet 2.19.2), if both belong to one."""
    return sda >> 1 & 1 if sda & 1 == 0 and scl & 3 == sda & 2 | 1 else None


def open_adc(gpio: int) -> machine.ADC:
    return machine.ADC(machine.Pin(gpio))


class Ticker:
    """Calls `callback` as a soft interrupt, at a pace that can change."""

    def __init__(self, timer: int | None, callback: "Callable[[object], None]") -> None:
        self.callback = callback
        self._timer = machine.Timer(-1)
        self.period_ms = 0

    def pace(self, period_ms: int) -> None:
        if period_ms != self.period_ms:
            # One statement, so that nothing can come between the timer and our note of it.
            self.period_ms, _ = period_ms, self._timer.init(
                period=period_ms, callback=self.callback
            )

    def stop(self) -> None:
        self._timer.deinit()
