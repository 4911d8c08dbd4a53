"""Which wires the demo shows, and how it reads a PWM."""

from blsim import Bench
from blsim.wire import Signal, Wire

# In the order of a power-up. The bench carries the bus as packets, so SDA and SCL have no edges.
_ROLES = ("dim", "vin", "en", "mode", "fault")


def shown_wires(bench: Bench) -> dict[str, Wire]:
    """The first backlight's logic wires, by their names in capitals."""
    return {role.upper(): bench.wires[role] for role in _ROLES if role in bench.wires}


def lit_share(bench: Bench, dim: Signal) -> float:
    """The share of the time for which `dim` asks for light, whatever its polarity."""
    return dim.share(int(bench.chip.config.dim_active != "low"))
