"""The least duty that the MCU's PWM gives a backlight, and the frequency at which it does."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from blboard import Light
from blboard.chips import PWMI_FREQ_HZ
from blboard.findings import Finding, note
from blboard.mcus import Mcu
from blboard.quantity import format_quantity

_PAM2846_DUTY_MIN = 0.01  # its PWM range is 100:1


class Pulse(NamedTuple):
    duty: float
    width_s: float


def pwm_freq_hz(light: Light) -> int | None:
    """The frequency on the dim pin, if it carries PWM."""
    return PWMI_FREQ_HZ if light.dimming == "pwmi" else light.freq_hz


def least_duty(light: Light) -> float:
    """The part of the floor that is the same at every frequency, as a fraction."""
    return max((light.min_duty or 0) / 100, _PAM2846_DUTY_MIN if light.chip == "pam2846" else 0)


def lowest_freq_hz(light: Light, mcu: Mcu) -> int | None:
    """The frequency of the darkest level. The firmware goes down in steps of 3/5."""
    if not (light.freq_hz and light.lowest_freq_hz):
        return light.freq_hz
    tried_hz = [light.freq_hz]
    while tried_hz[-1] > light.lowest_freq_hz and light.min_on_time_s * tried_hz[-1] > least_duty(
        light
    ):
        tried_hz.append(max(tried_hz[-1] * 3 // 5, light.lowest_freq_hz))
    return min(tried_hz, key=lambda hz: round(65535 * shortest_pulse(light, mcu, hz).duty))


def depth_findings(light: Light, mcu: Mcu) -> Iterator[Finding]:
    """Say why the frequency stops short of lowest_freq."""
    lowest_hz = lowest_freq_hz(light, mcu)
    if (
        lowest_hz
        and light.lowest_freq_hz
        and lowest_hz not in (light.lowest_freq_hz, light.freq_hz)
    ):
        reason = f"the {mcu.label}'s PWM timer gives no darker floor below that"
        if light.min_on_time_s * lowest_hz <= least_duty(light):
            reason = "there min_duty sets the floor"
        lowest = format_quantity(lowest_hz, "Hz", 5)
        yield note(light, "lowest_freq", f"the frequency falls only to {lowest}: {reason}")


def shortest_pulse(light: Light, mcu: Mcu, freq_hz: int) -> Pulse:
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
