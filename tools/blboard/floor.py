"""The least duty that the MCU's PWM gives a backlight, and the frequency at which it does."""

import math
from typing import NamedTuple

from ._board import Light
from .chips import CHIPS
from .mcus import Mcu


class Pulse(NamedTuple):
    duty: float
    width_s: float


def pwm_freq_hz(light: Light) -> int | None:
    """The frequency on the dim pin, if it carries PWM."""
    return CHIPS[light.chip].dimming(light.dimming).fixed_hz or light.freq_hz


def least_duty(light: Light) -> float:
    """The part of the floor that is the same at every frequency, as a fraction."""
    return max((light.min_duty or 0) / 100, CHIPS[light.chip].least_duty)


def lowest_freq_hz(light: Light, mcu: Mcu) -> int | None:
    """The frequency of the darkest level. The firmware goes down in steps of 3/5."""
    if not (light.freq_hz and light.lowest_freq_hz):
        return light.freq_hz
    tried_hz, least = [light.freq_hz], least_duty(light)
    while tried_hz[-1] > light.lowest_freq_hz and light.min_on_time_s * tried_hz[-1] > least:
        tried_hz.append(max(tried_hz[-1] * 3 // 5, light.lowest_freq_hz))
    return min(tried_hz, key=lambda hz: round(65535 * _shortest_pulse(light, mcu, hz).duty))


def least_light(light: Light, mcu: Mcu) -> float:
    """The floor, as a fraction of full light."""
    pulse = floor_pulse(light, mcu)
    return (pulse.duty if pulse else 1) / CHIPS[light.chip].dimming(light.dimming).steps


def floor_pulse(light: Light, mcu: Mcu) -> Pulse | None:
    """The pulse of the darkest level, if the dim pin carries PWM."""
    freq_hz = lowest_freq_hz(light, mcu) or pwm_freq_hz(light)
    return _shortest_pulse(light, mcu, freq_hz) if freq_hz else None


def _shortest_pulse(light: Light, mcu: Mcu, freq_hz: int) -> Pulse:
    """The first count that never falls short of min_on_time or of the least duty."""
    counts, cycles_per_count = _counter(mcu, freq_hz)
    # A fractional divider rounds each pulse to whole clock cycles, so aim for a whole number.
    cycles = math.ceil(round(light.min_on_time_s * mcu.pwm_clock_hz, 6))
    count = math.ceil(max(cycles / cycles_per_count, round(least_duty(light) * counts, 6)))
    return Pulse(count / counts, count * cycles_per_count / mcu.pwm_clock_hz)


def _counter(mcu: Mcu, freq_hz: int) -> tuple[int, float]:
    """Counts in a period and clock cycles in a count, as the port's machine_pwm.c sets them."""
    cycles = mcu.pwm_clock_hz / freq_hz
    if mcu.port == "rp2":
        divider = max(1, math.ceil(16 * cycles / 65534) / 16)
        return int(cycles / divider + 0.5), divider
    counts = 2 ** min(mcu.pwm_bits, int(math.log2(cycles + 0.5)))
    return counts, int(256 * cycles / counts + 0.5) / 256
