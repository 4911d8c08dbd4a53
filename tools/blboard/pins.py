"""What a chip or a control asks of a GPIO. The refusals, the warnings and the bench go by it."""

from typing import NamedTuple


class Pin(NamedTuple):
    is_output: bool = False
    is_analog: bool = False
    has_interrupt: bool = False  # on which even a brief edge counts
    pull: int | None = None  # the level to which the MCU's own resistor is to hold it
    rest: int | None = None  # the level to which a resistor on the board holds it
    bus: tuple[int, int] | None = None  # SDA and SCL, if other I2C devices may share the two


def inactive_level(active: str) -> int:
    """The level that means off on a line which is active "high" or "low"."""
    return int(active == "low")


def bus_pin(sda: int, scl: int) -> Pin:
    """Either line of an I2C bus that the MCU controls."""
    return Pin(is_output=True, rest=1, bus=(sda, scl))
