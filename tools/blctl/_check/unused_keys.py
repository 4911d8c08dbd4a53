"""Find the keys that a board file states to no effect, and say why."""

from collections.abc import Iterator

from blboard import Board, Light
from blboard.chips import CHIPS
from blboard.controls import CONTROLS, controls_of
from blboard.findings import Finding, note, warning
from blboard.floor import least_duty, lowest_freq_hz, pwm_freq_hz
from blboard.mcus import Mcu
from blboard.quantity import format_quantity

_Reasons = Iterator[tuple[str, str]]


def unused_key_findings(light: Light, board: Board, mcu: Mcu) -> Iterator[Finding]:
    stated = {
        *light.stated,
        *(f"pins.{role}" for role in light.pins),
        *(f"parts.{part}" for part in light.parts),
    }
    for reasons in (_components(light, board), _pwm(light, mcu)):
        for key, reason in reasons:
            if key in stated:
                stated.remove(key)  # one reason is enough
                yield warning(light, key, f"has no effect: {reason}")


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


def _components(light: Light, board: Board) -> _Reasons:
    for component in (CHIPS[light.chip], *CONTROLS):
        yield from component.unused_keys(light)
    if light.stated_timer != light.timer:
        yield "timer", f"the whole board shares timer {light.timer}, the first that is stated"
    if light.boot == "off" and not controls_of(light) and not board.mqtt:
        yield "fade", "the light starts off and has no controls, and calls such as bl.on() take ms"


def _pwm(light: Light, mcu: Mcu) -> _Reasons:
    pwm_hz, mode = pwm_freq_hz(light), f'dimming = "{light.dimming}"'
    if not pwm_hz:
        for key in ("freq", "lowest_freq", "min_on_time", "min_duty"):
            yield key, f"{mode} does not dim by the MCU's PWM"
        return
    if not light.freq_hz:
        for key in ("freq", "lowest_freq"):
            yield key, f"{mode} always runs at {format_quantity(pwm_hz, 'Hz')}"
    chip = CHIPS[light.chip]
    if chip.least_duty:
        own = f"{100 * chip.least_duty:g} %"
        yield "lowest_freq", f"the {chip.label}'s floor is {own} at every frequency"
        if least_duty(light) > (light.min_duty or 0) / 100:
            yield "min_duty", f"the {chip.label}'s own floor of {own} is higher"

    lowest_hz = lowest_freq_hz(light, mcu) or pwm_hz
    freq = format_quantity(lowest_hz, "Hz", 5)
    if light.min_on_time_s * lowest_hz > least_duty(light):
        yield "min_duty", f"at {freq}, min_on_time sets a higher floor"
    elif light.min_on_time_s * pwm_hz < least_duty(light):
        yield "min_on_time", f"at {freq}, the least duty of {100 * least_duty(light):g} % is more"
        yield "lowest_freq", "min_duty already sets the floor, which is the same at any frequency"
    if lowest_hz == pwm_hz:
        yield "lowest_freq", f"it allows no darker floor than at {freq}"
