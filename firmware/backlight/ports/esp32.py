"""ESP32, ESP32-S3 and ESP32-C3. The PWM arithmetic follows ports/esp32/machine_pwm.c."""

import sys

import machine
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

PWM_LATCH_PERIODS = const(2)  # A new duty applies one to two periods later.
PWM_FULL = const(65536)  # duty_u16 is a fraction of this ...
PWM_ROUNDING = const(0)  # ... and is truncated to a count.
_CLOCK_HZ = const(80_000_000)
_TICK_MS = const(2)

_VERSION = sys.implementation.version[:2]
PWM_READS_BACK = _VERSION >= (1, 26)  # Before, a pad that carries PWM has its input off.
_VARIANT = sys.implementation._machine.split(" with ")[-1].replace("-", "")[5:7]
if _VARIANT in ("S2", "C2", "C5", "C6", "H2", "P4"):
    raise ImportError("backlight does not know the PWM of the ESP32-" + _VARIANT)

# The PWM timer's width, then GPIO_FUNC0_OUT_SEL_CFG_REG and its invert bit (ESP-IDF gpio_reg.h).
MCU, _TIMER_BITS, _OUT_SELECT, _OUT_INVERT = {
    "S3": ("esp32s3", 14, 0x6000_4554, 1 << 9),
    "C3": ("esp32c3", 14, 0x6000_4554, 1 << 8),
}.get(_VARIANT, ("esp32", 20, 0x3FF4_4530, 1 << 9))


def pwm_timing(hz: int) -> tuple[int, int, int]:
    """Counts in a period, source clocks in 256 counts, and the source clock in Hz."""
    bits = _TIMER_BITS if _VERSION < (1, 26) else min(_TIMER_BITS - 1, 16)
    while 1 << bits > (_CLOCK_HZ + hz // 2) // hz:
        bits -= 1
    divider = (256 * _CLOCK_HZ + (hz << bits) // 2) // (hz << bits)
    unused_bits = max(bits - 16, 0)  # duty_u16 cannot reach them.
    return 1 << bits - unused_bits, divider << unused_bits, _CLOCK_HZ


def open_pwm(pin: machine.Pin, gpio: int, hz: int, invert: bool) -> machine.PWM:
    if _VERSION >= (1, 26):
        return machine.PWM(pin, freq=hz, duty_u16=0, invert=invert)
    # There is no invert= yet, and inverting the duty will not do: 65535 keeps a notch, which
    # would be a runt of light in every dark period. So set the bit that invert= sets.
    pwm = machine.PWM(pin, freq=hz, duty_u16=0)
    if invert:
        machine.mem32[_OUT_SELECT + 4 * gpio] |= _OUT_INVERT
    return pwm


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


class Ticker:
    """Calls `callback` as a soft interrupt, at a pace that can change.

    The timer starts once and is divided down. In 1.27 and 1.28 each `Timer.init` takes a
    reference that is never returned, and every 256th resets the whole timer group.
    """

    def __init__(self, timer: int | None, callback: "Callable[[object], None]") -> None:
        self.callback = callback
        self._period_ms = self._waited_ms = 0
        self._timer = machine.Timer(timer or 0)
        self._timer.init(period=_TICK_MS, callback=self._divide)

    def pace(self, period_ms: int) -> None:
        self._period_ms = period_ms

    def stop(self) -> None:
        self._timer.deinit()

    def _divide(self, timer: object) -> None:
        self._waited_ms += _TICK_MS
        if 0 < self._period_ms <= self._waited_ms:
            self._waited_ms = 0
            self.callback(timer)
