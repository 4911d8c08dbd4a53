"""A pulse counter for a rotary encoder. MicroPython has them from 1.26."""

import machine
from micropython import const

from backlight.ports.esp32 import MCU

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_UNITS = {"esp32": 8, "esp32s3": 4}.get(MCU, 0)  # SOC_PCNT_UNITS_PER_GROUP in ESP-IDF's soc_caps.h
_FILTER_NS = const(10_000)  # It drops shorter spikes. The most is 12.8 us.


def open_counter(number: int, a: machine.Pin, b: machine.Pin) -> "Any":
    """A counter of every transition, up when A leads. None if there is none for that encoder."""
    encoder = getattr(machine, "Encoder", None)
    if encoder is None or number >= _UNITS:
        return None
    return encoder(_UNITS - 1 - number, a, b, phases=4, filter_ns=_FILTER_NS)  # Users reach for 0.
