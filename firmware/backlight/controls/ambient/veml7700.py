"""Vishay's VEML7700, at a gain of 1/8 and 100 ms. Its words go low byte first."""

from micropython import const

from backlight.controls.ambient.bus import BusSensor

_REG_LIGHT = const(4)
_LUX_PER_COUNT = 0.0042 * 16 * 8  # Revision 1.7 of the datasheet gives it for 2 and 800 ms.
_MARK = const(0xFFFE)  # Just under full scale, where no light stays.


class VEML7700(BusSensor):
    # Register 0: shut down, with the gain and time. Register 3: no power saving. Register 0: run.
    set_up = (b"\x00\x01\x10", b"\x03\x00\x00", b"\x00\x00\x10")
    first_count_ms = 203  # 2.5 ms to wake, and two periods.

    def lux_of(self, count: int) -> float:
        """The chip reads low in bright light, and this is Vishay's correction."""
        lux = count * _LUX_PER_COUNT
        return lux * (1.0023 + lux * (8.1488e-5 + lux * (-9.3924e-9 + lux * 6.0135e-13)))

    def _fetch(self) -> int:
        """rp2 and SoftI2C hide a NAK of the register's number, and leave the buffer alone."""
        reply = self._bytes
        reply[0], reply[1] = _MARK & 0xFF, _MARK >> 8
        self._i2c.readfrom_mem_into(self.address, _REG_LIGHT, reply)
        count = reply[1] << 8 | reply[0]
        if count == _MARK:
            raise OSError("NAK")
        return count
