"""CIE lightness and linear light, in integers that never leave 31 bits.

Light runs from 0 to 65535, as in `duty_u16`. Lightness runs from 0 to WHITE, which is L* = 100.
One unit of lightness is at most 0.75 of light, so every PWM count has a lightness of its own.
"""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

# The unit is chosen so that (L* + 16) / 116 is (lightness + _OFFSET) / 2**18.
WHITE = const(225_986)
_OFFSET = const(36_158)
_KNEE = const(18_079)  # L* = 8


def light_of(lightness: int) -> int:
    """Y = ((L* + 16) / 116) ** 3 above the knee, and L* x 27 / 24389 below it."""
    if lightness < _KNEE:
        return lightness * 2104 + 32768 >> 16
    # Each product of two 18-bit numbers is formed in two parts, of 11 and 7 bits.
    root = lightness + _OFFSET
    square = (root >> 7) * root + ((root & 127) * root >> 7) >> 11
    cube = (square >> 7) * root + ((square & 127) * root >> 7)
    return cube - (cube >> 16) + 4096 >> 13


def first(reaches: "Callable[[int], bool]", low: int = 0) -> int:
    """The least lightness from `low` up whose light satisfies `reaches`, or WHITE."""
    high = WHITE
    while low < high:
        middle = (low + high) // 2
        if reaches(light_of(middle)):
            high = middle
        else:
            low = middle + 1
    return low
