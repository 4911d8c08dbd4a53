"""machine.ADC, after each port's machine_adc.c."""

from typing import ClassVar

from ..wire import Wire
from .core import Core
from .pin import Pin

_SUPPLY_MV = 3300
_BITS = 12
_MOST_RAW = (1 << _BITS) - 1
# What an ESP32 reads at its least and its most count, for each attenuation. The classic chip's
# least is from ESP-IDF's adc_cali_line_fitting.c. The tops are Espressif's ratings, but at 11 dB
# they are where a typical chip stops counting. In between, the mock is linear.
_ENDS_MV = {
    "esp32": ((75, 950), (78, 1250), (107, 1750), (142, 3130)),
    "esp32s3": ((0, 950), (0, 1250), (0, 1750), (0, 3100)),
    "esp32c3": ((0, 750), (0, 1050), (0, 1300), (0, 2700)),
}
_RP2_FIRST_GPIO = 26
_CORE_SENSOR_MV = 706  # At 27 degrees Celsius (RP2040 datasheet 4.9.5).


class ADC:
    """On rp2 a number up to CORE_TEMP is a channel. Any other number is a GPIO."""

    _core: ClassVar[Core]
    CORE_TEMP = 4
    ATTN_0DB, ATTN_2_5DB, ATTN_6DB, ATTN_11DB = range(4)
    WIDTH_9BIT, WIDTH_10BIT, WIDTH_11BIT, WIDTH_12BIT = range(9, 13)

    def __init__(self, source: Pin | int, **options: int) -> None:
        self._wire, self._ends_mv = self._wire_of(source), (0, _SUPPLY_MV)
        if not self._core.is_rp2:
            self.init(**options)
        elif options:
            raise TypeError("function doesn't take keyword arguments")

    def read_u16(self) -> int:
        raw = self._raw()
        return raw << 4 | raw >> 8

    def init(self, *, atten: int = ATTN_11DB) -> None:
        self._need_esp32("init")
        self.atten(atten)
        self.width(_BITS)

    def atten(self, atten: int) -> None:
        self._need_esp32("atten")
        if not self.ATTN_0DB <= atten <= self.ATTN_11DB:
            raise ValueError("invalid attenuation")
        self._ends_mv = _ENDS_MV[self._core.circuit.board.mcu][atten]

    def width(self, bits: int) -> None:
        self._need_esp32("width")
        least = self.WIDTH_9BIT if self._core.circuit.board.mcu == "esp32" else _BITS
        if not least <= bits <= _BITS:
            raise ValueError("invalid bit-width")
        self._bits = bits

    def read(self) -> int:
        self._need_esp32("read")
        return self._raw() >> _BITS - self._bits

    def read_uv(self) -> int:
        """In whole millivolts, as the port gives it."""
        self._need_esp32("read_uv")
        return 1000 * round(self._sample_mv())

    def _wire_of(self, source: Pin | int) -> Wire | None:
        """None is the temperature sensor inside an rp2."""
        core = self._core
        if isinstance(source, Pin):
            gpio = source.pad.gpio
        elif core.is_rp2 and source == self.CORE_TEMP:
            return None
        else:
            is_channel = core.is_rp2 and 0 <= source < self.CORE_TEMP
            gpio = _RP2_FIRST_GPIO + source if is_channel else source
        if gpio not in core.variant.adc_gpios:
            raise ValueError("Pin doesn't have ADC capabilities" if core.is_rp2 else "invalid pin")
        return core.pad(gpio).wire

    def _need_esp32(self, method: str) -> None:
        if self._core.is_rp2:
            raise AttributeError(f"'ADC' object has no attribute '{method}'")

    def _raw(self) -> int:
        least_mv, most_mv = self._ends_mv
        return round((self._sample_mv() - least_mv) / (most_mv - least_mv) * _MOST_RAW)

    def _sample_mv(self) -> float:
        self._core.call()
        if self._wire is None:
            return _CORE_SENSOR_MV
        least_mv, most_mv = self._ends_mv
        return min(max(self._wire.sample() * _SUPPLY_MV, least_mv), most_mv)
