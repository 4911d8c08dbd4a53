"""No command fails because its output cannot show a character."""

import io
import json
import sys

import pytest

from blctl.cli import main

BOARD = (
    'name = "背光"\nmcu = "rp2040"\n[backlight.main]\nchip = "pm6600"\npins = { dim = 8, en = 10 }'
)
DESIGN = "design led7706 --vin 12 --leds 8 --vf 3.3 --current 20mA --verbose --out 新.toml"


@pytest.fixture(params=["cp1252", "ascii"])
def narrow(request, monkeypatch, tmp_path):
    """Runs a command with both outputs in a narrow encoding. Returns its status and its text."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "板.toml").write_text(BOARD, "utf-8")

    def run(line):
        pipe = io.TextIOWrapper(io.BytesIO(), request.param, write_through=True)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", pipe)
            patch.setattr(sys, "stderr", pipe)
            return main(line.split()), pipe.buffer.getvalue().decode(request.param)

    return run


@pytest.mark.parametrize(
    ("line", "status", "shown"),
    [
        ("check 板.toml", 0, r"\u80cc\u5149"),
        ("build 板.toml --out 出", 0, r"\u51fa"),
        ("sim 板.toml -c print(bench.board.name)", 0, r"\u80cc\u5149"),
        (DESIGN, 0, r"\u65b0.toml"),
        ("get --port 口", 1, r"\u53e3"),
        ("help", 0, "selftest"),
    ],
    ids=lambda value: str(value).split()[0],
)
def test_field_failure_a_character_that_cannot_be_shown_gets_its_code(narrow, line, status, shown):
    ended_with, text = narrow(line)
    assert (ended_with, shown in text) == (status, True), text


def test_json_loses_nothing(narrow):
    assert "背光" in str(json.loads(narrow("check 板.toml --json")[1]))
