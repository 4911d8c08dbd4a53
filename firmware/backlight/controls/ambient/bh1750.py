"""Rohm's BH1750FVI. The sections are those of its technical note, revision B."""

from backlight.controls.ambient.bus import BusSensor

_COUNTS_PER_LUX = 2.4  # 1.2 ("Electrical Characteristics"), in half steps. Up to 27,306 lx.


class BH1750(BusSensor):
    # Power on; the usual sensitivity of 69, as another program may have changed it; measure on and
    # on, in half steps. Each command needs a STOP of its own ("I2C Bus Access").
    set_up = (b"\x01", b"\x42", b"\x65", b"\x11")
    first_count_ms = 180  # At most ("Electrical Characteristics").

    def lux_of(self, count: int) -> float:
        return count / _COUNTS_PER_LUX

    def _fetch(self) -> int:
        reply = self._bytes
        self._i2c.readfrom_into(self.address, reply)
        return reply[0] << 8 | reply[1]
