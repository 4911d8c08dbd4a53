"""boot.py, with a board's own pins written into it."""

import math
import re

from ._board import VIN_FIRST, Board, Light
from ._paths import FIRMWARE_DIR
from .chips import CHIPS
from .mcus import MCUS, pwm_slice

# The watchdog's first scratch register and the first PWM slice, as in the firmware's rp2 port.
_RP2_ADDRESSES = {"rp2040": (0x4005_800C, 0x4005_0000), "rp2350": (0x400D_800C, 0x400A_8000)}
_SCRATCH_REGISTERS = 4  # One each for the first backlights.
_SLICE_BYTES = 20


def boot_py(board: Board) -> str:
    """The firmware's boot.py, with this board's pins written into it."""
    text = (FIRMWARE_DIR / "boot.py").read_text(encoding="utf-8")
    feed_timer = (-1 if MCUS[board.mcu].port == "rp2" else 0) if board.watchdog_s else None
    values = {"_PARK": _park(board), "_LIT_SIGNS": _lit_signs(board), "_FEED_TIMER": feed_timer}
    for name, value in values.items():
        text = re.sub(rf"^{name}: .*", f"{name} = {value}", text, count=1, flags=re.M)
    return text


def _park(board: Board) -> tuple[tuple[int, int, int], ...]:
    """The power-down of all backlights as (gpio, level, wait_us): EN, then each one's own order."""
    enables = [light for light in board.backlights if "en" in light.pins]
    steps = [(light.pins["en"], _off_level(light, "en"), 0) for light in enables]
    if enables:
        waits_us = [
            max(CHIPS[each.chip].en_fall_us(each), math.ceil((each.off_delay_s or 0) * 1e6))
            for each in enables
        ]
        steps[-1] = (*steps[-1][:2], max(waits_us))
    for turn in (0, 1):
        for light in board.backlights:
            role = (("dim", "vin") if light.power_order == VIN_FIRST else ("vin", "dim"))[turn]
            if role in light.pins:
                steps.append((light.pins[role], _off_level(light, role), 0))
    return tuple(steps)


def _lit_signs(board: Board) -> tuple[tuple[int, dict[int, int], dict[int, int | None]], ...]:
    """The backlights that a soft reset may leave lit, and the registers and pins that show it.

    The firmware has used its scratch register, its PWM slice still runs, and its lines are on.
    A driver of the user's may not know how to take a lit chip over.
    """
    if board.mcu not in _RP2_ADDRESSES:
        return ()
    scratch, pwm = _RP2_ADDRESSES[board.mcu]
    steady = []
    for place, light in enumerate(board.backlights[:_SCRATCH_REGISTERS]):
        if light.own_driver or (light.boot == "off" and "enable" not in light.pins):
            continue
        masks, roles = {scratch + 4 * place: -1}, ("vin",) if light.is_on_bus else ("en", "vin")
        levels: dict[int, int | None] = {
            light.pins[role]: 1 - _off_level(light, role) for role in roles if role in light.pins
        }
        if "dim" in light.pins:
            masks[pwm + _SLICE_BYTES * pwm_slice(light.pins["dim"])] = 1
            levels[light.pins["dim"]] = None
        steady.append((place, masks, levels))
    return tuple(steady)


def _off_level(light: Light, role: str) -> int:
    return int(
        {"en": light.en_active, "vin": light.vin_active, "dim": light.dim_active}[role] == "low"
    )
