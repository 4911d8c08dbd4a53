"""The files that go on a board's filesystem."""

import json
import re
from functools import cache
from pathlib import Path

from ._board import Board
from ._boot import boot_py
from ._json import board_json
from ._paths import FIRMWARE_DIR
from .mcus import MCUS
from .mpy import compile_module

# littlefs keeps a file this small in its folder's log, which every import then has to checksum.
# Padding such files, with bytes that their readers pass over, saves 60 ms of an RP2040's boot.
_LITTLEFS_INLINE_BYTES = 512


def file_tree(board: Board, compiled: bool = True) -> dict[str, bytes]:
    """Every file's content, by its path on the MCU. The library is .mpy if compiled, else .py."""
    tree = {
        "boot.py": boot_py(board).encode(),
        "board.json": _encode(board_json(board)).ljust(_LITTLEFS_INLINE_BYTES + 1),
    }
    for target, path in _library(FIRMWARE_DIR, MCUS[board.mcu].port).items():
        if compiled:
            code = compile_module(path.name, path.read_bytes(), "-O3")  # Line numbers cost heap.
            tree[f"{target}.mpy"] = code.ljust(_LITTLEFS_INLINE_BYTES + 1, b"\0")
        else:
            tree[f"{target}.py"] = path.read_bytes()
    for light in board.backlights:
        if light.own_driver:
            tree[f"lib/{light.own_driver.module}.py"] = light.own_driver.source
    return tree


def _encode(content: object) -> bytes:
    """Compact JSON, in ASCII up to U+FFFF: MicroPython does not join escaped surrogate pairs."""
    text = json.dumps(content, separators=(",", ":"), ensure_ascii=False)
    return re.sub(r"[\x7f-\uffff]", lambda match: f"\\u{ord(match[0]):04x}", text).encode()


@cache
def _library(folder: Path, port: str) -> dict[str, Path]:
    """The firmware's modules by their place on the MCU, without those of other ports."""
    other_ports = tuple({mcu.port for mcu in MCUS.values()} - {port})
    return {
        f"lib/{path.relative_to(folder).with_suffix('').as_posix()}": path
        for path in sorted((folder / "backlight").rglob("*.py"))
        if not (path.parent.name == "ports" and path.name.startswith(other_ports))
    }
