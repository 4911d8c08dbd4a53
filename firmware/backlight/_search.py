"""Finds the lightness at which a chip, with the counts that it really has, gives some light."""

from micropython import const

from backlight import _number
from backlight._curve import first, light_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight._control import Control
    from backlight.chips import Chip


def nearest(chip: "Chip", percent: float, ceiling: int) -> int:
    """The lightness, up to `ceiling`, that comes closest to a duty of `percent`. 0 is off."""
    if not _number("duty", percent, 0, 100):
        return 0
    duty_of, floor_light = chip._duty_of, chip._floor()
    least, most = duty_of(floor_light), duty_of(light_of(ceiling))
    # The margins let a duty that was read back, and so rounded, be set again.
    if not least * 0.999 <= percent <= most * 1.001:
        raise ValueError("duty must be 0 or from %.4g to %.4g, not %r" % (least, most, percent))
    floor = first(lambda light: light >= floor_light)
    above = min(first(lambda light: duty_of(light) >= percent, floor), ceiling)
    below = max(above - 1, floor)
    overshoot = duty_of(light_of(above)) - percent
    return above if overshoot < percent - duty_of(light_of(below)) else below


def stepped(control: "Control", change: float) -> int:
    """The target moved by `change`, and at least to the next light that the chip can make."""
    old, lowest = control.target, control.lightness_of(1)
    if not change or change < 0 and old <= lowest:
        return old
    level = round(control.level_of(old), 3) if old else 0
    new = control.lightness_of(min(max(level + change, 1), control.max_level))
    duty_of = control.chip._duty_of
    duty = duty_of(light_of(old)) if old else 0
    if change > 0:
        next_up = first(lambda light: duty_of(light) > duty, old) if old else 0
        return min(max(new, next_up), control.ceiling)
    return max(min(new, first(lambda light: duty_of(light) >= duty, lowest) - 1), lowest)
