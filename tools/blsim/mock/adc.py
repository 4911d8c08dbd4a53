"""machine.ADC."""

from typing import ClassVar

from .core import Core
from .pin import Pin

_ESP32_MOST_MV = 3100  # At 11 dB.


class ADC:
    _core: ClassVar[Core]
    ATTN_11DB = 3

    def __init__(self, pin: Pin, **options: int) -> None:
        if pin.gpio not in self._core.variant.adc_gpios:
            raise ValueError("Pin doesn't have ADC capabilities")
        if options and self._core.is_rp2:
            raise TypeError("function doesn't take keyword arguments")
        self._wire = pin.pad.wire

    def read_u16(self) -> int:
        raw = round(self._sample() * 4095)
        return raw << 4 | raw >> 8

    def read_uv(self) -> int:
        """In whole millivolts, as the port gives it."""
        if self._core.is_rp2:
            raise AttributeError("'ADC' object has no attribute 'read_uv'")
        return 1000 * min(round(self._sample() * 3300), _ESP32_MOST_MV)

    def _sample(self) -> float:
        self._core.call()
        return min(max(self._wire.voltage + self._wire.noise(), 0), 1)
