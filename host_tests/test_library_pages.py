"""The examples of library.md and drivers.md do what those pages say, also after a power cut."""

import re
from pathlib import Path

import pytest

import blboard
from rigs import board

DOCS = Path(__file__).parents[1] / "docs"
DOOR = 16
# An idle timer made of a listener and a task. Its last line covers a light that comes back by itself.
IDLE = """
task = bl.add_task(lambda: bl.off(ms=500))

def start_again(light):
    task.sleep()
    if light.is_on():
        task.wake(60_000)

bl.add_listener(start_again)
start_again(bl)
"""


def example(page, holding):
    blocks = re.findall(r"^```\w.*?\n(.*?)^```", (DOCS / page).read_text("utf-8"), re.S | re.M)
    (block,) = (block for block in blocks if holding in block)
    return block


@pytest.fixture
def run_main(make_bench, tmp_path):
    def run(code):
        (tmp_path / "main.py").write_text(code)
        bench = make_bench(board("generic"), main=tmp_path / "main.py")
        bench.bl.brightness(70)
        bench.run(4000)
        bench.power_cycle()
        bench.run(3000)
        return bench

    return run


def test_the_night_limit_and_the_door(run_main):
    bench = run_main(example("library.md", "dim_at_night"))
    assert (bench.bl.brightness(), bench.bl.target()) == (20, 70)
    bench.import_module("machine").RTC().datetime((2027, 1, 1, 4, 7, 0, 0, 0))
    bench.run(63_000)
    assert bench.bl.brightness() == 70
    bench.wire(DOOR).drive(0)
    for happening in (lambda: None), bench.power_cycle:
        happening()
        bench.run(3000)
        assert bench.light() == 0
    bench.wire(DOOR).drive(None)
    bench.run(100)
    assert bench.bl.target() == 70


def test_an_idle_timer_goes_dark(run_main):
    bench = run_main(IDLE)
    bench.run(56_000)
    assert bench.bl.brightness() == 70
    bench.run(2000)
    assert bench.light() == 0


def test_the_driver_runs_from_its_board_file(make_bench, tmp_path):
    (tmp_path / "mychip.py").write_text(example("drivers.md", "class MyChip"))
    (tmp_path / "board.toml").write_text(example("drivers.md", "[backlight.main]"))
    bench = make_bench(blboard.load(tmp_path / "board.toml"))
    bench.bl.duty(25)
    assert (bench.bl.chip.gain, bench.bl.selftest()["passed"]) == (2, True)
    bench.wires["driver.error"].drive(1)
    bench.run(300)
    assert bench.bl.faults()[0]["kind"] == "error_pin"
