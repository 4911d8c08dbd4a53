"""Any backlight with a PWM input, and perhaps an enable and a switched supply."""

from micropython import const

from backlight.chips import Chip
from backlight.ports import port

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from machine import Pin

_VIN_FIRST = const("vin, dim, en")  # No input is driven into an unpowered panel (assumed).


class GENERIC(Chip):
    name = "generic"

    def __init__(
        self,
        dim: "int | Pin",
        freq: int = 1000,
        *,
        min_freq: int = 100,
        max_freq: int = 20_000,
        **keywords: "Any",
    ) -> None:
        keywords.setdefault("start_us", 0)
        is_vin_first = keywords.setdefault("power_order", _VIN_FIRST) == _VIN_FIRST
        # The stray pulses of a new PWM can wait for VIN, if EN is there to hide them.
        if port.PWM_STARTS_LIT and is_vin_first and keywords.get("en") is not None:
            keywords["start"] = "late"
        super().__init__(dim, freq=freq, min_freq=min_freq, max_freq=max_freq, **keywords)
