"""The PC's end of the video cable's DDC lines."""

from collections.abc import Callable

from .i2c import I2CBus

ADDRESS = 0x37
CLOCK_HZ = 100_000
_BYTE_MS = 9e3 / CLOCK_HZ


class DDCHost:
    """Each call is one I2C transaction with address 0x37. `spend_ms` lets the MCU run."""

    def __init__(self, bus: I2CBus, spend_ms: Callable[[float], None]) -> None:
        self.bus = bus
        self._spend_ms = spend_ms

    @property
    def is_free(self) -> bool:
        """Whether both lines are high, as the PC needs them to read the EDID."""
        return self.bus.sda.level == self.bus.scl.level == 1

    def write(self, data: bytes) -> bool:
        """Returns whether the address and every byte were acknowledged."""
        is_acknowledged = self._start(reading=False)
        for byte in data:
            if is_acknowledged:
                self._spend_ms(_BYTE_MS)
                is_acknowledged = self.bus.write(byte)
        self._stop()
        return is_acknowledged

    def read(self, count: int) -> bytes:
        """Returns no bytes if nothing answers, and too few if SCL is held low."""
        data = bytearray()
        if self._start(reading=True):
            while len(data) < count:
                byte = self.bus.read()
                if not self.is_free:
                    break
                data.append(byte)
                self._spend_ms(_BYTE_MS)
        self._stop()
        return bytes(data)

    def _start(self, reading: bool) -> bool:
        self._spend_ms(_BYTE_MS)
        return self.is_free and self.bus.start(ADDRESS, reading, CLOCK_HZ)

    def _stop(self) -> None:
        if self.is_free:
            self.bus.stop()
