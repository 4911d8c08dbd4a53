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


class Flash:
    """The port runs callbacks in the middle of littlefs calls, and littlefs is not re-entrant.

    Making one mounts the filesystem again through it, so that `busy` says when not to save.
    """

    busy = False

    def __init__(self) -> None:
        import rp2
        import vfs

        self._device = rp2.Flash()
        self.ioctl = self._device.ioctl
        try:  # As the port's _boot.py does.
            filesystem = vfs.VfsLfs2(self, progsize=256)  # type: ignore
        except OSError:  # A build that shows its flash as a USB drive uses FAT.
            return
        vfs.umount("/")
        vfs.mount(filesystem, "/")

    # A file can close in a finaliser, with the heap locked, so these two must not allocate.

    def readblocks(self, block: int, buffer: bytearray, offset: int) -> None:
        try:
            Flash.busy = True
            self._device.readblocks(block, buffer, offset)
        finally:
            Flash.busy = False

    def writeblocks(self, block: int, buffer: bytearray, offset: int) -> None:
        try:
            Flash.busy = True
            self._device.writeblocks(block, buffer, offset)
        finally:
            Flash.busy = False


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
