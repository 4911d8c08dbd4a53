"""What a backlight will do: its current, floor, contrast, start-up time and flicker."""

import math
from dataclasses import dataclass

from blboard import Light
from blboard._chips import PWMI_FREQ_HZ
from blboard._derived import has_en_filter, row_current_a, start_us
from blboard._mcus import Mcu

_PAM2846_STEPS = 32
_PAM2846_DUTY_MIN = 0.01  # its PWM range is 100:1
_PM6602_LEVELS = 256
# From enable to light: assumed for the PAM2846; PM6602 "Specificities of register 1".
_WAKE_S = {"pam2846": 200e-6, "pm6602": 10e-3}
# IEEE 1789 limits the modulation in percent to 0.0333 f and 0.08 f. PWM's is 100 %.
_NO_EFFECT_HZ = 3000
_LOW_RISK_HZ = 1250


@dataclass(frozen=True)
class Behaviour:
    """Its fields are the keys of a backlight in `blctl check --json`."""

    name: str
    chip: str
    dimming: str | None
    freq_hz: int | None
    row_current_a: float | None
    floor: float  # the least light, as a fraction of full
    floor_on_time_s: float | None
    contrast: float
    start_up_s: float
    flicker: str | None  # None where only the board's parts know


def predict(light: Light, mcu: Mcu) -> Behaviour:
    pwm_hz = pwm_freq_hz(light)
    floor, on_time_s = 1.0, None
    if pwm_hz:
        least_s = light.min_on_time_s
        if light.chip == "pam2846":
            least_s = max(least_s, _PAM2846_DUTY_MIN / pwm_hz)
        floor, on_time_s = _shortest_pulse(mcu, pwm_hz, least_s)
    if light.dimming in ("pulse", "hybrid"):
        floor /= _PAM2846_STEPS
    elif light.dimming in ("smbus", "dpst"):
        floor /= _PM6602_LEVELS
    return Behaviour(
        name=light.name,
        chip=light.chip,
        dimming=light.dimming,
        freq_hz=light.freq_hz,
        row_current_a=row_current_a(light),
        floor=floor,
        floor_on_time_s=on_time_s,
        contrast=1 / floor,
        start_up_s=_start_up_s(light, mcu, pwm_hz),
        flicker=_flicker(light),
    )


def pwm_freq_hz(light: Light) -> int | None:
    """The frequency on the dim pin, if it carries PWM."""
    return PWMI_FREQ_HZ if light.dimming == "pwmi" else light.freq_hz


def _shortest_pulse(mcu: Mcu, freq_hz: int, least_s: float) -> tuple[float, float]:
    """The duty and the width of the first count that never falls short of least_s."""
    counts, cycles_per_count = _counter(mcu, freq_hz)
    # A fractional divider rounds each pulse to whole clock cycles, so aim for a whole number.
    cycles = math.ceil(round(least_s * mcu.pwm_clock_hz, 6))
    count = math.ceil(cycles / cycles_per_count)
    return count / counts, count * cycles_per_count / mcu.pwm_clock_hz


def _counter(mcu: Mcu, freq_hz: int) -> tuple[int, float]:
    """Counts in a period and clock cycles in a count, as the port's machine_pwm.c sets them."""
    cycles = mcu.pwm_clock_hz / freq_hz
    if mcu.port == "rp2":
        divider = max(1, math.ceil(16 * cycles / 65534) / 16)
        return int(cycles / divider + 0.5), divider
    counts = 2 ** min(mcu.pwm_bits, int(math.log2(cycles + 0.5)))
    return counts, int(256 * cycles / counts + 0.5) / 256


def _start_up_s(light: Light, mcu: Mcu, pwm_hz: int | None) -> float:
    total_s = _WAKE_S.get(light.chip, 0)
    if pwm_hz:  # a new duty takes a period to arrive, and on an ESP32 two
        total_s += (1 if mcu.port == "rp2" else 2) / pwm_hz
    if "vin" in light.pins:
        total_s += light.vin_settle_s
    if light.chip not in _WAKE_S or has_en_filter(light):
        total_s += start_us(light) / 1e6
    return total_s


def _flicker(light: Light) -> str | None:
    if light.dimming == "pulse":
        return "none"
    if light.freq_hz is None:  # the resistor on the PM6602's DFSET decides
        return None
    if light.freq_hz >= _NO_EFFECT_HZ:
        return "no_effect"
    return "low_risk" if light.freq_hz >= _LOW_RISK_HZ else "risk"
