"""The files that go on a board's filesystem."""

import json
import math
import re
import subprocess
import tempfile
from functools import cache, lru_cache
from pathlib import Path

import mpy_cross

from ._board import VIN_FIRST, Board, Light
from ._derived import en_fall_us
from ._json import board_json
from ._mcus import MCUS, pwm_slice
from ._paths import FIRMWARE_DIR

# The watchdog's first scratch register and the first PWM slice, as in the firmware's rp2 port.
_RP2_ADDRESSES = {"rp2040": (0x4005_800C, 0x4005_0000), "rp2350": (0x400D_800C, 0x400A_8000)}
_MEMOS = 4
_LIT_MEMO = ">> 25 == 0x17"
_KEEP_PLACEHOLDER = "    # `blctl build` writes a test for each of them here.\n"
_SLICE_BYTES = 20
# littlefs keeps a file this small in its folder's log, which every import then has to checksum.
# Padding such files, with bytes that their readers pass over, saves 60 ms of an RP2040's boot.
_LITTLEFS_INLINE_BYTES = 512


def file_tree(board: Board, compiled: bool = True) -> dict[str, bytes]:
    """Every file's content, by its path on the MCU. The library is .mpy if compiled, else .py."""
    tree = {
        "boot.py": boot_py(board).encode(),
        "board.json": _encode(board_json(board)).ljust(_LITTLEFS_INLINE_BYTES + 1),
    }
    for path in _library(FIRMWARE_DIR, MCUS[board.mcu].port):
        target = "lib" / path.relative_to(FIRMWARE_DIR)
        if compiled:
            tree[target.with_suffix(".mpy").as_posix()] = _compile(path.name, path.read_bytes())
        else:
            tree[target.as_posix()] = path.read_bytes()
    return tree


def boot_py(board: Board) -> str:
    """The firmware's boot.py, with this board's power-down written into it."""
    lines = (FIRMWARE_DIR / "boot.py").read_text(encoding="utf-8").split("\n")
    lines[lines.index("_PARK = ()")] = f"_PARK = {_park(board)}"
    return "\n".join(lines).replace(_KEEP_PLACEHOLDER, _keep(board))


def _encode(content: object) -> bytes:
    """Compact JSON, in ASCII up to U+FFFF: MicroPython does not join escaped surrogate pairs."""
    text = json.dumps(content, separators=(",", ":"), ensure_ascii=False)
    return re.sub(r"[\x7f-\uffff]", lambda match: f"\\u{ord(match[0]):04x}", text).encode()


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


@cache
def _library(folder: Path, port: str) -> list[Path]:
    """The firmware's modules, without those of other ports."""
    other_ports = tuple({mcu.port for mcu in MCUS.values()} - {port})
    return [
        path
        for path in sorted((folder / "backlight").rglob("*.py"))
        if not (path.parent.name == "ports" and path.name.startswith(other_ports))
    ]


@lru_cache(maxsize=128)
def _compile(name: str, source: bytes) -> bytes:
    """Bytecode only, so one .mpy loads on every MCU and on every release since 1.19."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(source)
        # The bare file name is what tracebacks show, and it stays in the MCU's heap.
        process = mpy_cross.run("-o", "out.mpy", name, cwd=folder, stderr=subprocess.PIPE)
        _, complaint = process.communicate()
        if process.returncode:
            raise RuntimeError(f"mpy-cross failed on {name}: {complaint.decode(errors='replace')}")
        return Path(folder, "out.mpy").read_bytes().ljust(_LITTLEFS_INLINE_BYTES + 1, b"\0")
