"""Cut the power at every write of a flash, and halfway through each."""

import contextlib
import random

import pytest

from blboard.flash import Flash
from blctl._link import Link
from vm.virtual_boards import LONG, firmware, older_firmware, on_board

USERS = {"notes.txt": b"mine"}
OWN_BOOT = b"print('mine')"
SAFE = """
import machine
bench.run(100)
answer = bench.light(), [machine.Pin(n).value() for n in (8, 10, 11)], 'bl' in main
"""


def cuts_of_a_flash(blctl, board, monkeypatch):
    """The filesystem after each cut, as (files, image), once for each set of files."""
    image = bytearray(board.flash.image)
    writes = []
    store = Flash._store
    with monkeypatch.context() as patch:
        patch.setattr(Flash, "_store", lambda *args: (writes.append(args[1:]), store(*args)))
        assert blctl("flash", "pico-pm6600", "--replace-boot", "--port", board.port).status == 0
    board.close()

    replay, states = Flash(image), {}
    for block, offset, data in writes:
        for written in (data[: len(data) // 8], data):
            replay._store(block, offset, written)
            files = replay.files()
            states.setdefault(frozenset(files.items()), (files, bytearray(image)))
    return list(states.values())


def installed(files):
    return {path: data for path, data in files.items() if not path.endswith(".blctl-new")}


@pytest.mark.parametrize("start", ["older", *["own boot.py"] * LONG])
@pytest.mark.sweep
def test_a_cut_anywhere_is_safe_and_the_same_command_mends_it(blctl, plug_in, monkeypatch, start):
    before = USERS | (older_firmware() if start == "older" else {"boot.py": OWN_BOOT})
    after = USERS | firmware() | ({} if start == "older" else {"boot.py.bak": OWN_BOOT})
    cuts = cuts_of_a_flash(blctl, plug_in(files=before), monkeypatch)

    for files, _ in cuts:
        assert files["boot.py"] in (before["boot.py"], after["boot.py"])
        assert files["notes.txt"] == b"mine"
        if "board.json" in files:
            assert installed(files) in (before, after)
        if start == "own boot.py":
            assert OWN_BOOT in (files["boot.py"], files.get("boot.py.bak"))

    halfway = [cut for cut in cuts if installed(cut[0]) not in (before, after)]
    staging = [cut for cut in cuts if installed(cut[0]) == before]
    assert len(halfway) > 4
    sample = [halfway[0], halfway[-1], *random.Random(4).sample(staging, 1)]
    for files, image in cuts if LONG else sample:
        monkeypatch.setattr(Flash, "holding", lambda _, image=image: Flash(image))
        with plug_in() as board:
            assert on_board(board, SAFE) == [0, [0, 0, 0], "board.json" in files]
            result = blctl("flash", "pico-pm6600", "--replace-boot", "--port", board.port)
            assert result.status == 0
            assert board.files() == after


def test_a_half_installed_board_still_powers_a_lit_panel_down(plug_in):
    board = plug_in()
    assert on_board(board, "bl.on()\nbench.run(100)\nanswer = bench.light()") > 0
    on_board(board, "import os\nos.remove('board.json')\nos.remove('lib/backlight/light.mpy')")
    with contextlib.closing(Link(board.port)) as link:
        assert link.soft_reset().startswith("backlight:")
    assert on_board(board, SAFE) == [0, [0, 0, 0], False]
