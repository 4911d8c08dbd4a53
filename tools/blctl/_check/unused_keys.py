"""Find the keys that a board file states to no effect, and say why."""

from collections.abc import Iterator

from blboard import Board, Light
from blboard.controls import CONTROLS, controls_of
from blboard.derived import en_fall_us
from blboard.findings import Finding, warning
from blboard.mcus import Mcu
from blboard.quantity import format_quantity

from .floor import least_duty, lowest_freq_hz, pwm_freq_hz

# A key, and the pins of which it needs one.
_NEEDS_PIN = {
    "dim_active": ("dim",),
    "en_active": ("en",),
    "off_delay": ("en",),
    "channel": ("en",),
    "vin_active": ("vin",),
    "vin_settle": ("vin",),
    "power_order": ("vin",),
}
_ADVICE = {"vin_settle": "; to delay the light at start-up, use on_delay"}

_Reasons = Iterator[tuple[str, str]]


def unused_key_findings(light: Light, board: Board, mcu: Mcu) -> Iterator[Finding]:
    stated = {
        *light.stated,
        *(f"pins.{role}" for role in light.pins),
        *(f"parts.{part}" for part in light.parts),
    }
    for reasons in (_wiring(light), _chip(light), _pwm(light, mcu), _controls(light, board)):
        for key, reason in reasons:
            if key in stated:
                stated.remove(key)  # one reason is enough
                yield warning(light, key, f"has no effect: {reason}")


def _wiring(light: Light) -> _Reasons:
    for key, roles in _NEEDS_PIN.items():
        if light.pins.keys().isdisjoint(roles):
            yield key, f"no {' or '.join(roles)} pin is wired{_ADVICE.get(key, '')}"
    if light.pins.keys().isdisjoint(("dim", "vin")):
        yield "off_delay", "no dim or vin pin is wired"
    if light.stated_timer != light.timer:
        yield "timer", f"the whole board shares timer {light.timer}, the first that is stated"


def _chip(light: Light) -> _Reasons:
    if light.chip == "pm6602":
        yield "parts.r_iset", "the PM6602's datasheet has no formula for the row current"
    if light.chip == "pam2846" and "c_en" not in light.parts:
        yield "parts.r_en", "without c_en there is no filter to wait for"
    if light.dimming == "pins":
        for key in ("pins.sda", "address", "on_fault"):
            yield key, 'dimming = "pins" does not use the bus'
    if light.is_on_bus:
        yield "off_delay", "EN stays low while the bus is in charge"
    elif "fault" not in light.pins:
        yield "on_fault", "no fault line reaches the MCU"
    fall_s = en_fall_us(light) / 1e6
    if light.off_delay_s is not None and light.off_delay_s < fall_s:
        yield "off_delay", f"the chip already gets {format_quantity(fall_s, 's', 3)} to turn off"


def _pwm(light: Light, mcu: Mcu) -> _Reasons:
    pwm_hz, mode = pwm_freq_hz(light), f'dimming = "{light.dimming}"'
    if not pwm_hz:
        for key in ("freq", "lowest_freq", "min_on_time", "min_duty"):
            yield key, f"{mode} does not dim by the MCU's PWM"
        return
    if not light.freq_hz:
        for key in ("freq", "lowest_freq"):
            yield key, f"{mode} always runs at {format_quantity(pwm_hz, 'Hz')}"
    if light.chip == "pam2846":
        yield "lowest_freq", "the PAM2846's floor is 1 % at every frequency"
    if least_duty(light) > (light.min_duty or 0) / 100:
        yield "min_duty", "the PAM2846's own floor of 1 % is higher"

    lowest_hz = lowest_freq_hz(light, mcu) or pwm_hz
    freq = format_quantity(lowest_hz, "Hz", 5)
    if light.min_on_time_s * lowest_hz > least_duty(light):
        yield "min_duty", f"at {freq}, min_on_time sets a higher floor"
    elif light.min_on_time_s * pwm_hz < least_duty(light):
        yield "min_on_time", f"at {freq}, the least duty of {100 * least_duty(light):g} % is more"
        yield "lowest_freq", "min_duty already sets the floor, which is the same at any frequency"
    if lowest_hz == pwm_hz:
        yield "lowest_freq", f"it allows no darker floor than at {freq}"


def _controls(light: Light, board: Board) -> _Reasons:
    for control in CONTROLS:
        yield from control.unused_keys(light)
    if light.boot == "off" and not controls_of(light) and not board.mqtt:
        yield "fade", "the light starts off and has no controls, and calls such as bl.on() take ms"
