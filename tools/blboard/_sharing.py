"""Fit the backlights of one MCU together."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ._board import Light
from ._resources import Resources
from ._table import Table
from .chips import CHIPS
from .components import wired_pins
from .controls import CONTROLS
from .mcus import Mcu, pwm_slice
from .pins import Pin

_VIRTUAL_TIMER = -1


class Entry(NamedTuple):
    """A backlight, and the table to blame."""

    light: Light
    table: Table


def share_out(entries: Sequence[Entry], mcu: Mcu, uses_wifi: bool) -> tuple[Light, ...]:
    """Give each backlight the board's timer, and its chip and controls what they claim."""
    _check_pins(entries)
    if mcu.port == "rp2":
        _check_slices(entries)
    timer = _timer(entries, mcu)
    lights = {light.name: replace(light, timer=timer) for light, _ in entries}
    tables = {light.name: table for light, table in entries}
    used_gpios = {gpio for light in lights.values() for gpio in light.pins.values()}
    resources = Resources(mcu, used_gpios, uses_wifi)
    # A channel that the file names must not have gone to a chip that would take any.
    for name in sorted(lights, key=lambda name: "channel" not in tables[name]):
        lights[name] = CHIPS[lights[name].chip].claim(lights[name], tables[name], resources)
    for control in CONTROLS:
        for name, light in lights.items():
            if control.is_in(light):
                lights[name] = control.claim(light, tables[name], resources)
    return tuple(lights.values())


def _check_pins(entries: Sequence[Entry]) -> None:
    first_uses: dict[int, tuple[str, Pin]] = {}
    for light, table in entries:
        for role, pin in wired_pins(light).items():
            gpio, use = light.pins[role], f"backlight.{light.name}.pins.{role}"
            first_use, first_pin = first_uses.setdefault(gpio, (use, pin))
            shares_bus = pin.bus and pin.bus == first_pin.bus and pin.bus[0] != pin.bus[1]
            if use != first_use and not shares_bus:
                table.table("pins").refuse(role, f"GPIO {gpio} is already used by {first_use}")


def _check_slices(entries: Sequence[Entry]) -> None:
    # Equal frequencies are no excuse: either backlight can change its own at run time.
    owners: dict[int, Light] = {}
    for light, table in entries:
        if "dim" in light.pins:
            number = pwm_slice(light.pins["dim"])
            owner = owners.setdefault(number, light)
            if owner is not light:
                table.table("pins").refuse(
                    "dim",
                    f"PWM slice {number} already dims backlight.{owner.name} on GPIO "
                    f"{owner.pins['dim']}, and a slice has one frequency; move one of the two",
                )


def _timer(entries: Sequence[Entry], mcu: Mcu) -> int:
    """Timer 0 is the one that users take for their own code, so ours is the highest."""
    stated = (light.stated_timer for light, _ in entries if light.stated_timer is not None)
    return next(stated, mcu.timers - 1 if mcu.timers else _VIRTUAL_TIMER)
