"""machine.I2C and SoftI2C. The ports differ in what they make of a NAK and a slow device."""

import errno
from collections.abc import Iterable
from typing import Any, ClassVar

from ..i2c import I2CDevice
from ..wire import FLOATING
from .core import Core, os_error
from .pin import Pin


class SoftI2C:
    _core: ClassVar[Core]
    _address_nak = errno.ENODEV
    _raises_data_nak = False
    _timeout_error = errno.ETIMEDOUT

    def __init__(
        self, scl: Pin | int, sda: Pin | int, *, freq: int = 400_000, timeout: int = 50_000
    ) -> None:
        self._core.call()
        self._bus = self._core.circuit.bus(_gpio(sda), _gpio(scl))
        self._pads = self._core.pad(_gpio(sda)), self._core.pad(_gpio(scl))
        self._clock_hz = 500_000 / max(500_000 // freq, 1)
        self._longest_stretch_ns = timeout * 1e3
        for pad in self._pads:
            pad.owner, pad.is_output, pad.is_open_drain, pad.latch = None, True, True, 1
            pad.refresh()

    def add_device(self, device: I2CDevice) -> None:
        self._bus.devices[device.addr] = device

    def scan(self) -> list[int]:
        self._core.call()
        found = []
        for address in range(0x08, 0x78):
            if self._bus.start(address, False, self._clock_hz):
                found.append(address)
            self._bus.stop()
        return found

    def writeto(self, addr: int, buf: bytes, stop: bool = True) -> int:
        self._core.call()
        return self._write(addr, bytes(buf), stop)

    def writevto(self, addr: int, vector: Iterable[bytes], stop: bool = True) -> int:
        return self.writeto(addr, b"".join(vector), stop)

    def readfrom_into(self, addr: int, buf: Any, stop: bool = True) -> None:
        self._core.call()
        self._read(addr, buf)

    def readfrom(self, addr: int, nbytes: int, stop: bool = True) -> bytes:
        buf = bytearray(nbytes)
        self.readfrom_into(addr, buf)
        return bytes(buf)

    def writeto_mem(self, addr: int, memaddr: int, buf: bytes, *, addrsize: int = 8) -> None:
        self.writeto(addr, memaddr.to_bytes(addrsize // 8) + buf)  # A short count is dropped.

    def readfrom_mem_into(self, addr: int, memaddr: int, buf: Any, *, addrsize: int = 8) -> None:
        self._core.call()
        if self._write(addr, memaddr.to_bytes(addrsize // 8), False) == addrsize // 8:
            self._read(addr, buf)
        else:  # The port makes its STOP with an empty write, and says nothing.
            self._bus.start(addr, False, self._clock_hz)
            self._bus.stop()

    def readfrom_mem(self, addr: int, memaddr: int, nbytes: int, *, addrsize: int = 8) -> bytes:
        buf = bytearray(nbytes)
        self.readfrom_mem_into(addr, memaddr, buf, addrsize=addrsize)
        return bytes(buf)

    def _write(self, address: int, data: bytes, stop: bool) -> int:
        if self._is_jammed():
            return len(data)
        self._address(address, reading=False)
        acks = 0
        while acks < len(data) and self._clock_byte() and self._bus.write(data[acks]):
            acks += 1
        if stop or acks < len(data):
            self._bus.stop()
        if acks < len(data) and self._raises_data_nak:
            raise os_error(errno.ENODEV)
        return acks

    def _read(self, address: int, buf: Any) -> None:
        if self._is_jammed():
            buf[:] = bytes(len(buf))
            return
        self._address(address, reading=True)
        for index in range(len(buf)):
            self._clock_byte()
            buf[index] = self._bus.read()
        self._bus.stop()

    def _address(self, address: int, reading: bool) -> None:
        self._clock_byte()
        device = self._bus.devices.get(address)
        stretch_ns = device.stretch_ms * 1e6 if device and not reading else 0
        self._core.block(min(stretch_ns, self._longest_stretch_ns))
        if stretch_ns > self._longest_stretch_ns:
            raise os_error(self._timeout_error)
        if not self._bus.start(address, reading, self._clock_hz):
            self._bus.stop()
            raise os_error(self._address_nak)

    def _clock_byte(self) -> bool:
        self._core.block(9e9 / self._clock_hz)
        return True

    def _is_jammed(self) -> bool:
        """With SDA stuck low, SoftI2C takes every bit for an ACK or a zero."""
        if self._bus.scl.level != 1:
            self._core.block(self._longest_stretch_ns)
            raise os_error(self._timeout_error)
        return self._bus.sda.level != 1


class I2C(SoftI2C):
    def __init__(
        self,
        id: int = 0,
        *,
        scl: Pin | int,
        sda: Pin | int,
        freq: int = 400_000,
        timeout: int = 50_000,
    ) -> None:
        core = self._core
        if not 0 <= id < core.variant.i2c_blocks:
            raise ValueError(f"I2C({id}) doesn't exist")
        for name, pin, parity in ("SCL", scl, 1), ("SDA", sda, 0):
            if core.is_rp2 and _gpio(pin) % 4 != 2 * id + parity:
                raise ValueError(f"bad {name} pin")
        super().__init__(scl, sda, freq=freq, timeout=timeout)
        self._clock_hz = freq
        self._block = core.peripherals.setdefault(("i2c", id), _Block())
        for pad in self._pads:
            pad.owner, pad.pull = self._block, 1
            pad.output(self._block, FLOATING)

        if core.is_rp2:
            self._address_nak = errno.EIO
            return
        self._raises_data_nak = True
        if core.version >= (1, 29):
            self._longest_stretch_ns, self._timeout_error = 2e6, errno.ENODEV
        elif core.circuit.board.mcu == "esp32":
            self._longest_stretch_ns = min(self._longest_stretch_ns, 13.1e6)

    def _is_jammed(self) -> bool:
        if super()._is_jammed() or any(pad.owner is not self._block for pad in self._pads):
            raise os_error(errno.EIO if self._core.is_rp2 else self._timeout_error)
        return False


def _gpio(pin: Pin | int) -> int:
    return pin.pad.gpio if isinstance(pin, Pin) else pin


class _Block:
    def reset(self, hard: bool) -> None:
        pass
