"""Fades and idle polls allocate nothing, on the real VM."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import blboard
from rigs import SETUPS, board
from vm.virtual_boards import needs_vm


def on_the_vm(measure, setup):
    config = blboard.board_json(board(setup))["backlights"][0]
    script = Path(__file__).with_name("locked_heap.py")
    arguments = [measure, blboard.FIRMWARE_DIR, config["chip"], json.dumps(config["driver"])]
    result = subprocess.run(
        [sys.executable, "-m", "micropython_unix", script, *arguments],
        capture_output=True,
        timeout=60,
    )
    assert result.stderr == b"", result.stdout
    assert result.returncode == 0, result.stdout
    return json.loads(result.stdout)


@needs_vm
@pytest.mark.parametrize("setup", SETUPS)
def test_fades_and_idle_polls_run_under_heap_lock(setup):
    states, notes, writes = zip(*on_the_vm("fades", setup), strict=True)
    # A MemoryError in the background would be in the note, and would stall the fade.
    assert (states, notes) == (("on", "off") * 2, (None,) * 4)
    assert min(writes) >= 31


@needs_vm
def test_a_step_of_a_pwm_fade_takes_no_frame_from_the_heap():
    """The VM frees such a frame again, but the search for its place is slow in a used heap."""
    by_the_loop, by_a_fade, writes = on_the_vm("frames", "pm6600")
    assert writes > 100
    assert by_a_fade == by_the_loop
