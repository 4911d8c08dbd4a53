"""Reading the outside world on rp2: I2C, the ADC and pads."""

import machine

PWM_READS_BACK = True


def open_i2c(block: int | None, **options: int) -> machine.I2C | machine.SoftI2C:
    return machine.SoftI2C(**options) if block is None else machine.I2C(block, **options)


def i2c_block(sda: int, scl: int) -> int | None:
    """The block that these pins belong to (RP2040 datasheet 2.19.2), if both belong to one."""
    return sda >> 1 & 1 if sda & 1 == 0 and scl & 3 == sda & 2 | 1 else None


def open_adc(gpio: int) -> machine.ADC:
    return machine.ADC(machine.Pin(gpio))
