"""The dimming output of a video board: a PWM or a voltage."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from .._board import Follow, Light
from .._component import without_pins
from .._resources import Resources
from .._table import Table
from ..findings import Finding, warning
from ..mcus import LOGIC_V, Mcu
from ..pins import Pin
from ..quantity import format_quantity, plain
from ..wiring import GROUND, LOGIC, VIDEO_BOARD, Device, Part, wired
from .control import Control

_LEAST_SPAN = 0.05  # of the whole range; across less, noise would move the light


class FollowControl(Control):
    name = "follow"
    pins = ("follow",)
    keys = ("follow", "follow_range")

    def pin(self, light: Light, role: str) -> Pin:
        return Pin(is_analog=_follow(light).kind == "analog")

    def read(self, light: Light, table: Table, mcu: Mcu) -> Light:
        default = "pwm" if mcu.port == "rp2" else "analog"
        kind = table.word("follow", ("pwm", "analog")) or default
        if kind == "pwm" and mcu.port != "rp2" and self.is_in(light):
            table.refuse(
                "follow",
                f"MicroPython cannot time a PWM on the {mcu.label}; pass it through an RC filter, "
                'such as 10k and 10 uF, into an ADC pin, and use "analog"',
            )
        follow = Follow(kind, *_ends(table, kind, mcu))
        return replace(light, follow=follow) if self.is_in(light) else light

    def claim(self, light: Light, table: Table, resources: Resources) -> Light:
        if _follow(light).kind != "pwm":
            return light
        user = f"the follow pin of backlight.{light.name}"
        channel = resources.channel(user, table.table("pins"), "follow")
        return replace(light, follow=replace(_follow(light), channel=channel))

    def entry(self, light: Light) -> dict[str, Any]:
        follow = _follow(light)
        content = {"gpio": light.pins["follow"], "kind": follow.kind}
        content.update(low=plain(follow.low), high=plain(follow.high))
        return content if follow.channel is None else {**content, "channel": follow.channel}

    def findings(self, light: Light, mcu: Mcu) -> Iterator[Finding]:
        follow = _follow(light)
        for end_v in (follow.low, follow.high) if follow.kind == "analog" else ():
            if end_v > mcu.adc_full_v:
                yield warning(
                    light,
                    "follow_range",
                    f"the {mcu.label} reads only to {mcu.adc_full_v} V, so the end at {end_v:.3g} "
                    f'V is never reached; end at "{mcu.adc_full_v} V" or below',
                )
            elif 0 < end_v < mcu.adc_least_v:
                yield warning(
                    light,
                    "follow_range",
                    f"the {mcu.label} takes all under {mcu.adc_least_v} V for 0 V, so it cannot "
                    f"find the end at {end_v:.3g} V",
                )

    def unused_keys(self, light: Light) -> Iterator[tuple[str, str]]:
        for key in self.keys:
            yield from without_pins(light, key, "follow")
        if self.is_in(light):
            yield "default_brightness", "the follow pin sets the level at start-up"

    def devices(self, light: Light, mcu: Mcu) -> Iterator[Device]:
        # An ESP32 cannot time a PWM, and reads its mean instead.
        smoothing = (Part("capacitor", "10 uF", GROUND), Part("resistor", "10k"))
        parts = smoothing if mcu.port == "esp32" else ()
        pin = f"Dimming\n{LOGIC} at most"
        yield Device(VIDEO_BOARD, (wired(light, mcu, "follow", pin, *parts),))


def _follow(light: Light) -> Follow:
    assert light.follow
    return light.follow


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
