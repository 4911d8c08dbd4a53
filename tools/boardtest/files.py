"""The files that the test overwrites on a board, and their copy on the PC."""

import binascii
import hashlib
import shutil
from pathlib import Path

from blboard import SECRETS_ON_BOARD
from blctl import _install
from blctl._link import Link
from blctl.errors import BoardError

Tree = dict[str, bytes]  # Each file's content, by its path on the board.

PROBES = "lib/boardtest"
_LIBRARY = "lib/backlight"
_PATHS = ("boot.py", "board.json", _LIBRARY, PROBES)
DESCRIPTION = f"{', '.join(_PATHS)}, and the stored settings and faults"

_STAGED = ".blctl-new"  # What an installation leaves if it is cut off.
_CHUNK_BYTES = 3072
_STEP_S = 30.0

# The pieces below run on the board.
_LIST_ROOT = "import os\nanswer = os.listdir('/')"
_READ_CHUNK = """
import binascii
with open('/' + path, 'rb') as file:
    file.seek(start)
    answer = binascii.b2a_base64(file.read(size)).decode()
"""


def stored(link: Link) -> list[str]:
    """What the firmware has written for itself. The secrets are never read or changed."""
    names = link.run(_LIST_ROOT)
    return [name for name in names if name.startswith("backlight-") and name != SECRETS_ON_BOARD]


def replace_with(link: Link, tree: Tree) -> None:
    """Make the files that the test may overwrite equal to `tree`, verified by SHA-256."""
    hashes = _survey(link)
    writes = {path: data for path, data in tree.items() if hashes.get(path) != _sha256(data)}
    # The PC has a copy, so make room first: what fitted on the board once must fit again.
    _install.remove(link, [path for path in hashes if path in writes or path not in tree])
    if writes and "board.json" in tree:  # The installer takes it away first, and expects it last.
        writes.pop("board.json", None)
        writes["board.json"] = tree["board.json"]
    plan = _install.Plan(writes=writes)
    _install.stage(link, plan, lambda _: None)
    _install.commit(link, plan)


class Copy:
    """`folder` exists from before the board's first file changes until the last is back."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def take(self, link: Link, known: Tree) -> Tree:
        """Files that equal those in `known` need not cross the slow serial line."""
        tree = {}
        for path, sha256 in _survey(link).items():
            if path.endswith(_STAGED):
                continue
            is_known = path in known and _sha256(known[path]) == sha256
            tree[path] = known[path] if is_known else _read(link, path)
            if _sha256(tree[path]) != sha256:
                raise BoardError(f"{path} changed while it was being read; try again")
        partial = self.folder.with_suffix(".partial")
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        if "lib" in link.run(_LIST_ROOT):
            (partial / "lib").mkdir()
        for path, data in tree.items():
            (partial / path).parent.mkdir(parents=True, exist_ok=True)
            (partial / path).write_bytes(data)
        partial.rename(self.folder)
        return tree

    def put_back(self, link: Link) -> None:
        paths = [path for path in sorted(self.folder.rglob("*")) if path.is_file()]
        replace_with(
            link, {path.relative_to(self.folder).as_posix(): path.read_bytes() for path in paths}
        )
        for folder in (_LIBRARY, PROBES) if (self.folder / "lib").exists() else ("lib",):
            _install.prune(link, folder)
        # A copy that is half deleted must never be taken for a whole one.
        shutil.rmtree(self.folder.rename(self.folder.with_suffix(".partial")))


def _survey(link: Link) -> dict[str, str]:
    staged = [name for name in link.run(_LIST_ROOT) if name.endswith(_STAGED)]
    return _install.survey(link, [*_PATHS, *stored(link), *staged])


def _read(link: Link, path: str) -> bytes:
    data = b""
    while True:
        text = link.run(_READ_CHUNK, _STEP_S, path=path, start=len(data), size=_CHUNK_BYTES)
        chunk = binascii.a2b_base64(text)
        data += chunk
        if len(chunk) < _CHUNK_BYTES:
            return data


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
