"""The files that go on a board's filesystem."""

import json
import re
import subprocess
import tempfile
from functools import cache, lru_cache
from pathlib import Path

import mpy_cross

from ._board import Board
from ._boot import boot_py
from ._json import board_json
from ._paths import FIRMWARE_DIR
from .mcus import MCUS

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


def _encode(content: object) -> bytes:
    """Compact JSON, in ASCII up to U+FFFF: MicroPython does not join escaped surrogate pairs."""
    text = json.dumps(content, separators=(",", ":"), ensure_ascii=False)
    return re.sub(r"[\x7f-\uffff]", lambda match: f"\\u{ord(match[0]):04x}", text).encode()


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
