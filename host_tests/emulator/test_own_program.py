"""A user's main.py gives the same pins under real MicroPython as on the bench."""

from itertools import pairwise

import pytest

import blboard

FILES = {
    "main.py": b"""
import asyncio
import time

from machine import Pin

from steps import LEVELS

lamp = Pin(15, Pin.OUT, value=0)


async def climb():
    for level in LEVELS[2:]:
        bl.brightness(level)
        lamp.toggle()
        await asyncio.sleep_ms(30)


bl.brightness(5)
for level in LEVELS[:2]:
    bl.brightness(level)
    lamp.toggle()
    time.sleep_ms(20)
asyncio.run(climb())
lamp.toggle()
time.sleep_ms(10)
bl.off()
""",
    "steps.py": b"LEVELS = 20, 40, 60, 80",
}


def story(bench):
    """The order of the switched pins, and DIM's duty and the time from each mark to the next."""
    edges = [(*edge, name) for name in ("vin", "en") for edge in bench.wires[name].edges()]
    marks = [time_ns for time_ns, _ in bench.wire(15).edges()]
    dim, window_ns = bench.wires["dim"], 1e6
    duties = [
        sum(s.time_at(1, a, b) for a, b, s in dim.segments(ns + 5e6, ns + 5e6 + window_ns))
        / window_ns
        for ns in marks[:-1]
    ]
    gaps_ms = [(later - earlier) / 1e6 for earlier, later in pairwise(marks)]
    return [edge[1:] for edge in sorted(edges)], duties, gaps_ms


@pytest.mark.sweep
def test_the_same_pins(emulate, make_bench, tmp_path):
    for name, source in FILES.items():
        (tmp_path / name).write_bytes(source)
    mocked = make_bench("pico-pm6600", main=tmp_path / "main.py")
    mocked.run(400)

    # It is ready once main.py has ended and left the prompt.
    real = emulate(mocked.board, blboard.file_tree(mocked.board) | FILES)
    order, duties, gaps_ms = story(real)
    assert order == story(mocked)[0] == [(1, "vin"), (1, "en"), (0, "en"), (0, "vin")]
    assert duties == pytest.approx(story(mocked)[1], abs=1e-4)
    assert len(set(duties)) == 4
    assert gaps_ms == pytest.approx(story(mocked)[2], abs=5)
