"""The page "Testing your own program" works as written, in an empty folder."""

import io
import re
from pathlib import Path

import pytest

from blctl.cli import main

PAGE = (Path(__file__).parent.parent / "docs/testing.md").read_text("utf-8")
PROGRAM, *TESTS = re.findall(r"^```python\n(.*?)^```", PAGE, re.S | re.M)


@pytest.mark.parametrize(
    ("level", "outcome"), [("80", "passed"), ("81", "failed"), ("800", "failed")]
)
def test_its_tests_pass_and_can_fail(pytester, level, outcome):
    pytester.makepyfile(main=PROGRAM.replace("80", level), test_main="\n\n".join(TESTS))
    result = pytester.runpytest_inprocess("-p", "no:hypothesispytest")
    result.assert_outcomes(**{outcome: 2})
    assert ("main.py:9: in <module>" in result.stdout.str()) == (level == "800")


def test_its_command(pytester, monkeypatch, capsys):
    pytester.makepyfile(main=PROGRAM)
    monkeypatch.setattr("sys.stdin", io.StringIO("bl.brightness() + 2\n"))
    assert main(re.search(r"`blctl (sim .*?)`", PAGE)[1].split()) == 0
    assert "32" in capsys.readouterr().out
