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


class PWM:
    """A PWM that never shares an LEDC timer with another of ours.

    The port puts equal frequencies on one timer. From 1.26, joining one leaks the timer that is
    left, and leaving one can retune the other channel. So a second user runs 1 Hz off.
    """

    _in_use: "dict[int, int]" = {}  # The frequency of each GPIO.

    def __init__(self, pin: machine.Pin, gpio: int, hz: int, invert: bool) -> None:
        self._gpio = gpio
        hz = self._unshared(hz)
        if _VERSION >= (1, 26):
            self._pwm = machine.PWM(pin, freq=hz, duty_u16=0, invert=invert)
        else:
            # There is no invert= yet, and inverting the duty will not do: 65535 keeps a notch,
            # which would be a runt of light in every dark period. So set the bit that it sets.
            self._pwm = machine.PWM(pin, freq=hz, duty_u16=0)
            if invert:
                machine.mem32[_OUT_SELECT + 4 * gpio] |= _OUT_INVERT
        self._in_use[gpio] = hz
        self.duty_u16 = self._pwm.duty_u16

    def freq(self, hz: int) -> None:
        hz = self._unshared(hz)
        self._pwm.freq(hz)
        self._in_use[self._gpio] = hz

    def deinit(self) -> None:
        self._pwm.deinit()
        self._in_use.pop(self._gpio, None)

    def _unshared(self, hz: int) -> int:
        taken = [other for gpio, other in self._in_use.items() if gpio != self._gpio]
        nudge = 1 if hz < 104 else -1  # Slower keeps the floor's pulse long enough.
        while hz in taken:
            hz += nudge
        return hz


open_pwm = PWM


class Flash:
    """No callback runs inside a littlefs call on this port, so there is nothing to watch."""

    busy = False


class Ticker:
    """Calls `callback` as a soft interrupt, at a pace that can change.

    The timer starts once and is divided down. In 1.27 and 1.28 each `Timer.init` takes a
    reference that is never returned, and every 256th resets the whole timer group.
    """

    def __init__(self, timer: int | None, callback: "Callable[[object], None]") -> None:
        self.callback = callback
        self._period_ms = self._waited_ms = 0
        self._timer = machine.Timer(1 if timer is None else timer)  # Users reach for 0.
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
