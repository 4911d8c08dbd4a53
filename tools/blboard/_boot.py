"""boot.py, with a board's own pins written into it."""

import math

from ._board import VIN_FIRST, Board, Light
from ._paths import FIRMWARE_DIR
from .derived import en_fall_us
from .mcus import pwm_slice

# The watchdog's first scratch register and the first PWM slice, as in the firmware's rp2 port.
_RP2_ADDRESSES = {"rp2040": (0x4005_800C, 0x4005_0000), "rp2350": (0x400D_800C, 0x400A_8000)}
_MEMOS = 4
_LIT_MEMO = ">> 25 == 0x17"
_KEEP_PLACEHOLDER = "    # `blctl build` writes a test for each of them here.\n"
_SLICE_BYTES = 20


def boot_py(board: Board) -> str:
    """The firmware's boot.py, with this board's power-down written into it."""
    lines = (FIRMWARE_DIR / "boot.py").read_text(encoding="utf-8").split("\n")
    lines[lines.index("_PARK = ()")] = f"_PARK = {_park(board)}"
    return "\n".join(lines).replace(_KEEP_PLACEHOLDER, _keep(board))


def _park(board: Board) -> tuple[tuple[int, int, int], ...]:
    """The power-down of all backlights as (gpio, level, wait_us): EN, then each one's own order."""
    enables = [light for light in board.backlights if "en" in light.pins]
    steps = [(light.pins["en"], _off_level(light, "en"), 0) for light in enables]
    if enables:
        waits_us = [
            max(en_fall_us(each), math.ceil((each.off_delay_s or 0) * 1e6)) for each in enables
        ]
        steps[-1] = (*steps[-1][:2], max(waits_us))
    for turn in (0, 1):
        for light in board.backlights:
            role = (("dim", "vin") if light.power_order == VIN_FIRST else ("vin", "dim"))[turn]
            if role in light.pins:
                steps.append((light.pins[role], _off_level(light, role), 0))
    return tuple(steps)


def _keep(board: Board) -> str:
    """The lines of boot.py that find the backlights which a soft reset has left lit."""
    if board.mcu not in _RP2_ADDRESSES:
        return ""
    scratch, pwm = _RP2_ADDRESSES[board.mcu]
    code = ""
    for place, light in enumerate(board.backlights[:_MEMOS]):
        if light.boot == "off" and "enable" not in light.pins:
            continue
        dim = light.pins.get("dim", -1 - place)  # Without pins it still needs a key.
        tests, kept = [f"mem32[{scratch + 4 * place:#x}] {_LIT_MEMO}"], {dim: place}
        if dim >= 0:
            tests.append(f"mem32[{pwm + _SLICE_BYTES * pwm_slice(dim):#x}] & 1")
        for role in ("vin",) if light.is_on_bus else ("en", "vin"):
            if role in light.pins:
                tests.append("not " * _off_level(light, role) + f"Pin({light.pins[role]})()")
                kept[light.pins[role]] = place
        code += f"    if {' and '.join(tests)}:\n        kept.update({kept})\n"
    return code


def _off_level(light: Light, role: str) -> int:
    return int(
        {"en": light.en_active, "vin": light.vin_active, "dim": light.dim_active}[role] == "low"
    )
