"""NOR flash with a littlefs filesystem, laid out as on a Pico."""

import contextlib
import tempfile
from collections.abc import Callable, Iterator, Mapping
from mmap import mmap
from posixpath import dirname

from littlefs import LFSConfig, LittleFS, UserContext

BLOCK_BYTES = 4096
_PAGE_BYTES = 256
_PICO_BLOCKS = 352
_DISK_VERSION = 0x0002_0001  # The newest that MicroPython 1.24.1 mounts.

# MicroPython's block device protocol, extmod/vfs.h.
_IOCTL_BLOCK_COUNT = 4
_IOCTL_BLOCK_SIZE = 5
_IOCTL_BLOCK_ERASE = 6


class Flash:
    """`image` is the raw contents. `on_write`, if set, is called after each erase or program."""

    def __init__(self, image: bytearray | mmap) -> None:
        self.image = image
        self.on_write: Callable[[], object] | None = None

    @classmethod
    def holding(cls, files: Mapping[str, bytes], blocks: int = _PICO_BLOCKS) -> "Flash":
        """Format a flash and store the files. Raises `LittleFSError` if they do not fit."""
        image = bytearray(b"\xff") * (blocks * BLOCK_BYTES)
        # Every import checksums the logs of its folders, so those should be short. littlefs
        # compacts a log that does not end on a page, and writing byte by byte leaves them so.
        filesystem = _littlefs(_Medium(image), page_bytes=1)
        filesystem.format()
        filesystem.mount()
        for path, data in files.items():
            if dirname(path):
                filesystem.makedirs(dirname(path), exist_ok=True)
            with filesystem.open(path, "wb") as file:
                file.write(data)
        filesystem.unmount()
        filesystem = _littlefs(_Medium(image))
        filesystem.mount()
        filesystem.fs_gc()
        filesystem.unmount()
        return cls(image)

    @contextlib.contextmanager
    def shared(self) -> Iterator[int]:
        """A descriptor from which another process can read the image, as it changes."""
        with tempfile.TemporaryFile() as file:
            file.write(self.image)
            file.flush()
            self.image = mmap(file.fileno(), 0)
            yield file.fileno()

    def files(self) -> dict[str, bytes]:
        """What a board would find after a power cut at this moment."""
        return _read_files(_Medium(bytearray(self.image)))

    def blocks_in_use(self) -> list[int]:
        """Every block whose contents matter, even a blank one: the spare of a folder's pair."""
        medium = _Medium(bytearray(self.image))
        _read_files(medium)
        return sorted(medium.blocks_read)

    def read(self, block: int, offset: int, size: int) -> bytes:
        start = block * BLOCK_BYTES + offset
        return bytes(self.image[start : start + size])

    def program(self, block: int, offset: int, data: bytes) -> None:
        old = self.read(block, offset, len(data))
        cleared = int.from_bytes(old) & int.from_bytes(data)  # Programming only clears bits.
        self._store(block, offset, cleared.to_bytes(len(data)))

    def ioctl(self, operation: int, argument: int) -> int:
        if operation == _IOCTL_BLOCK_COUNT:
            return len(self.image) // BLOCK_BYTES
        if operation == _IOCTL_BLOCK_SIZE:
            return BLOCK_BYTES
        if operation == _IOCTL_BLOCK_ERASE:
            self._store(argument, 0, b"\xff" * BLOCK_BYTES)
        return 0

    def _store(self, block: int, offset: int, data: bytes) -> None:
        start = block * BLOCK_BYTES + offset
        self.image[start : start + len(data)] = data
        if self.on_write:
            self.on_write()


class _Medium(UserContext):
    """The image as littlefs-python sees it."""

    def __init__(self, image: bytearray) -> None:
        super().__init__(buffer=image)
        self.blocks_read: set[int] = set()

    def read(self, cfg: LFSConfig, block: int, off: int, size: int) -> bytearray:
        self.blocks_read.add(block)
        return super().read(cfg, block, off, size)


def _read_files(medium: _Medium) -> dict[str, bytes]:
    filesystem = _littlefs(medium)
    filesystem.mount()
    files = {}
    for folder, _, names in filesystem.walk("/"):
        for name in names:
            path = f"{folder}/{name}".lstrip("/")
            with filesystem.open(path, "rb") as file:
                files[path] = file.read()
    return files


def _littlefs(medium: _Medium, page_bytes: int = _PAGE_BYTES) -> LittleFS:
    return LittleFS(
        medium,
        mount=False,
        block_size=BLOCK_BYTES,
        block_count=len(medium.buffer) // BLOCK_BYTES,
        read_size=_PAGE_BYTES,
        prog_size=page_bytes,
        cache_size=4 * _PAGE_BYTES,
        disk_version=_DISK_VERSION,
    )
