"""Putting a file tree on a board, so that a power cut at any point is harmless.

New files are staged and verified while the old firmware is still whole. They then take their
places by renames, with board.json gone from before the first until after the last. A board
therefore boots the old firmware, the new one, or a boot.py that parks the pins and stops there.
"""

import codecs
import contextlib
import hashlib
import itertools
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

from blboard import SECRETS_ON_BOARD
from blctl._link import Link
from blctl._micropython import OLDEST, mcu_of, version_text
from blctl._request import RaisedOnBoard
from blctl.errors import BoardError

_BOOT = "boot.py"
_CONFIG = "board.json"
_LIBRARY = "lib/backlight"
# A suffix and not a folder: after a cut, littlefs can refuse to remove an empty folder.
_STAGED = ".blctl-new"
_BOOT_MARK = b"# backlight-controller boot.py"
_REMEMBERED = [
    f"backlight-{name}.{ending}" for name in ("settings", "history") for ending in ("new", "json")
]
# Modules that earlier releases had. Installed as source, as by mip, they look like a user's files.
_RETIRED = {
    *("_control", "_curve", "_fade", "_faults", "_inputs", "_report", "_search"),  # 1.0.0
    *("_selftest", "_selftest_pins", "_settings", "chips/_st"),  # 1.0.0
    *("control", "controls/inputs"),  # 1.1.0
}
_FILES_S = 30.0  # for a step that touches every file

# The pieces below run on the board.
_IDENTIFY = """
import sys
answer = getattr(sys.implementation, '_machine', sys.platform), sys.implementation.version[:3]
"""
# Without the collections, its results lie all over a Pico's heap and leave no room for the reply.
_SURVEY = """
import gc, hashlib, os
answer = {}
def visit(path):
    try:
        is_folder = os.stat('/' + path)[0] & 0x4000
    except OSError:
        return
    if is_folder:
        for name in os.listdir('/' + path):
            visit(path + '/' + name)
        return
    digest = hashlib.sha256()
    with open('/' + path, 'rb') as file:
        while chunk := file.read(512):
            digest.update(chunk)
    gc.collect()
    answer[path] = digest.digest().hex()
for path in paths:
    visit(path)
"""
_LIST_ROOT = "import os\nanswer = os.listdir('/')"
_READ = "with open('/' + path, 'rb') as file:\n    answer = file.read().hex()"
_POWER_DOWN = """
answer = []
for name, light in main.get('backlights', {}).items():
    try:
        light.deinit()
    except Exception as error:
        answer.append('%s did not power down cleanly: %s' % (name, error))
"""
_SAVE = """
for light in main.get('backlights', {}).values():
    light.save()
"""
_MAKE_FOLDERS = """
import os
for path in paths:
    try:
        os.stat('/' + path)
    except OSError:
        os.mkdir('/' + path)
"""
_REMOVE = """
import errno, os
for path in paths:
    try:
        os.remove('/' + path)
    except OSError as error:
        if error.errno != errno.ENOENT:
            raise
"""
# An empty folder would be imported in place of a module of its name.
_PRUNE = """
import os
def prune(folder):
    try:
        for name, kind, *_ in list(os.ilistdir(folder)):
            if kind & 0x4000:
                prune(folder + '/' + name)
        if not os.listdir(folder):
            os.rmdir(folder)
    except OSError:
        pass
prune('/' + path)
"""
_UNSTAGE = """
import os
for path in paths:
    os.rename('/' + path + suffix, '/' + path)
"""


class NotStaged(BoardError):
    """The board still answers, and its old files are whole."""


@dataclass(frozen=True)
class Plan:
    """What an installation will change."""

    # The tree's files that the board lacks, or has otherwise.
    changed: list[str] = field(default_factory=list)
    writes: dict[str, bytes] = field(default_factory=dict)  # in the order of their renames
    removals: list[str] = field(default_factory=list)
    leftovers: list[str] = field(default_factory=list)  # staged by a flash that was cut
    backups: dict[str, str] = field(default_factory=dict)  # a user's file, and its copy's name
    hidden: list[str] = field(default_factory=list)  # by a file of its name in the root
    old_chips: dict[str, str] = field(default_factory=dict)  # by backlight, as last set up
    had_watchdog: bool = False
    has_main: bool = False


def check_target(link: Link, mcu: str) -> None:
    """Refuse a board that the firmware was not built for."""
    machine, version = link.run(_IDENTIFY)
    if mcu_of(machine) != mcu:
        raise BoardError(f"the board file is for an {mcu}, but {link.port} is a {machine}")
    if tuple(version) < OLDEST:
        raise BoardError(
            f"{link.port} runs MicroPython {version_text(version)};"
            f" install {version_text(OLDEST)} or later"
        )


def plan(link: Link, tree: Mapping[str, bytes], replace_boot: bool) -> Plan:
    """Compare the board with the tree, changing nothing."""
    root = link.run(_LIST_ROOT)
    drivers = [path for path in tree if PurePosixPath(path).parent.name == "lib"]  # The user's.
    hashes = survey(link, [_BOOT, _CONFIG, SECRETS_ON_BOARD, _LIBRARY, *drivers])
    boot, config = (_read(link, path) if path in hashes else b"" for path in (_BOOT, _CONFIG))
    old_lights = _backlights(config)

    theirs = {}
    if _is_users_boot(boot):
        if not replace_boot:
            raise BoardError(
                "the board has a boot.py of its own; move its code to main.py,"
                " or use --replace-boot, which keeps a copy"
            )
        theirs[_BOOT] = boot
    if config and not boot.startswith(_BOOT_MARK) and config != tree[_CONFIG]:
        theirs[_CONFIG] = config
    old_modules = {light.get("driver_class", "").partition(".")[0] for light in old_lights}
    for path in drivers:
        is_replaced = path in hashes and hashes[path] != _sha256(tree[path])
        if is_replaced and PurePosixPath(path).stem not in old_modules:
            theirs[path] = _read(link, path)
    backups = {path: _backup_name(link, path, hashes[path]) for path in theirs}

    # boot.py goes before the library, as it alone makes the pins safe.
    wanted = {backups[path]: data for path, data in theirs.items()} | {_BOOT: b""} | dict(tree)
    writes = {path: data for path, data in wanted.items() if hashes.get(path) != _sha256(data)}
    changed = [path for path in writes if path in tree]
    removals = sorted(path for path in hashes if _is_stale(path, tree))
    leftovers = sorted({path for path in (*root, *hashes) if path.endswith(_STAGED)})
    if writes or removals:
        writes.pop(_CONFIG, None)
        writes[_CONFIG] = tree[_CONFIG]
    return Plan(
        changed,
        writes,
        removals,
        leftovers,
        backups,
        hidden=[path for path in drivers if PurePosixPath(path).name in root],
        old_chips={light["name"]: light["chip"] for light in old_lights},
        had_watchdog=b'"watchdog":' in config,
        has_main="main.py" in root,
    )


def power_down(link: Link) -> list[str]:
    """Turn every light off without storing that. Returns a line for each that objected."""
    link.stop_program()  # It would go on using them.
    return link.run(_POWER_DOWN, _FILES_S)


def forget(link: Link) -> None:
    """After `power_down`: delete what the firmware remembers from one start to the next."""
    remove(link, _REMEMBERED)  # On a full flash, this makes room to save.
    # What is unsaved would be written later, or outlast the reset in an rp2's scratch registers.
    link.run(_SAVE, _FILES_S)
    remove(link, _REMEMBERED)


def stage(link: Link, plan: Plan, progress: Callable[[int], object]) -> None:
    """Copy and verify the new files beside the old. `progress` gets each count of bytes sent."""
    staged = {path + _STAGED: data for path, data in plan.writes.items()}
    parents = {str(parent) for path in staged for parent in PurePosixPath(path).parents}
    try:
        remove(link, plan.leftovers)
        link.run(_MAKE_FOLDERS, _FILES_S, paths=sorted(parents - {"."}))
        for path, data in staged.items():
            link.write_file(f"/{path}", data, progress)
        hashes = survey(link, staged)
    except RaisedOnBoard as error:
        full = error.message in ("28", "[Errno 28] ENOSPC")
        problem = "the board's filesystem is full" if full else str(error)
    else:
        damaged = [path for path, data in staged.items() if hashes.get(path) != _sha256(data)]
        if not damaged:
            return
        problem = f"{damaged[0].removesuffix(_STAGED)} was damaged on its way to the board"
    with contextlib.suppress(RaisedOnBoard):  # The problem itself says more, as when read-only.
        remove(link, staged)
    raise NotStaged(problem)


def commit(link: Link, plan: Plan) -> None:
    """Put the staged files in their places."""
    if plan.writes:
        copies = [path for path in plan.writes if path in plan.backups.values()]
        ours = [path for path in plan.writes if path not in copies]
        link.run(_UNSTAGE, _FILES_S, paths=copies, suffix=_STAGED)
        remove(link, [_CONFIG, *plan.removals])
        prune(link, _LIBRARY)
        link.run(_UNSTAGE, _FILES_S, paths=ours, suffix=_STAGED)


def survey(link: Link, paths: Iterable[str]) -> dict[str, str]:
    """The SHA-256 of each file at or under `paths`."""
    return link.run(_SURVEY, _FILES_S, paths=list(paths))


def remove(link: Link, paths: Iterable[str]) -> None:
    """Delete those of these files that are there."""
    link.run(_REMOVE, _FILES_S, paths=list(paths))


def prune(link: Link, path: str) -> None:
    """Delete the empty folders at and under `path`."""
    link.run(_PRUNE, _FILES_S, path=path)


def _read(link: Link, path: str) -> bytes:
    return bytes.fromhex(link.run(_READ, _FILES_S, path=path))


def _backlights(config: bytes) -> list[dict[str, Any]]:
    try:
        return [each for each in json.loads(config)["backlights"] if each["name"] and each["chip"]]
    except (ValueError, LookupError, TypeError):  # Missing, damaged, or not ours.
        return []


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _is_users_boot(boot: bytes) -> bool:
    """Not ours, and more than the comments that a new ESP32 comes with."""
    lines = (line.strip() for line in boot.removeprefix(codecs.BOM_UTF8).splitlines())
    return not boot.startswith(_BOOT_MARK) and any(line[:1] not in b"#" for line in lines)


def _is_stale(path: str, tree: Mapping[str, bytes]) -> bool:
    """Secrets or a module that we no longer ship, or a source that would hide a module."""
    if path == SECRETS_ON_BOARD:
        return path not in tree
    if path in tree or not path.startswith(f"{_LIBRARY}/"):
        return False
    module = path.removeprefix(f"{_LIBRARY}/").removesuffix(".py")
    is_ours = module in _RETIRED or f"{_LIBRARY}/{module}.mpy" in tree
    return path.endswith(".mpy") or (path.endswith(".py") and is_ours)


def _backup_name(link: Link, path: str, digest: str) -> str:
    """The first name that is free, or that holds this very file from a flash that was cut."""
    names = (f"{path}.bak{number if number > 1 else ''}" for number in itertools.count(1))
    return next(name for name in names if survey(link, [name]).get(name) in (None, digest))
