"""Level, lightness and light, and the way from each to the others.

A level is what users set, 0 to 100. Lightness is CIE L*, from 0 to WHITE, and levels run evenly
through it from the chip's floor up. Light is linear, from 0 to 65535 as in `duty_u16`.
One unit of lightness is at most 0.75 of light, so every light has a lightness of its own.
"""

from micropython import const

# The unit is chosen so that (L* + 16) / 116 is (lightness + _OFFSET) / 2**18.
WHITE = const(225_986)
FLATTEST = const(32)  # One unit of light is never more lightness than this.
_FULL = const(65535)
_OFFSET = const(36_158)
_KNEE = const(18_079)  # L* = 8
_KNEE_LIGHT = const(580)
_SLOPE = const(2104)  # Below the knee, in 65536ths.


class Scale:
    """`floor` and `ceiling` are the least and the most lightness of a lit backlight."""

    def __init__(self, floor_light: int, max_level: float, max_light: int = _FULL) -> None:
        self._stated_max_level = max_level
        self._cap = self.lightness_of_light(max_light) if max_light < _FULL else WHITE
        self.set_floor(floor_light)
        self._cap = self.ceiling  # No later floor allows more light than the first did.

    def set_floor(self, floor_light: int) -> None:
        floor = self.lightness_of_light(floor_light)
        while floor and self.light_of(floor - 1) == floor_light:
            floor -= 1
        span = WHITE - floor
        ceiling = min(floor + int(span * self._stated_max_level + 50) // 100, self._cap)
        ceiling = max(ceiling, floor)
        self.max_level = min(self._stated_max_level, round((ceiling - floor) * 100 / span, 2))
        self.floor, self._span, self.ceiling = floor, span, ceiling
        self.floor_light, self.ceiling_light = floor_light, self.light_of(ceiling)

    def lightness_of(self, level: float) -> int:
        return self.floor + int(self._span * level + 50) // 100

    def level_of(self, lightness: int) -> float:
        return (lightness - self.floor) * 100 / self._span

    def lit_level_of(self, lightness: int) -> float:
        """As `level_of`, but always a level that `brightness` takes for a lit one."""
        return min(max(self.level_of(lightness), 1e-6), self.max_level)

    def clamp(self, lightness: int) -> int:
        """Keep a lit backlight between the floor and the ceiling. 0 stays off."""
        if lightness > self.ceiling:
            return self.ceiling
        return self.floor if 0 < lightness < self.floor else lightness

    def light_of(self, lightness: int) -> int:
        """Y = ((L* + 16) / 116) ** 3 above the knee, and L* x 27 / 24389 below it."""
        if lightness < _KNEE:
            return (lightness * _SLOPE + 32768) >> 16
        # Each product of two 18-bit numbers is formed in two parts, to stay within 31 bits.
        root = lightness + _OFFSET
        square = ((root >> 7) * root + ((root & 127) * root >> 7)) >> 11
        cube = (square >> 7) * root + ((square & 127) * root >> 7)
        return (cube - (cube >> 16) + 4096) >> 13

    def lightness_of_light(self, light: int) -> int:
        """A lightness that gives `light`."""
        if light <= _KNEE_LIGHT:
            return light and ((light << 16) - 32768 + _SLOPE - 1) // _SLOPE
        lightness = int((light / _FULL) ** (1 / 3) * (1 << 18) + 0.5) - _OFFSET
        while True:  # Floats are a unit or two out, at worst.
            error = light - self.light_of(lightness)
            if not error:
                return lightness
            lightness += 1 if error > 0 else -1
