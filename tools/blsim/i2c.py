"""An I2C bus and its devices, byte by byte, so that any of the MCUs can be the master."""

from typing import Any

from .wire import Wire


class I2CDevice:
    """A device with byte registers, kept in `register_values`. Override the four bus events."""

    def __init__(self, addr: int, i2c: Any = None) -> None:
        self.addr = addr
        self.register_values: dict[int, int] = {}
        self.stretch_ms = 0.0  # How long the device holds SCL low in each packet.
        self._register: int | None = None
        if i2c is not None:
            i2c.add_device(self)

    def on_start(self, reading: bool, clock_hz: float) -> bool:
        """The device was addressed. Returns its ACK."""
        if not reading:
            self._register = None
        return True

    def on_write(self, byte: int) -> bool:
        """Returns the ACK."""
        if self._register is None:
            self._register = byte
        else:
            self.register_values[self._register] = byte
            self._register += 1
        return True

    def on_read(self) -> int:
        register = self._register or 0
        self._register = register + 1
        return self.register_values.get(register, 0)

    def on_stop(self) -> None:
        pass


class I2CBus:
    def __init__(self, sda: Wire, scl: Wire) -> None:
        self.sda = sda
        self.scl = scl
        self.devices: dict[int, I2CDevice] = {}
        self.addressed: I2CDevice | None = None

    def remove(self, device: I2CDevice) -> None:
        del self.devices[device.addr]
        if self.addressed is device:
            self.addressed = None

    def start(self, address: int, reading: bool, clock_hz: float) -> bool:
        device = self.devices.get(address)
        if device is not self.addressed:
            self.stop()
        self.addressed = device
        return device is not None and device.on_start(reading, clock_hz)

    def write(self, byte: int) -> bool:
        return self.addressed is not None and self.addressed.on_write(byte)

    def read(self) -> int:
        return self.addressed.on_read() if self.addressed else 0xFF

    def stop(self) -> None:
        if self.addressed:
            self.addressed.on_stop()
        self.addressed = None
