"""What the light sensors on an I2C bus share."""

from time import sleep_ms, ticks_diff, ticks_ms

from micropython import const

from backlight import BusError
from backlight.smbus import SMBus

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_STUCK = const("SDA or SCL is stuck low. Check the pull-ups to 3.3 V, and for a short")
_SILENT = const("no answer at 0x%02X. Check its supply, address, SDA, SCL and pull-ups to 3.3 V")


class BusSensor(SMBus):
    """Each `read` makes one transfer at most, in one call, so others can share the bus.

    A subclass gives the writes that set its chip up, and how long the first count then takes.
    """

    set_up: tuple[bytes, ...]
    first_count_ms: int

    def __init__(self, wiring: "dict[str, Any]") -> None:
        super().__init__(wiring["sda"], wiring["scl"], block=wiring["block"])
        self.address = wiring["address"]
        self._bytes = bytearray(2)
        self._writes_done, self._written_ms = 0, ticks_ms()
        self._is_running = False  # It has given a count since it was set up.
        self._was_low = False

    def read(self) -> int | None:
        try:
            return self._advance() if self._is_free() else None
        except OSError:
            self._restart()
            raise BusError(_SILENT % self.address)

    def read_first(self) -> int:
        while (count := self.read()) is None:
            sleep_ms(1)
        return count

    def _fetch(self) -> int:
        raise NotImplementedError

    def _is_free(self) -> bool:
        """A line that is low only once may be in the hands of the code that this cut into."""
        was_low, self._was_low = self._was_low, not (self.sda() and self.scl())
        if was_low and self._was_low:
            self._restart()
            self.reopen()
            raise BusError(_STUCK)
        return not self._was_low

    def _advance(self) -> int | None:
        done = self._writes_done
        if done < len(self.set_up):
            if self._i2c.writeto(self.address, self.set_up[done]) != len(self.set_up[done]):
                raise OSError("NAK")
            self._writes_done, self._written_ms = done + 1, ticks_ms()
            return None
        if not self._is_running and self._is_converting():
            return None
        count = self._fetch()
        if self._is_running and not count:  # It may be dark, or the chip has lost its supply.
            self._restart()
            return None
        self._is_running = True
        return count

    def _is_converting(self) -> bool:
        return 0 <= ticks_diff(ticks_ms(), self._written_ms) <= self.first_count_ms

    def _restart(self) -> None:
        self._writes_done, self._is_running = 0, False
