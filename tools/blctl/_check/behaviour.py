"""What a backlight will do: its current, floor, contrast, start-up time and flicker."""

from dataclasses import dataclass

from blboard import Light
from blboard.chips import CHIPS
from blboard.floor import floor_pulse, least_light, lowest_freq_hz, pwm_freq_hz
from blboard.mcus import Mcu, pwm_slice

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
    lowest_freq_hz: int | None  # in use at the floor
    lowest_flicker: str | None
    slice_gpios: list[int]  # the others on the PWM slice of the dim pin


def predict(light: Light, mcu: Mcu) -> Behaviour:
    floor, pulse = least_light(light, mcu), floor_pulse(light, mcu)
    lowest_hz = lowest_freq_hz(light, mcu)
    return Behaviour(
        name=light.name,
        chip=light.chip,
        dimming=light.dimming,
        freq_hz=light.freq_hz,
        row_current_a=CHIPS[light.chip].row_current_a(light),
        floor=floor,
        floor_on_time_s=pulse.width_s if pulse else None,
        contrast=(light.max_duty or 100) / 100 / floor,
        start_up_s=_start_up_s(light, mcu),
        flicker=_flicker(light, light.freq_hz),
        lowest_freq_hz=lowest_hz,
        lowest_flicker=_flicker(light, lowest_hz),
        slice_gpios=_slice_gpios(light, mcu),
    )


def _slice_gpios(light: Light, mcu: Mcu) -> list[int]:
    dim = light.pins.get("dim")
    if dim is None or mcu.port != "rp2":
        return []
    return sorted(gpio for gpio in mcu.gpios if gpio != dim and pwm_slice(gpio) == pwm_slice(dim))


def _start_up_s(light: Light, mcu: Mcu) -> float:
    total_s = light.dim_settle_s or 0
    if pwm_hz := pwm_freq_hz(light):  # a new duty takes a period to arrive, and on an ESP32 two
        total_s += (1 if mcu.port == "rp2" else 2) / pwm_hz
    if "vin" in light.pins:
        total_s += light.vin_settle_s
    return total_s + CHIPS[light.chip].start_us(light) / 1e6


def _flicker(light: Light, freq_hz: int | None) -> str | None:
    if not CHIPS[light.chip].dimming(light.dimming).flickers:
        return "none"
    if freq_hz is None:  # the resistor on the PM6602's DFSET decides
        return None
    if freq_hz >= _NO_EFFECT_HZ:
        return "no_effect"
    return "low_risk" if freq_hz >= _LOW_RISK_HZ else "risk"
