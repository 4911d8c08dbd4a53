"""`blctl selftest`, and the manual's end-of-line test, against the real VM."""

import json
import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import blboard
from vm.virtual_boards import PATIENCE_S, on_board

MANUAL = Path(__file__).parents[2] / "docs/selftest.md"


def test_field_failure_five_open_rows_under_mode_high_get_no_clean_verdict(blctl, plug_in):
    board = plug_in("pico-pm6600")
    on_board(board, "for row in range(1, 6): bench.chip.open_row(row)")
    plain, strict = (blctl("selftest", "--port", board.port, *more) for more in ([], ["--strict"]))
    assert (plain.status, plain.err) == (0, "")
    assert plain.out.splitlines()[-1].startswith(
        "5 passed, 0 failed, 1 could not be told. For rows: wire MODE to a `mode` pin"
    )
    assert strict.failure(1).endswith("--strict: rows")


def test_a_board_that_can_tell_everything_passes_strict_until_it_is_harmed(blctl, plug_in):
    board = plug_in("esp32-led7706")
    good = blctl("selftest", "--strict", "--port", board.port)
    first, *_, last = good.out.splitlines()
    assert (good.status, last) == (0, "6 passed, 0 failed, 0 could not be told.")
    assert first.startswith(
        "Unit " + on_board(board, "answer = __import__('machine').unique_id().hex()")
    )
    assert first.endswith("MicroPython 1.28.0")

    on_board(board, "bench.chip.short_row(1)")
    bad = blctl("selftest", "--json", "--port", board.port)
    assert "the self-test failed" in bad.failure(1)
    assert json.loads(bad.out)["passed"] is False


@pytest.mark.sweep
def test_the_manuals_end_of_line_test_leaves_a_record_for_each_unit(plug_in, tmp_path):
    design = blboard.load("esp32-led7706")
    boards = [plug_in(replace(design, name=name)) for name in ("good", "open", "also good")]
    on_board(boards[1], "bench.chip.open_row(3)")
    (code,) = re.findall(r"^```py\n(.*?)^```", MANUAL.read_text("utf-8"), re.S | re.M)
    (tmp_path / "test_line.py").write_text(code)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-n", "3", "test_line.py"],
        cwd=tmp_path,
        env=os.environ | {"FIXTURES": " ".join(board.port for board in boards)},
        capture_output=True,
        text=True,
        timeout=3 * PATIENCE_S,
    )
    assert "1 failed, 2 passed" in done.stdout, done.stdout
    records = [json.loads(path.read_text()) for path in (tmp_path / "records").iterdir()]
    verdicts = {record["unit"]["board"]: record["accepted"] for record in records}
    assert verdicts == {"good": True, "open": False, "also good": True}
    assert [board.bench.light() for board in boards] == [0, 0, 0]
