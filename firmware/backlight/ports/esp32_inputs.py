"""Reading the outside world on esp32: I2C, the ADC and pads."""

import sys

import machine
from micropython import const

from backlight.ports.esp32 import MCU

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

_VERSION = sys.implementation.version[:2]
PWM_READS_BACK = _VERSION >= (1, 26)  # Before, a pad that carries PWM has its input off.
COUNTS_PER_VOLT = const(10_000)
_UV_PER_COUNT = const(1_000_000 // COUNTS_PER_VOLT)
# A classic ESP32 reads up to 142 mV on a grounded pin (ESP-IDF adc_cali_line_fitting.c).
_LEAST_UV = 150_000 if MCU == "esp32" else 0


def open_i2c(block: int | None, **options: int) -> machine.I2C | machine.SoftI2C:
    # From 1.29 the hardware driver gives up on a stretched clock after about 2 ms.
    if block is None or _VERSION >= (1, 29):
        return machine.SoftI2C(**options)
    return machine.I2C(block, **options)


def i2c_block(sda: int, scl: int) -> int | None:
    """Any pins reach any block."""
    return 0


def open_adc(gpio: int) -> machine.ADC:
    return machine.ADC(machine.Pin(gpio), atten=machine.ADC.ATTN_11DB)


def open_voltmeter(gpio: int) -> "Callable[[], int]":
    """The raw counts differ from chip to chip, so this uses the factory's calibration.

    A voltage that the chip cannot tell from ground reads as 0.
    """
    read_uv = open_adc(gpio).read_uv

    def read() -> int:
        uv = read_uv()
        return uv // _UV_PER_COUNT if uv >= _LEAST_UV else 0

    return read
