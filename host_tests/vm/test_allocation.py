"""Fades and idle polls allocate nothing, on the real VM."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import blboard
from rigs import SETUPS, board
from vm.virtual_boards import needs_vm


@needs_vm
@pytest.mark.parametrize("setup", SETUPS)
def test_fades_and_idle_polls_run_under_heap_lock(setup):
    config = blboard.board_json(board(setup))["backlights"][0]
    script = Path(__file__).with_name("locked_heap.py")
    arguments = [script, blboard.FIRMWARE_DIR, config["chip"], json.dumps(config["driver"])]
    result = subprocess.run(
        [sys.executable, "-m", "micropython_unix", *arguments], capture_output=True, timeout=60
    )
    assert result.stderr == b"", result.stdout
    assert result.returncode == 0, result.stdout
    states, notes, writes = zip(*json.loads(result.stdout), strict=True)
    # A MemoryError in the background would be in the note, and would stall the fade.
    assert (states, notes) == (("on", "off") * 2, (None,) * 4)
    assert min(writes) >= 31
