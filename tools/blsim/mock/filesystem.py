"""The board's flash, with littlefs's promises: a file changes when it is closed, or renamed."""

import errno
import io
from collections.abc import Callable
from typing import IO, Any

from .core import Core

WRITE_NS = 15e6


class BlockDevice:
    """rp2.Flash, for its timing alone. On rp2, callbacks run between one block and the next."""

    def __init__(self, core: Core) -> None:
        self._core = core

    def readblocks(self, block: int, buffer: bytearray, offset: int) -> None:
        if self._core.is_rp2:
            self._core.run_pending()

    def writeblocks(self, block: int, buffer: bytearray, offset: int) -> None:
        self._core.block(WRITE_NS)
        self.readblocks(block, buffer, offset)

    def ioctl(self) -> None:
        pass


class Filesystem:
    def __init__(self, core: Core) -> None:
        self.files: dict[str, bytes] = {}
        self.writes = 0
        self.is_full = self.is_read_only = False
        self.before_write: Callable[[], object] = lambda: None  # The place to cut the power.
        self.device: Any = BlockDevice(core)  # What the filesystem is mounted on.
        self._in_use = False

    def open(self, path: str, mode: str = "r") -> IO[Any]:
        path = path.lstrip("/")
        if "w" in mode:
            self._commit(path, b"")
            file: io.BytesIO = _Draft(lambda data: self._commit(path, data))
        else:
            file = io.BytesIO(self._read(path))
        return file if "b" in mode else io.TextIOWrapper(file, "utf-8", newline="")

    def rename(self, old: str, new: str) -> None:
        self._commit(new.lstrip("/"), self._read(old), uses_space=False)
        del self.files[old.lstrip("/")]

    def remove(self, path: str) -> None:
        self._read(path)
        self._commit(path.lstrip("/"), b"")
        del self.files[path.lstrip("/")]

    def listdir(self, path: str = "/") -> list[str]:
        prefix = (path.strip("/") + "/").lstrip("/")
        inside = (name.removeprefix(prefix) for name in self.files if name.startswith(prefix))
        return sorted({name.split("/")[0] for name in inside})

    def _read(self, path: str) -> bytes:
        if path.lstrip("/") not in self.files:
            raise OSError(errno.ENOENT)
        return self.files[path.lstrip("/")]

    def _commit(self, path: str, data: bytes, uses_space: bool = True) -> None:
        if self.is_read_only:
            raise OSError(errno.EROFS)
        if self.is_full and data and uses_space:
            raise OSError(errno.ENOSPC)
        self.before_write()
        if self._in_use:
            raise RuntimeError("littlefs was entered from a callback in the middle of a write")
        self._in_use = True
        try:
            self.device.writeblocks(0, bytearray(data), 0)
        finally:
            self._in_use = False
        self.files[path] = data
        self.writes += 1


class _Draft(io.BytesIO):
    def __init__(self, commit: Callable[[bytes], None]) -> None:
        super().__init__()
        self._commit = commit

    def close(self) -> None:
        if not self.closed:
            data = self.getvalue()
            super().close()
            self._commit(data)
