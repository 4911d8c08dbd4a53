"""Read how a backlight follows the dimming output of a video board."""

from ._board import Follow
from ._table import Table
from .mcus import LOGIC_V, Mcu, format_numbers
from .quantity import format_quantity

_LEAST_SPAN = 0.05  # of the whole range; across less, noise would move the light


def read_follow(table: Table, gpio: int | None, mcu: Mcu) -> Follow | None:
    """Without a `follow` pin the keys are still checked, and give None. A channel comes later."""
    kind = table.word("follow", ("pwm", "analog")) or ("pwm" if mcu.port == "rp2" else "analog")
    if gpio is None:
        _ends(table, kind, mcu)
        return None
    if kind == "pwm" and mcu.port != "rp2":
        table.refuse(
            "follow",
            f"MicroPython cannot time a PWM on the {mcu.label}; pass it through an RC filter, "
            'such as 10k and 10 uF, into an ADC pin, and use "analog"',
        )
    if kind == "analog" and gpio not in mcu.adc:
        table.table("pins").refuse(
            "follow",
            f'follow = "analog" needs an ADC pin: GPIO {format_numbers(mcu.adc)} '
            f"on the {mcu.label}",
        )
    return Follow(kind, *_ends(table, kind, mcu))


def _ends(table: Table, kind: str, mcu: Mcu) -> tuple[float, float]:
    """The input for least and for most light."""
    full = 1.0 if kind == "pwm" else LOGIC_V
    ends = table.pair("follow_range", '["0 %", "100 %"]')
    if not ends:
        return 0.0, full if kind == "pwm" else mcu.adc_full_v
    low, high = (_end(end, kind, full) for end in ends)
    if round(abs(high - low) / full, 6) < _LEAST_SPAN:
        least = f"{100 * _LEAST_SPAN:g} %"
        if kind == "analog":
            least = format_quantity(_LEAST_SPAN * full, "V")
        table.refuse("follow_range", f"the two ends must be at least {least} apart")
    return low, high


def _end(end: Table, kind: str, full: float) -> float:
    key = "follow_range"
    if kind == "analog" and not end.has_unit(key, "%"):
        advice = "; give the volts at the pin, behind a divider if the signal goes higher"
        return end.quantity(key, "V", 0, full, advice) or 0.0
    if end.has_unit(key, "V"):
        end.refuse(key, 'a PWM\'s range is in percent; for volts, add follow = "analog"')
    return round((end.quantity(key, "%", 0, 100) or 0) / 100 * full, 6)
