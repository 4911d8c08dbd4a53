"""Kept until `_boot` asks the chip itself."""

from ._board import Light
from .chips import CHIPS


def en_fall_us(light: Light) -> int:
    return CHIPS[light.chip].en_fall_us(light)
