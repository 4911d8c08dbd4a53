"""What the tests that use a virtual board share."""

import contextlib
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import blboard
from blctl._link import Link
from blsim.vm import VirtualBoard, why_unavailable

LONG = os.environ.get("BACKLIGHT_LONG") == "1"
PATIENCE_S = 60  # Only a failing test waits this long.

needs_vm = pytest.mark.skipif(bool(why_unavailable()), reason=why_unavailable() or "")


@pytest.fixture
def plug_in():
    """Starts virtual boards. Each is unplugged after the test, and must have broken no rule."""
    if reason := why_unavailable():
        pytest.skip(reason)
    boards = []
    with contextlib.ExitStack() as stack:

        def start(board="pico-pm6600", **options):
            boards.append(stack.enter_context(VirtualBoard(board, **options)))
            return boards[-1]

        yield start
    for board in boards:
        assert board.bench.violations == [], board.bench.violations  # Not rewritten by pytest.


def firmware(board="pico-pm6600", **extra_files):
    """A board's file tree; `main_py=b"..."` adds main.py."""
    tree = blboard.file_tree(blboard.load(board) if isinstance(board, str) else board)
    return tree | {name.replace("_", "."): data for name, data in extra_files.items()}


def older_firmware():
    """A pico-pm6600 that runs, and differs in boot.py, board.json and some of its library."""
    tree = firmware()
    tree["boot.py"] += b"# older\n"
    tree["board.json"] += b" "
    sources = blboard.file_tree(blboard.load("pico-pm6600"), compiled=False)
    library = [path for path in sources if path.startswith("lib/")]
    for path in library if LONG else library[:2]:
        del tree[path.removesuffix("py") + "mpy"]
        tree[path] = sources[path]
    return tree


def with_aiorepl():
    """A pico-pm6600 whose main.py adds an x to the file `up`, and then counts `bench.turns`."""
    main = b"""
import aiorepl, asyncio
async def count():
    bench.turns = 0
    with open('up', 'a') as file: file.write('x')
    while True:
        bench.turns += 1
        await asyncio.sleep_ms(20)
asyncio.run(asyncio.gather(aiorepl.task(), count()))
"""
    stand_in = Path(__file__).with_name("aiorepl_stand_in.py").read_bytes()
    return firmware(main_py=main, aiorepl_py=stand_in)


def on_board(board, code):
    """Run code beside the prompt's globals, over a connection of its own; returns `answer`."""
    with contextlib.closing(Link(board.port)) as link:
        return link.run(f"globals().update(main)\n{code}", PATIENCE_S)


def mpremote(port, *args, python=sys.executable):
    command = [python, "-m", "mpremote", "connect", port, *args]
    done = subprocess.run(command, capture_output=True, text=True, timeout=3 * PATIENCE_S)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)


def type_and_expect(terminal, typed, expected):
    """Returns what came back, up to and with `expected`."""
    terminal.write(typed)
    heard = terminal.read_until(expected)
    assert heard.endswith(expected), heard
    return heard
