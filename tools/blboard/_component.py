"""What a chip and a control have in common: each says all that the tools know of it."""

from collections.abc import Iterable

from ._board import Light
from ._resources import Resources
from ._table import Table
from .findings import Finding
from .mcus import Mcu
from .pins import Pin
from .wiring import Device


class Component:
    """It holds no state: its settings are in the `Light`. Override what applies."""

    pins: tuple[str, ...] = ()  # its keys under `pins`
    pin_pairs: tuple[tuple[str, str], ...] = ()  # each is no use without the other
    keys: tuple[str, ...] = ()  # its keys in the backlight's table

    def pin(self, light: Light, role: str) -> Pin:
        """What one of its wired pins asks of the GPIO."""
        return Pin()

    def read(self, light: Light, table: Table, mcu: Mcu) -> Light:
        """The backlight with what these keys say. Refuses what cannot work."""
        return light

    def claim(self, light: Light, table: Table, resources: Resources) -> Light:
        """The backlight with its share of what all of the board's backlights compete for."""
        return light

    def findings(self, light: Light, mcu: Mcu) -> Iterable[Finding]:
        """For `blctl check`, beyond what follows from `pin`."""
        return ()

    def unused_keys(self, light: Light) -> Iterable[tuple[str, str]]:
        """Each key that has no effect on this backlight if it is stated, and the reason."""
        return ()

    def devices(self, light: Light, mcu: Mcu) -> Iterable[Device]:
        """For the wiring diagram."""
        return ()

    def remarks(self, light: Light) -> Iterable[str]:
        """What the diagram's wires do not show."""
        return ()


def without_pins(light: Light, key: str, *roles: str) -> Iterable[tuple[str, str]]:
    """For `unused_keys`: a key that needs one of these pins."""
    if light.pins.keys().isdisjoint(roles):
        yield key, f"no {' or '.join(roles)} pin is wired"
