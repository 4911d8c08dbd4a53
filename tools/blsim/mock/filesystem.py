"""The board's flash, with littlefs's promises: a file changes when it is closed, or renamed."""

import contextlib
import errno
import io
import posixpath
import stat
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any
from weakref import WeakKeyDictionary

from .core import Core, os_error

WRITE_NS = 15e6
_BLOCK_BYTES, _BLOCKS = 4096, 352  # A Pico's.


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
        self.origins: dict[str, Path] = {}  # Where on the PC a file or a folder came from.
        self.writes = 0
        self.is_full = self.is_read_only = False
        self.before_write: Callable[[], object] = lambda: None  # The place to cut the power.
        self.device: Any = BlockDevice(core)  # What the filesystem is mounted on.
        self._core = core
        self._folders = {""}  # Beside those that the paths of `files` imply.
        self._drafts: WeakKeyDictionary[_Draft, None] = WeakKeyDictionary()
        self._in_use = False

    def hold_program(self, main: Path) -> None:
        """Take `main` as main.py. What lies beside it is copied when it is first looked for."""
        self.files["main.py"] = main.read_bytes()
        self.origins.update({"main.py": main, "": main.parent})

    def reset(self, hard: bool) -> None:
        """A soft reset closes the open files. A hard one loses what they had not flushed."""
        self.device, self._in_use = BlockDevice(self._core), False
        for draft in list(self._drafts):
            with contextlib.suppress(OSError):
                draft.discard() if hard else draft.close()

    def is_file(self, path: str) -> bool:
        return self._look_up(path) in self.files

    def is_folder(self, path: str) -> bool:
        path = self._look_up(path)
        return path in self._folders or any(name.startswith(f"{path}/") for name in self.files)

    def read(self, path: str) -> bytes:
        if not self.is_file(path):
            raise os_error(errno.EISDIR if self.is_folder(path) else errno.ENOENT)
        return self.files[self._look_up(path)]

    # The calls of `open` and of `os`.

    def open(self, path: str, mode: str = "r", encoding: str | None = None) -> IO[Any]:
        path = self._look_up(path)
        if "x" in mode and path in self.files:
            raise os_error(errno.EEXIST)
        if "w" in mode or ("r" not in mode and path not in self.files):
            self._check_place(path)
            self._commit(path, b"")
        file: io.BytesIO = io.BytesIO(self.read(path))
        if "r" not in mode or "+" in mode:
            file = draft = _Draft(file.getvalue(), lambda data: self._commit(path, data))
            draft.seek(0, io.SEEK_END if "a" in mode else io.SEEK_SET)
            self._drafts[draft] = None
        if "b" in mode:
            return file
        return io.TextIOWrapper(file, "utf-8", newline="", write_through=True)

    def rename(self, old: str, new: str) -> None:
        data = self.read(old)
        self._check_place(new)
        self._commit(self._look_up(new), data, uses_space=False)
        if self._look_up(old) != self._look_up(new):
            del self.files[self._look_up(old)]

    def remove(self, path: str) -> None:
        if self.is_folder(path):
            if self.listdir(path):
                raise os_error(errno.ENOTEMPTY)
            self._folders.discard(self._look_up(path))
            return
        self.read(path)
        self._commit(self._look_up(path), b"")
        del self.files[self._look_up(path)]

    def mkdir(self, path: str) -> None:
        if self.is_file(path) or self.is_folder(path):
            raise os_error(errno.EEXIST)
        self._check_place(path)
        self._write(b"")
        self._folders.add(self._look_up(path))

    def listdir(self, path: str = "/") -> list[str]:
        if not self.is_folder(path):
            raise os_error(errno.ENOENT)
        path = self._look_up(path)
        for entry in self.origins[path].iterdir() if path in self.origins else ():
            self._look_up(f"{path}/{entry.name}")
        prefix = f"{path}/".lstrip("/")
        inside = (name for name in (*self.files, *self._folders) if name.startswith(prefix))
        return sorted({name.removeprefix(prefix).split("/")[0] for name in inside} - {""})

    def ilistdir(self, path: str = "/") -> Iterator[tuple[str, int, int, int]]:
        found = [(name, self.stat(f"{path}/{name}")) for name in self.listdir(path)]
        return iter([(name, facts[0], 0, facts[6]) for name, facts in found])

    def stat(self, path: str) -> tuple[int, ...]:
        """It gives the kind and the size. The times are 0."""
        if self.is_folder(path):
            return stat.S_IFDIR, *[0] * 9
        return stat.S_IFREG, 0, 0, 0, 0, 0, len(self.read(path)), 0, 0, 0

    def statvfs(self, path: str) -> tuple[int, ...]:
        used = sum(-(-len(data) // _BLOCK_BYTES) for data in self.files.values())
        free = 0 if self.is_full else max(_BLOCKS - used, 0)
        return _BLOCK_BYTES, _BLOCK_BYTES, _BLOCKS, free, free, 0, 0, 0, 0, 255

    def _look_up(self, path: str) -> str:
        """The path's plain form. The first look also fetches it from beside the program."""
        path = posixpath.normpath(f"/{path}").lstrip("/")
        if "" in self.origins and path not in self.origins and path not in self.files:
            origin = self.origins[""] / path
            if any(part.startswith((".", "__pycache__")) for part in path.split("/")):
                return path
            if origin.is_file():
                self.files[path], self.origins[path] = origin.read_bytes(), origin
            elif origin.is_dir():
                self._folders.add(path)
                self.origins[path] = origin
        return path

    def _check_place(self, path: str) -> None:
        if self.is_folder(path):
            raise os_error(errno.EISDIR)
        if not self.is_folder(posixpath.dirname(self._look_up(path))):
            raise os_error(errno.ENOENT)

    def _commit(self, path: str, data: bytes, uses_space: bool = True) -> None:
        self._write(data, uses_space)
        self.files[path] = data

    def _write(self, data: bytes, uses_space: bool = True) -> None:
        if self.is_read_only:
            raise os_error(errno.EROFS)
        if self.is_full and data and uses_space:
            raise os_error(errno.ENOSPC)
        self.before_write()
        if self._in_use:
            raise RuntimeError("littlefs was entered from a callback in the middle of a write")
        self._in_use = True
        try:
            self.device.writeblocks(0, bytearray(data), 0)
        finally:
            self._in_use = False
        self.writes += 1


class _Draft(io.BytesIO):
    def __init__(self, data: bytes, commit: Callable[[bytes], None]) -> None:
        super().__init__(data)
        self._flushed, self._commit = data, commit

    def flush(self) -> None:
        if self.getvalue() != self._flushed:
            self._flushed = self.getvalue()
            self._commit(self._flushed)

    def close(self) -> None:
        try:
            if not self.closed:
                self.flush()
        finally:
            self.discard()

    def discard(self) -> None:
        super().close()
