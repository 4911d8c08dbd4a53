"""Reading the outside world on rp2: I2C, the ADC and pads."""

import machine
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

PWM_READS_BACK = True
COUNTS_PER_VOLT = 65535 / 3.3  # The ADC's reference is the 3.3 V supply.


def open_i2c(block: int | None, **options: int) -> machine.I2C | machine.SoftI2C:
    return machine.SoftI2C(**options) if block is None else machine.I2C(block, **options)


def i2c_block(sda: int, scl: int) -> int | None:
    """The block that these pins belong to (RP2040 datasheet 2.19.2), if both belong to one."""
    return sda >> 1 & 1 if sda & 1 == 0 and scl & 3 == sda & 2 | 1 else None


def open_adc(gpio: int) -> machine.ADC:
    return machine.ADC(machine.Pin(gpio))


def open_voltmeter(gpio: int) -> "Callable[[], int]":
    return open_adc(gpio).read_u16
