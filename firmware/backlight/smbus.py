"""An SMBus master with the two protocols that a backlight speaks: read byte and write byte."""

from micropython import const

from backlight import BusError, Pin, check_number, sleep_us
from backlight.pins import gpio_of
from backlight.ports import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_CLOCK_HZ = const(55_000)  # PM6602 section 5
_HALF_CLOCK_US = const(9)
_TIMEOUT_US = const(13_000)  # 10 ms of stretching and the packet. An ESP32 allows 13.1 ms.
_TRIES = const(3)
_MARK = const(0x55)


class Master:
    """The protocols, on an I2C that it never sets up or changes. It only reads the pin `sda`."""

    def __init__(self, i2c: "Any", sda: int | Pin | None = None) -> None:
        if not (hasattr(i2c, "writeto") and hasattr(i2c, "readfrom_mem_into")):
            raise TypeError(
                "bus must be a block's number, None, an I2C or a SoftI2C, not %r" % (i2c,)
            )
        self._i2c = i2c
        self.sda = None if sda is None else Pin(sda)
        self._packet = bytearray(2)
        self._reply = bytearray(1)

    def read_byte(self, address: int, register: int) -> int:
        _check(address, register, 0)
        return self.transfer(address, register, -1)

    def write_byte(self, address: int, register: int, value: int) -> None:
        _check(address, register, value)
        self.transfer(address, register, value)

    def transfer(self, address: int, register: int, value: int) -> int:
        """Write `value`, or read if it is negative, with no check of the arguments.

        Returns the byte that crossed the bus.
        """
        for _ in range(_TRIES):
            try:
                if self._is_stuck():
                    problem = (
                        "SDA or SCL is stuck low. Check the pull-ups to 3.3 V, and for a short"
                    )
                    continue
                if value < 0:
                    byte = self._read(address, register)
                else:
                    self._packet[0], self._packet[1] = register, value
                    byte = value if self._i2c.writeto(address, self._packet) == 2 else -1
                if byte >= 0:
                    return byte
                problem = "the chip refused it. Check the address, and for noise on the bus"
            except OSError:
                problem = (
                    "no answer. Check the chip's supply, address, SDA, SCL and pull-ups to 3.3 V"
                )
        verb = "read" if value < 0 else "write"
        raise BusError("cannot %s register %d at 0x%02X: %s" % (verb, register, address, problem))

    def _read(self, address: int, register: int) -> int:
        """The register's byte, or -1 after a NAK.

        One call keeps the repeated start safe from interrupts, but rp2 and SoftI2C then hide a
        NAK and leave the buffer alone. So mark the buffer: only a NAK preserves both marks.
        """
        for mark in (_MARK, _MARK ^ 0xFF):
            self._reply[0] = mark
            self._i2c.readfrom_mem_into(address, register, self._reply)
            if self._reply[0] != mark:
                return self._reply[0]
        return -1

    def _is_stuck(self) -> bool:
        """With SDA stuck low, SoftI2C would see every byte acknowledged and read zeros."""
        return self.sda is not None and not self.sda()


class SMBus(Master):
    """A bus of its own. `block` picks the hardware I2C block: -1 by the pins, None for SoftI2C."""

    sda: Pin

    def __init__(self, sda: int | Pin, scl: int | Pin, *, block: int | None = -1) -> None:
        self.sda, self.scl = Pin(sda), Pin(scl)
        self._inputs = load("inputs")
        self._block = self._inputs.i2c_block(gpio_of(sda), gpio_of(scl)) if block == -1 else block
        self.reopen()
        super().__init__(self._i2c, sda)

    def reopen(self) -> None:
        """Clock out a chip that was cut off in mid-byte, send a STOP and take the bus."""
        sda, scl = self.sda, self.scl
        sda.init(Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
        scl.init(Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
        for _ in range(9):
            if sda():
                break
            # Each clock ends in a STOP, which takes effect once the chip lets go of SDA.
            for line, level in ((scl, 0), (sda, 0), (scl, 1), (sda, 1)):
                line(level)
                sleep_us(_HALF_CLOCK_US)
        self._i2c = self._inputs.open_i2c(
            self._block, scl=scl, sda=sda, freq=_CLOCK_HZ, timeout=_TIMEOUT_US
        )

    def _is_stuck(self) -> bool:
        if not (self.sda() and self.scl()):
            self.reopen()
        return not (self.sda() and self.scl())


def _check(address: int, register: int, value: int) -> None:
    check_number("address", address, 0x08, 0x77)
    check_number("register", register, 0, 255)
    check_number("value", value, 0, 255)
