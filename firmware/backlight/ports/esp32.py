"""ESP32, ESP32-S3 and ESP32-C3. The PWM arithmetic follows ports/esp32/machine_pwm.c."""

import sys
from time import ticks_diff, ticks_us

import machine
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

    from backlight.ports import Alarm

PWM_LATCH_PERIODS = const(2)  # A new duty applies one to two periods later.
PWM_FULL = const(65536)  # duty_u16 is a fraction of this ...
PWM_ROUNDING = const(0)  # ... and is truncated to a count.
_CLOCK_HZ = const(80_000_000)
HAS_HARD_IRQ = const(False)
# All that lasts through a reset here is RTC.memory, and that is the user's.
SCRATCH_ADDRESS = None

# A timer's registers (ESP-IDF timer_group_reg.h).
_TIMER_BYTES = const(0x24)
_GROUP_BYTES = const(0x1000)
_TIMER_OFFSETS = const((0, 0x10, 0x14, 0x18, 0x20))  # CONFIG, ALARMLO, ALARMHI, LOADLO and LOAD
_ENABLE_BIT = const(31)  # CONFIG of a running timer reads as a small negative number.
_OUR_RELOAD = const(1)  # Where the counter goes at each alarm. Anyone's Timer.init makes it 0.
_SMALL_INT_MAX = const((1 << 30) - 1)
_NEVER_HIGH = const(1 << 20)
_SHORT_MS = const(50)
_SHORT_RETRY_MS = const(500)

_VERSION = sys.implementation.version[:2]
PWM_STARTS_LIT = _VERSION < (1, 26)  # With two periods at 50 %.
_MACHINE = sys.implementation._machine  # noqa: SLF001
_VARIANT = _MACHINE.split(" with ")[-1].replace("-", "")[5:7]
if _VARIANT in ("S2", "C2", "C5", "C6", "H2", "P4"):
    raise ImportError("backlight does not know the PWM of the ESP32-" + _VARIANT)

# The PWM timer's width, then GPIO_FUNC0_OUT_SEL_CFG_REG and its invert bit (ESP-IDF gpio_reg.h).
MCU, _TIMER_BITS, _OUT_SELECT, _OUT_INVERT = {
    "S3": ("esp32s3", 14, 0x6000_4554, 1 << 9),
    "C3": ("esp32c3", 14, 0x6000_4554, 1 << 8),
}.get(_VARIANT, ("esp32", 20, 0x3FF4_4530, 1 << 9))
# From ESP-IDF 5.5.2, a classic chip's duty write waits for the last one with interrupts off.
_WRITES_WAIT = MCU == "esp32" and _VERSION >= (1, 29)


def pwm_clock_hz() -> int:
    return _CLOCK_HZ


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

    def __init__(self, pin: machine.Pin, gpio: int, hz: int, invert: bool, duty: int) -> None:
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
        self.accept()
        self._written_us = ticks_us()
        self.duty_u16 = self._timed_write if _WRITES_WAIT else self._pwm.duty_u16
        if duty:
            self.duty_u16(duty)

    def freq(self, hz: int) -> None:
        hz = self._unshared(hz)
        self._pwm.freq(hz)
        self._in_use[self._gpio] = hz

    def accept(self) -> None:
        """After a change of frequency: the timer is intact for as long as it stays like this."""
        self._reading_hz = self._pwm.freq()

    def is_intact(self, duty: int, tolerance: int) -> bool:
        return self._pwm.freq() == self._reading_hz

    def latch_us(self) -> int:
        """How long a write takes to show at the timer's present speed, for 100 Hz and up."""
        return PWM_LATCH_PERIODS * 1_010_000 // max(self._pwm.freq(), 100) + 1

    def is_busy(self) -> bool:
        """Whether a write would have to wait for the last one."""
        return _WRITES_WAIT and 0 <= ticks_diff(ticks_us(), self._written_us) < self.latch_us()

    def blame(self) -> str:
        return "other code retuned the LEDC timer of GPIO %d" % self._gpio

    def deinit(self) -> None:
        self._pwm.deinit()
        self._in_use.pop(self._gpio, None)

    def _timed_write(self, duty: int) -> None:
        self._pwm.duty_u16(duty)
        self._written_us = ticks_us()

    def _unshared(self, hz: int) -> int:
        nudge = 1 if hz < 104 else -1  # Slower keeps the floor's pulse long enough.
        while self._is_taken(hz):
            hz += nudge
        return hz

    def _is_taken(self, hz: int) -> bool:
        for gpio in self._in_use:
            if gpio != self._gpio and self._in_use[gpio] == hz:
                return True
        return False


class _Alarm:
    """Rings after its delay, and then every `retry_ms` in case a full queue dropped the callback.

    `Timer.init` cannot give a first period of its own. Nor can it be called often: from 1.26 to
    1.28 every 256th call resets a group of timers. So the timer starts once, and `set` moves its
    counter and its alarm. The user's own calls can still stop it, and `set` looks for that.
    """

    def __init__(self, number: int, callback: "Callable[[object], None]") -> None:
        self.retry_ms, self.is_pending = 5000, False
        self.period_ms: int | None = None
        self._number, self._timer, self._callback = number, machine.Timer(number), callback
        group, index = (number, 0) if MCU == "esp32c3" else divmod(number, 2)
        base = 0x3FF5_F000 if MCU == "esp32" else 0x6001_F000
        base += group * _GROUP_BYTES + index * _TIMER_BYTES
        addresses = [base + offset for offset in _TIMER_OFFSETS]  # Too large to work out later.
        self._config, self._alarm_low, self._alarm_high, self._load_low, self._load = addresses
        self._is_started = False

    def set(self, delay_ms: int) -> str | None:
        memory, repair = machine.mem32, None
        if not self._is_started:
            self._start()
        elif not (memory[self._config] >> _ENABLE_BIT and memory[self._load_low]):
            self._start()
            repair = "other code stopped or took Timer(%d), so it was set up again" % self._number
        period_ms = max(delay_ms, _SHORT_RETRY_MS if delay_ms < _SHORT_MS else self.retry_ms)
        high, low = 0, period_ms * self._counts_per_ms
        if low > _SMALL_INT_MAX:  # Only a wait of over 107 s allocates.
            high, low = divmod(low, 1 << 32)
        memory[self._alarm_high] = _NEVER_HIGH  # It must not ring while the reload value is wrong.
        memory[self._load_low] = (period_ms - delay_ms) * self._counts_per_ms + _OUR_RELOAD
        memory[self._load] = 1
        memory[self._load_low] = _OUR_RELOAD
        memory[self._alarm_low] = low + _OUR_RELOAD
        memory[self._alarm_high] = high
        return repair

    def stop(self) -> None:
        if self._is_started:
            self._is_started = False
            self._timer.deinit()

    def _start(self) -> None:
        self._timer.init(period=1000, callback=self._callback)
        self._counts_per_ms = machine.mem32[self._alarm_low] // 1000
        machine.mem32[self._load_low] = _OUR_RELOAD
        self._is_started = True


def open_alarm(timer: int | None, callback: "Callable[[object], None]") -> "Alarm":
    if _VERSION < (1, 29):
        return _Alarm(1 if timer is None else timer, callback)  # Users reach for 0.
    from backlight.ports.soft_alarm import CautiousAlarm

    return CautiousAlarm(callback)


def watch_flash() -> "Callable[[], bool]":
    """No callback runs inside a littlefs call on this port, so there is nothing to watch."""
    return lambda: False
