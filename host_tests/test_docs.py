"""The manual's examples run, and its links lead somewhere.

A comment such as `<!-- on: pico-pm6602, unbooted -->` above a block picks its bench.
"""

import doctest
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

import blboard
from blctl.cli import main
from vm.virtual_boards import firmware, mpremote, plug_in, wait_until  # noqa: F401

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:<!-- on: ([\w-]+)(, unbooted)? -->\n)?^```(\w+)\n(.*?)^```", re.S | re.M)
NEEDS_A_BOARD = ("flash", "get", "set", "on", "off", "freq", "status", "faults", "selftest")


def blocks(language):
    return [
        pytest.param(name or "pico-pm6600", not unbooted, code, id=f"{page.stem}-{number}")
        for page in PAGES
        if page.name != "testing.md"  # Its blocks are files, which test_testing_page.py runs.
        for number, (name, unbooted, kind, code) in enumerate(
            BLOCK.findall(page.read_text("utf-8"))
        )
        if kind == language
    ]


def commands(code):
    """The lines of a shell block that can run here: not those that need an image or never end."""
    lines = [shlex.split(line, comments=True) for line in code.splitlines()]
    return [
        words
        for words in lines
        if words[0] in ("blctl", "cp") and not {"--micropython", "--serve"} & set(words)
    ]


def page_text(name):
    return (ROOT / "docs" / name).read_text("utf-8")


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
    bench = make_bench(name)
    scope = bench.globals | {"bench": bench}
    example = doctest.DocTestParser().get_doctest(code, scope, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize(("name", "boot", "code"), blocks("toml"))
def test_board_files(make_bench, name, boot, code):
    bench = make_bench(blboard.from_dict(tomllib.loads(code)))
    bench.bl.on()
    bench.bl.wait()
    assert bench.light() > 0


@pytest.mark.parametrize(
    ("name", "boot", "code"), [block for block in blocks("sh") if commands(block.values[2])]
)
def test_commands(request, monkeypatch, tmp_path, name, boot, code):
    monkeypatch.chdir(tmp_path)
    board = None
    for program, *words in commands(code):
        if program == "cp":
            shutil.copy(ROOT / words[0], words[1])
            continue
        if words[0] in NEEDS_A_BOARD and not board:
            name = words[1] if words[0] == "flash" else name
            board = request.getfixturevalue("plug_in")(name, files=firmware(name))
            monkeypatch.setenv("BLCTL_PORT", board.port)
        assert main(words) == 0, words


def test_removing_the_firmware_leaves_a_dark_panel_and_the_users_files(request):
    board = request.getfixturevalue("plug_in")(files=firmware(main_py=b"bl.brightness(40)"))
    wait_until(board.bench.light)
    for line in re.findall(r"^mpremote (.*)", page_text("getting-started.md"), re.M):
        mpremote(board.port, *shlex.split(line))
    assert mpremote(board.port, "exec", "print('bl' in globals(), bench.light())") == "False 0"
    assert set(board.files()) == {"main.py", "backlight-settings.json"}


def test_every_call_of_a_backlight_is_described(make_bench):
    text = page_text("prompt.md") + page_text("library.md")
    calls = [name for name in vars(type(make_bench("pico-pm6600").bl)) if name[0] != "_"]
    assert [name for name in calls if not re.search(rf"[`.]{name}[`(]", text)] == []


@pytest.mark.parametrize("name", ["pico-scaler", "pico-monitor", "picow-home-assistant"])
def test_every_status_key_is_described(make_bench, name):
    section = page_text("prompt.md").split("## Status")[1].split("\n## ")[0]
    rows = "".join(line.split("|")[1] for line in section.splitlines() if line.startswith("|"))
    assert [key for key in make_bench(name).bl.status() if f"`{key}`" not in rows] == []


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
