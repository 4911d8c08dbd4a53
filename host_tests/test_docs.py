"""The manual's examples run, and its links lead somewhere.

A comment such as `<!-- on: pico-pm6602, unbooted -->` above a block picks its bench.
"""

import doctest
import re
import shlex
import tomllib
from pathlib import Path

import pytest

import blboard
from blctl.cli import main
from vm.virtual_boards import firmware, plug_in  # noqa: F401

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:<!-- on: ([\w-]+)(, unbooted)? -->\n)?^```(\w+)\n(.*?)^```", re.S | re.M)
NEEDS_A_BOARD = ("flash", "get", "set", "on", "off", "freq", "status", "faults", "selftest")


def blocks(language):
    return [
        pytest.param(name or "pico-pm6600", not unbooted, code, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, (name, unbooted, kind, code) in enumerate(
            BLOCK.findall(page.read_text("utf-8"))
        )
        if kind == language
    ]


def commands():
    """Every blctl line of the shell blocks, apart from those that need an image or never end."""
    lines = [line for block in blocks("sh") for line in block.values[2].splitlines()]
    words = [shlex.split(line, comments=True) for line in lines if line.startswith("blctl ")]
    return [each[1:] for each in words if not {"--micropython", "--serve"} & set(each)]


@pytest.mark.parametrize(("name", "boot", "code"), blocks("python"))
def test_python(request, monkeypatch, make_bench, name, boot, code):
    if "from blctl" in code:
        board = request.getfixturevalue("plug_in")(name, files=firmware(name))
        monkeypatch.setenv("BLCTL_PORT", board.port)
        exec(code, {})
        assert board.bench.chip.starts > 0
    elif "def test_" in code:
        scope = {}
        exec(code, scope)
        tests = [test for key, test in scope.items() if key.startswith("test_")]
        assert [test(make_bench) for test in tests] == [None] * code.count("def test_")
    else:
        bench = make_bench(name, boot=boot)
        exec(code, bench.globals)
        assert bench.violations == []


@pytest.mark.parametrize(("name", "boot", "code"), blocks("pycon"))
def test_prompt_sessions(make_bench, name, boot, code):
    example = doctest.DocTestParser().get_doctest(code, make_bench(name).globals, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize(("name", "boot", "code"), blocks("toml"))
def test_board_files(make_bench, name, boot, code):
    bench = make_bench(blboard.from_dict(tomllib.loads(code)))
    bench.bl.on()
    assert bench.light() > 0


@pytest.mark.parametrize("words", commands(), ids=" ".join)
def test_commands(request, monkeypatch, tmp_path, words):
    monkeypatch.chdir(tmp_path)
    if words[0] in NEEDS_A_BOARD:
        name = words[1] if words[0] == "flash" else "pico-pm6600"
        board = request.getfixturevalue("plug_in")(name, files=firmware(name))
        monkeypatch.setenv("BLCTL_PORT", board.port)
    assert main(words) == 0


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
    assert page.name == "README.md" or page.relative_to(ROOT).as_posix() in PAGES[0].read_text()
