"""Joining a MicroPython image for the RP2040 or RP2350 with a filesystem, in one UF2 file.

The image says where its filesystem lies, in the Pico SDK's "binary info" records
(pico/binary_info/structure.h), so any board's image will do, whatever its flash size.
"""

import re
import struct
from collections.abc import Iterator, Mapping

from littlefs import LittleFSError

from blboard.flash import BLOCK_BYTES, Flash
from blctl._micropython import OLDEST, version_text
from blctl.errors import UsageError

# magic, flags, address, payload size, block number, block count, family, payload, magic
_BLOCK = struct.Struct("<8s6I476s4s")
_MAGIC_START = b"UF2\nWQ]\x9e"
_MAGIC_END = b"0o\xb1\n"
_FLAG_FAMILY = 0x2000
_FAMILIES = {0xE48BFF56: "rp2040", 0xE48BFF59: "rp2350", 0xE48BFF5A: "rp2350"}  # Arm, RISC-V

_FLASH_START = 0x1000_0000
_FLASH_END = _FLASH_START + 16 * 2**20
_PAGE_BYTES = 256

_INFO_HEADER = re.compile(rb"\xf2\xeb\x88\x71(.{8}).{4}\x90\xa3\x1a\xe7", re.DOTALL)
_INFO_BLOCK_DEVICE = b"\x07\x00MP"
_INFO_VERSION = b"\x06\x00RP\x3a\xbc\xa9\x11"
_INFO_RECORD_BYTES = 16
_USB_DRIVE_NAME = b"Mass Storage"  # ports/rp2/msc_disk.c


def join(uf2: bytes, files: Mapping[str, bytes], mcu: str) -> bytes:
    """The image with the files in its filesystem. A refusal is worded to follow the file's name."""
    family, program, other_blocks = _parse(uf2)
    if _FAMILIES[family] != mcu:
        raise UsageError(f"is for an {_FAMILIES[family]}, but the board file is for an {mcu}")
    start, size = _filesystem(program)
    _check_version(program)
    try:
        flash = Flash.holding(files, size // BLOCK_BYTES)
    except LittleFSError:
        raise UsageError(f"has a filesystem of {size} bytes, too small for the firmware") from None

    # Whole sectors only: the RP2040's boot ROM erases by block number (erratum RP2040-E14).
    program += b"\xff" * (-len(program) % BLOCK_BYTES)
    regions = {_FLASH_START: program}
    for block in flash.blocks_in_use():
        regions[start + block * BLOCK_BYTES] = flash.read(block, 0, BLOCK_BYTES)
    return other_blocks + _encode(regions, family)


def _parse(uf2: bytes) -> tuple[int, bytes, bytes]:
    """The family, the flash from its start, and other families' blocks (RP2350-E10 adds one)."""
    if not uf2.startswith(_MAGIC_START):
        raise UsageError("is not a UF2 file")
    whole = uf2[: len(uf2) - len(uf2) % _BLOCK.size]
    pages: dict[int, bytes] = {}
    announced = set()
    other_blocks = b""
    for fields in _BLOCK.iter_unpack(whole):
        magic, _, address, size, _, count, family, payload, end_magic = fields
        if (magic, end_magic) != (_MAGIC_START, _MAGIC_END):
            raise UsageError("is damaged; download it again")
        if family not in _FAMILIES:
            other_blocks += _BLOCK.pack(*fields)
        elif address in range(_FLASH_START, _FLASH_END, _PAGE_BYTES) and size == _PAGE_BYTES:
            pages[address] = payload[:size]
            announced.add((family, count))
        else:
            raise UsageError(f"has a block at {address:#x} that is not a page of flash")
    if len(announced) != 1:
        raise UsageError("is not one image for an RP2040 or RP2350")
    ((family, count),) = announced
    if count != len(pages):
        raise UsageError(f"has {len(pages)} of its {count} blocks; download it again")
    addresses = range(_FLASH_START, max(pages) + 1, _PAGE_BYTES)
    return family, b"".join(pages.get(a, b"\xff" * _PAGE_BYTES) for a in addresses), other_blocks


def _filesystem(program: bytes) -> tuple[int, int]:
    """The address and size of the filesystem."""
    for record in _records(program, _INFO_BLOCK_DEVICE):
        name, start, size = struct.unpack_from("<3I", record)
        if _text(program, name) == "MicroPython":
            break
    else:
        raise UsageError("does not say where a MicroPython filesystem lies; use `blctl flash`")
    if (
        start % BLOCK_BYTES
        or size % BLOCK_BYTES
        or not _FLASH_START < start < start + size <= _FLASH_END
    ):
        raise UsageError(f"puts its filesystem at {start:#x}+{size:#x}, which is not in flash")
    if _FLASH_START + len(program) > start:
        raise UsageError("already holds a filesystem; use a plain MicroPython image")
    if _USB_DRIVE_NAME in program:
        raise UsageError("is a USB drive build, with FAT in place of littlefs; use `blctl flash`")
    return start, size


def _check_version(program: bytes) -> None:
    for record in _records(program, _INFO_VERSION):
        # A build from a checkout without tags names a commit, and is let through.
        match = re.match(
            r"v(\d+)\.(\d+)\.?(\d*)", _text(program, *struct.unpack_from("<I", record))
        )
        if match and tuple(int(part or 0) for part in match.groups()) < OLDEST:
            raise UsageError(f"is MicroPython {match[0]}; use {version_text(OLDEST)} or later")


def _records(program: bytes, kind: bytes) -> Iterator[bytes]:
    """What follows `kind` in each record of the binary info that begins with it."""
    if header := _INFO_HEADER.search(program, endpos=BLOCK_BYTES):
        first, end = struct.unpack("<2I", header[1])
        table = _at(program, first, end - first)
        for offset in range(0, len(table), 4):
            address = int.from_bytes(table[offset : offset + 4], "little")
            record = _at(program, address, _INFO_RECORD_BYTES)
            if record.startswith(kind) and len(record) == _INFO_RECORD_BYTES:
                yield record.removeprefix(kind)


def _text(program: bytes, address: int) -> str:
    return _at(program, address, 64).partition(b"\0")[0].decode(errors="replace")


def _at(program: bytes, address: int, size: int) -> bytes:
    offset = address - _FLASH_START
    return program[offset : offset + size] if offset >= 0 else b""


def _encode(regions: Mapping[int, bytes], family: int) -> bytes:
    pages = [
        (start + offset, data[offset : offset + _PAGE_BYTES])
        for start, data in sorted(regions.items())
        for offset in range(0, len(data), _PAGE_BYTES)
    ]
    return b"".join(
        _BLOCK.pack(
            _MAGIC_START, _FLAG_FAMILY, address, len(page), n, len(pages), family, page, _MAGIC_END
        )
        for n, (address, page) in enumerate(pages)
    )
