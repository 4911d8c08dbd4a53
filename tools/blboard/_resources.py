"""Share out what the backlights of one MCU compete for, and refuse clashes by name."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ._board import BUS_PINS, Light
from ._mcus import Mcu, i2c_block, pwm_slice
from ._table import Table

_VIRTUAL_TIMER = -1


class Entry(NamedTuple):
    """A backlight, and the table to blame."""

    light: Light
    table: Table


def allocate(entries: Sequence[Entry], mcu: Mcu) -> tuple[Light, ...]:
    """Give each backlight its timer, its pulse channel and its I2C block."""
    _check_pins(entries)
    _check_addresses(entries)
    if mcu.port == "rp2":
        _check_slices(entries)
    timers = _timers(entries, mcu)
    pulsed = [e for e in entries if e.light.chip == "pam2846" and "en" in e.light.pins]
    channels = _share(pulsed, "channel", mcu.channel_kind, mcu.channels, mcu)
    blocks = _i2c_blocks(entries, mcu)
    return tuple(
        replace(
            light,
            timer=timers[light.name],
            channel=channels.get(light.name),
            bus=blocks.get(_bus_pins(light)),
        )
        for light, _ in entries
    )


def watchdog_timer(lights: Sequence[Light], table: Table, mcu: Mcu) -> int:
    """The timer that feeds the watchdog."""
    if not mcu.timers:
        return _VIRTUAL_TIMER
    owners = {light.timer: f"backlight.{light.name}" for light in lights}
    return _first_free(owners, table, "watchdog", "timer", mcu.timers, mcu)


def _check_pins(entries: Sequence[Entry]) -> None:
    owners: dict[int, tuple[Light, str]] = {}
    for light, table in entries:
        for role, gpio in light.pins.items():
            owner, owner_role = owners.setdefault(gpio, (light, role))
            same_bus = role in BUS_PINS and _bus_pins(light) == _bus_pins(owner)
            if role != owner_role or not (owner is light or same_bus):
                first_use = f"backlight.{owner.name}.pins.{owner_role}"
                table.table("pins").refuse(role, f"GPIO {gpio} is already used by {first_use}")


def _check_addresses(entries: Sequence[Entry]) -> None:
    owners: dict[object, Light] = {}
    for light, table in entries:
        if bus_pins := _bus_pins(light):
            owner = owners.setdefault((bus_pins, light.address), light)
            if owner is not light:
                table.refuse(
                    "address",
                    f"backlight.{owner.name} already answers at 0x{light.address:02X} on this "
                    "bus; give each chip its own sda and scl",
                )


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


def _timers(entries: Sequence[Entry], mcu: Mcu) -> dict[str, int]:
    if mcu.timers:
        return _share(entries, "timer", "timer", mcu.timers, mcu)
    for _, table in entries:
        limit = f"the {mcu.label} has only virtual timers; leave this key out"
        table.whole("timer", range(_VIRTUAL_TIMER, 0), limit)
    return {light.name: _VIRTUAL_TIMER for light, _ in entries}


def _share(entries: Sequence[Entry], key: str, kind: str, count: int, mcu: Mcu) -> dict[str, int]:
    """Give a number below count to each: the one that its key asks for, or a free one."""
    numbers: dict[str, int] = {}
    owners: dict[int | None, str] = {}
    for light, table in sorted(entries, key=lambda entry: key not in entry.table):
        number = table.whole(key, range(count))
        if number is None:
            number = _first_free(owners, table, key, kind, count, mcu)
        elif number in owners:
            table.refuse(key, f"{kind} {number} is already used by {owners[number]}")
        numbers[light.name] = number
        owners[number] = f"backlight.{light.name}"
    return numbers


def _first_free(
    owners: dict[int | None, str], table: Table, key: str, kind: str, count: int, mcu: Mcu
) -> int:
    # Timer 0 is the one that users take for their own code, so timers go from the top.
    for number in reversed(range(count)) if kind == "timer" else range(count):
        if number not in owners:
            return number
    users = ", ".join(owners.values())
    table.refuse(key, f"no {kind} is left: the {mcu.label} has {count} to give, used by {users}")


def _i2c_blocks(entries: Sequence[Entry], mcu: Mcu) -> dict[tuple[int, ...], int]:
    """The hardware block of each pin pair that can have one."""
    blocks: dict[tuple[int, ...], int] = {}
    for light, _ in entries:
        bus_pins = _bus_pins(light)
        if bus_pins and bus_pins not in blocks:
            block = i2c_block(*bus_pins) if mcu.port == "rp2" else len(blocks)
            if block is not None and block < mcu.i2c_blocks and block not in blocks.values():
                blocks[bus_pins] = block
    return blocks


def _bus_pins(light: Light) -> tuple[int, ...]:
    return tuple(light.pins[role] for role in BUS_PINS if role in light.pins)
