"""Share out what the backlights of one MCU compete for, and refuse clashes by name."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ._board import BUS_PINS, DDC_PINS, Light
from ._table import Table
from .mcus import Mcu, i2c_block, pwm_slice
from .wording import one_of

_VIRTUAL_TIMER = -1


class Entry(NamedTuple):
    """A backlight, and the table to blame."""

    light: Light
    table: Table


def allocate(entries: Sequence[Entry], mcu: Mcu) -> tuple[Light, ...]:
    """Give each backlight the board's timer, and its own channels and I2C blocks."""
    _check_pins(entries)
    _check_addresses(entries)
    if mcu.port == "rp2":
        _check_slices(entries)
    timer = _timer(entries, mcu)
    channels = _channels(entries, mcu)
    blocks = _i2c_blocks(entries, mcu)
    ddc_blocks = _ddc_blocks(entries, blocks, mcu) if mcu.port == "rp2" else {}
    return tuple(
        replace(
            light,
            timer=timer,
            channel=channels.get(_pulser(light)),
            bus=blocks.get(_bus_pins(light)),
            follow=light.follow and replace(light.follow, channel=channels.get(_follower(light))),
            ddc_block=ddc_blocks.get(light.name),
        )
        for light, _ in entries
    )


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


def _timer(entries: Sequence[Entry], mcu: Mcu) -> int:
    """Timer 0 is the one that users take for their own code, so ours is the highest."""
    stated = (light.stated_timer for light, _ in entries if light.stated_timer is not None)
    return next(stated, mcu.timers - 1 if mcu.timers else _VIRTUAL_TIMER)


def _channels(entries: Sequence[Entry], mcu: Mcu) -> dict[str, int]:
    """The channel of each user: the one that its key asks for, or a free one."""
    owners: dict[int, str] = {}
    pulsed = [e for e in entries if e.light.chip == "pam2846" and "en" in e.light.pins]
    for light, table in sorted(pulsed, key=lambda entry: "channel" not in entry.table):
        number = table.whole("channel", range(mcu.channels))
        if number is None:
            number = _free_channel(owners, table, "channel", mcu)
        elif number in owners:
            reason = f"{mcu.channel_kind} {number} is already used by {owners[number]}"
            table.refuse("channel", reason)
        owners[number] = _pulser(light)
    for light, table in entries:
        if light.follow and light.follow.kind == "pwm":
            owners[_free_channel(owners, table.table("pins"), "follow", mcu)] = _follower(light)
    return {owner: number for number, owner in owners.items()}


def _pulser(light: Light) -> str:
    return f"backlight.{light.name}"


def _follower(light: Light) -> str:
    return f"the follow pin of backlight.{light.name}"


def _free_channel(owners: dict[int, str], table: Table, key: str, mcu: Mcu) -> int:
    for number in range(mcu.channels):
        if number not in owners:
            return number
    table.refuse(
        key,
        f"no {mcu.channel_kind} is left: the {mcu.label} has {mcu.channels} to give, "
        f"used by {', '.join(owners.values())}",
    )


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


def _ddc_blocks(
    entries: Sequence[Entry], buses: dict[tuple[int, ...], int], mcu: Mcu
) -> dict[str, int]:
    """Only a hardware block can be an I2C target, and it can be nothing else."""
    owners = {
        buses[_bus_pins(light)]: f"the bus of backlight.{light.name}"
        for light, _ in entries
        if light.is_on_bus and _bus_pins(light) in buses
    }
    blocks = {}
    for light, table in entries:
        if "ddc_sda" in light.pins:
            sda, scl = (light.pins[role] for role in DDC_PINS)
            block = i2c_block(sda, scl)
            if block is None or block in owners:
                clash = "are not a hardware I2C pair"
                if block is not None:
                    clash = f"are on I2C block {block}, which {owners[block]} uses"
                advice = _free_pairs(entries, light, owners, mcu)
                table.table("pins").refuse("ddc_sda", f"GPIO {sda} and {scl} {clash}; {advice}")
            blocks[light.name] = block
            owners[block] = f"the DDC of backlight.{light.name}"
    return blocks


def _free_pairs(entries: Sequence[Entry], mover: Light, owners: dict[int, str], mcu: Mcu) -> str:
    used = {gpio for light, _ in entries for gpio in light.pins.values()}
    used -= {mover.pins[role] for role in DDC_PINS}
    free = set(mcu.gpios) - used - set(mcu.module_pins)
    pairs = [
        f"{sda}/{sda + 1}"
        for sda in sorted(free)
        if sda + 1 in free and i2c_block(sda, sda + 1) not in (None, *owners)
    ]
    return f"for ddc_sda/ddc_scl use GPIO {one_of(pairs)}" if pairs else "no pair is free"


def _bus_pins(light: Light) -> tuple[int, ...]:
    return tuple(light.pins[role] for role in BUS_PINS if role in light.pins)
