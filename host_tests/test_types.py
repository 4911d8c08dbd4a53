"""After `pip install` of the wheel, outside the checkout, type checkers know our four packages."""

import json
import os
import re
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
pytestmark = pytest.mark.sweep

# Each checker must complain of the lines that are marked, and of nothing else.
PROGRAM = """\
from typing import assert_type

import backlight
import blboard
import blctl
import blsim
from backlight.chips.pm6602 import PM6602
from backlight.light import Backlight

bl = backlight.get()
assert_type(bl, Backlight)
assert_type(bl.brightness(), float)
assert_type(bl.duty(), float)
assert_type(bl.freq(), int)
bl.brightness(40, ms=200)
bl.brightness(level=bl.brightness() / 2)
bl.brightness("40")  # wrong
bl.brightness(40) + 1  # wrong
bl.of()  # wrong
if isinstance(bl.chip, PM6602):
    assert_type(bl.chip.dimming(), str)

board = blboard.load("pico-pm6600")
assert_type(board.name, str)
blboard.load(6600)  # wrong

bench = blsim.Bench(board, main="main.py")
assert_type(bench.bl, Backlight)
assert_type(bench.light(), float)
bench.bl.brightness("40")  # wrong
bench.run("1 s")  # wrong

with blctl.Client() as client:
    assert_type(client.brightness(), float)
    client.brightness("40")  # wrong
"""
WRONG = {
    ("program.py", number)
    for number, line in enumerate(PROGRAM.splitlines(), 1)
    if line.endswith("# wrong")
}


def run(*arguments, cwd=None):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["PYRIGHT_PYTHON_IGNORE_WARNINGS"] = "1"  # It would look for a newer release.
    command = [sys.executable, "-m", *arguments]
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """That of a new environment, which holds the wheel alone."""
    wheels, home = tmp_path_factory.mktemp("wheels"), tmp_path_factory.mktemp("environment")
    run("build", "--no-isolation", "--wheel", "--outdir", wheels, ROOT).check_returncode()
    venv.create(home)
    python = Path(sysconfig.get_path("scripts", "venv", {"base": home}), "python")
    install = "install", "--no-index", "--no-deps", *wheels.glob("*.whl")
    run("pip", "--python", python, *install).check_returncode()
    return python


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    return tmp_path


def test_mypy(python, folder):
    report = run("mypy", "--strict", "--python-executable", python, ".", cwd=folder).stdout
    found = re.findall(r"^(.*?):(\d+): error", report, re.M)
    assert {(name, int(line)) for name, line in found} == WRONG, report


def test_pyright(python, folder):
    report = run("pyright", "--outputjson", "--pythonpath", python, cwd=folder).stdout
    found = json.loads(report)["generalDiagnostics"]
    places = {(Path(each["file"]).name, each["range"]["start"]["line"] + 1) for each in found}
    assert places == WRONG, [each["message"] for each in found]
