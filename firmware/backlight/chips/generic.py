"""Any backlight with a PWM input, and perhaps an enable and a switched supply."""

from micropython import const

from backlight.chips import Chip
from backlight.dimmer import Dimmer
from backlight.ports import port

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_VIN_FIRST = const("vin, dim, en")  # No input is driven into an unpowered panel (assumed).


class GENERIC(Chip):
    name = "generic"

    def __init__(
        self,
        dim: int,
        freq: int = 1000,
        *,
        dim_active: str = "high",
        min_on_ns: int = 500,
        min_duty: float = 0,
        min_freq: int = 100,
        max_freq: int = 20_000,
        lowest_freq: int | None = None,
        power_order: str = _VIN_FIRST,
        is_running: bool = False,
        **power: "Any",
    ) -> None:
        # The stray pulses of a new PWM can wait for VIN, if EN is there to hide them.
        is_late = port.PWM_STARTS_LIT and power_order == _VIN_FIRST and power.get("en") is not None
        dimmer = Dimmer(
            dim,
            freq,
            active=dim_active,
            min_on_ns=min_on_ns,
            min_duty=min_duty,
            min_freq=min_freq,
            max_freq=max_freq,
            lowest_freq=lowest_freq,
            start="running" if is_running else "late" if is_late else "dark",
        )
        power.setdefault("start_us", 0)
        super().__init__(dimmer, power_order=power_order, is_running=is_running, **power)
