"""RP2040 and RP2350. The PWM arithmetic follows ports/rp2/machine_pwm.c."""

import sys

from micropython import const, schedule, stack_use

from backlight import machine, mem32, sleep_us, ticks_diff, ticks_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from backlight.ports import Alarm

MCU = "rp2350" if "RP2350" in sys.implementation._machine else "rp2040"  # noqa: SLF001
PWM_LATCH_PERIODS = const(1)  # A new duty applies at the next wrap.
PWM_FULL = const(65535)  # duty_u16 is a fraction of this ...
PWM_ROUNDING = const(32767)  # ... and is rounded to the nearest count.
PWM_STARTS_LIT = const(False)
HAS_HARD_IRQ = const(True)
# The watchdog's scratch registers, which last through a reset (4.7.4, RP2350 12.9.5).
SCRATCH_ADDRESS = 0x400D_800C if MCU == "rp2350" else 0x4005_800C
_TOP_MAX = const(65534)
# Each slice's registers, CSR first (RP2040 datasheet 4.5.3, RP2350 12.5.3).
_PWM_BASE = 0x400A_8000 if MCU == "rp2350" else 0x4005_0000
_SLICE_BYTES = const(20)
_DIV = const(4)
_CC = const(12)
_TOP = const(16)
_SLICE_MODE_BITS = const(0x33)  # EN, PH_CORRECT and DIVMODE
_SLICE_INVERT_A = const(0x04)
_AWAKE_MS = const(125)  # A board that polls cannot sleep for longer than this anyway.
_LOST_MS = const(1000)
_FLUSH_US = const(200)  # Long enough for the SDK to set the hardware before it is due.
_STACK_FOR_SAVING = const(4600)  # Of 7900 bytes. Running out inside littlefs would derail it.

pwm_clock_hz = machine.freq


def pwm_timing(hz: int) -> tuple[int, int, int]:
    """Counts in a period, source clocks in 256 counts, and the source clock in Hz."""
    clock_hz = machine.freq()
    counts = (clock_hz + hz // 2) // hz
    sixteenths = 16
    if counts >= _TOP_MAX:
        sixteenths = -(-16 * clock_hz // (_TOP_MAX * hz))
        counts = (16 * clock_hz + sixteenths * hz // 2) // (sixteenths * hz)
    return counts, 16 * sixteenths, clock_hz


class PWM:
    """One output of a slice. Its other outputs are the user's, and can retune or halt it."""

    is_busy = None  # A write never waits.

    def __init__(self, pin: machine.Pin, gpio: int, hz: int, invert: bool, duty: int) -> None:
        self._gpio, self._invert = gpio, invert
        self._slice = gpio // 2 % 8 if gpio < 32 else 8 + gpio // 2 % 4
        self._control_address = _PWM_BASE + _SLICE_BYTES * self._slice
        self._control_mask = _SLICE_MODE_BITS | (_SLICE_INVERT_A << gpio % 2)
        # A soft reset can leave the slice running. Unless it is just as wanted, darken it first.
        slice_address = self._control_address
        counts, clocks_per_256, clock_hz = pwm_timing(hz)
        sixteenths = mem32[slice_address + _DIV] * (mem32[slice_address + _TOP] + 1)
        if mem32[slice_address] & 1 and not (duty and 16 * sixteenths == counts * clocks_per_256):
            mem32[slice_address + _CC] &= 0xFFFF << 16 * (1 - gpio % 2)
            sleep_us(min(sixteenths * 63_000 // clock_hz + 1, 10_100))
        self._pwm = machine.PWM(pin, freq=hz, duty_u16=duty, invert=invert)
        self.freq, self.duty_u16 = self._pwm.freq, self._pwm.duty_u16
        self.deinit = self._pwm.deinit
        self.accept()

    def accept(self) -> None:
        """After a change of frequency: the slice is intact for as long as it stays like this."""
        self._pwm.init(invert=self._invert)
        self._control = mem32[self._control_address] & self._control_mask
        self._hz = self._pwm.freq()

    def is_intact(self, duty: int, tolerance: int) -> bool:
        return (
            (mem32[self._control_address] & self._control_mask) == self._control
            and self._pwm.freq() == self._hz
            and -tolerance <= self._pwm.duty_u16() - duty <= tolerance
        )

    def latch_us(self) -> int:
        """How long a write takes to show at the slice's present speed, for 100 Hz and up."""
        return 1_010_000 // max(self._pwm.freq(), 100) + 1

    def blame(self) -> str:
        first = 2 * self._slice if self._slice < 8 else 16 + 2 * self._slice
        second = first + (16 if self._slice < 8 else 8)
        others = [first, first + 1] + [second, second + 1] * (not 30 <= second < 32)
        others.remove(self._gpio)
        names = ", GP".join(map(str, others))
        return "other code changed the PWM slice that GP%d shares with GP%s" % (self._gpio, names)


class _HardAlarm:
    """Queues one callback at a time, and tries again each period if the queue is full."""

    retry_ms = 0  # It has no need of one.

    def __init__(self, callback: "Callable[[object], None]") -> None:
        self._callback, self._timer, self._flusher = callback, machine.Timer(-1), machine.Timer(-1)
        self._bound_ring = self._ring  # Binding allocates.
        self.period_ms: int | None = None
        self.is_pending, self._set_ms = False, ticks_ms()

    def set(self, delay_ms: int) -> None:
        if not 0 <= ticks_diff(ticks_ms(), self._set_ms) < _LOST_MS:
            self.is_pending = False  # The callback's turn may have come with the stack too full.
        self.period_ms = None
        self._timer.init(period=delay_ms, callback=self._bound_ring, hard=True)
        self.period_ms, self._set_ms = delay_ms, ticks_ms()
        if delay_ms > _AWAKE_MS:
            self._flush()

    def stop(self) -> None:
        self.period_ms = None
        self._timer.deinit()
        self._flush()

    def _flush(self) -> None:
        """Keep a cancelled deadline from ending the user's `lightsleep`.

        All timers share one hardware alarm, which the SDK moves later only once it has rung
        (ta_set_timeout). So ring it now, into a built-in that does nothing.
        """
        ignore: Any = bool
        try:
            self._flusher.init(
                mode=machine.Timer.ONE_SHOT,
                freq=1_000_000 // _FLUSH_US,
                callback=ignore,
                hard=True,
            )
        except OSError:  # The user's timers fill the pool, and will end a sleep anyway.
            return
        sleep_us(_FLUSH_US)
        self._flusher.deinit()  # Or its next `init` would cancel whichever alarm has its id by then.

    def _ring(self, timer: object) -> None:
        try:
            if self.is_pending:
                self.period_ms = None  # This ring is skipped, so the callback must set the next.
            else:
                schedule(self._callback, None)
                self.is_pending = True
        except RuntimeError:
            pass
        except KeyboardInterrupt:  # The port would stop the timer if this got out.
            self._ring(timer)


def open_alarm(timer: int | None, callback: "Callable[[object], None]") -> "Alarm":
    if sys.implementation.version[:2] >= (1, 26):
        return _HardAlarm(callback)
    from backlight.ports.soft_alarm import SoftAlarm

    return SoftAlarm(callback)


class _WatchedFlash:
    """The flash as littlefs sees it. A file can close with the heap locked, so nothing allocates."""

    def __init__(self, device: "Any") -> None:
        self._device, self.ioctl = device, device.ioctl
        self._is_busy = False

    def is_busy(self) -> bool:
        return self._is_busy or stack_use() > _STACK_FOR_SAVING

    def readblocks(self, block: int, buffer: bytearray, offset: int) -> None:
        try:
            self._is_busy = True
            self._device.readblocks(block, buffer, offset)
        finally:
            self._is_busy = False

    def writeblocks(self, block: int, buffer: bytearray, offset: int) -> None:
        try:
            self._is_busy = True
            self._device.writeblocks(block, buffer, offset)
        finally:
            self._is_busy = False


def watch_flash() -> "Callable[[], bool]":
    """A function that tells a callback whether it must not write a file now.

    The port runs callbacks in the middle of littlefs calls, which are not re-entrant, and has no
    way to ask. So mount the filesystem again, on a device that takes note.
    """
    import rp2
    import vfs

    flash: Any = _WatchedFlash(rp2.Flash())
    try:
        filesystem = vfs.VfsLfs2(flash, progsize=256)  # type: ignore[abstract]  # As the port's _boot.py does.
    except OSError:  # A build that shows its flash as a USB drive uses FAT.
        return flash.is_busy
    vfs.umount("/")
    vfs.mount(filesystem, "/")
    return flash.is_busy
