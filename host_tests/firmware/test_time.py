"""A month of running, both tick wraps, and the boards' 31-bit integers."""

import ast
import gc
import random
import sys

import pytest

from rigs import CHIPS, PORTS, SETUPS, assert_pins_agree, board, changes, each_mcu

WRAP = 1 << 30
HOUR_MS = 3_600_000


def footprint(root):
    """The bytes that the firmware's own objects and their containers take."""
    seen, pending, size = set(), [root], 0
    while pending:
        thing = pending.pop()
        ours = type(thing).__module__.startswith("backlight")
        if id(thing) not in seen and (ours or isinstance(thing, list | dict | tuple)):
            seen.add(id(thing))
            size += sys.getsizeof(thing)
            pending += gc.get_referents(thing)
    return size


@each_mcu(PORTS[:2])
@pytest.mark.sweep
def test_a_month_with_a_chattering_fault_line(make_bench, mcu, version):
    bench = make_bench(board("pm6600", mcu), version=version)
    noise = random.Random(7)
    bench.bl.on()
    bench.run(3100)
    sizes, faults = [], []
    bench.bl.on_fault(faults.append)
    for _ in range(31 * 4):
        for _ in range(10):
            bench.chip.glitch(noise.choice([5, 50, 500, 5000]))
            bench.run(noise.uniform(6, 12))
        bench.run(80)
        if bench.bl.status()["state"] == "retrying":  # It was low at two looks in a row.
            bench.run(1100)
        assert_pins_agree(bench)
        assert bench.bl.faults()[-1]["at_ms"] == pytest.approx(bench.clock.now_ns / 1e6, abs=1500)
        sizes.append(footprint(bench.bl))
        bench.skip(6 * HOUR_MS)
    assert len(faults) > 124
    assert faults[-1]["at_ms"] > 2 * WRAP
    assert len(bench.bl.faults()) == 16
    assert max(sizes[40:]) <= max(sizes[:40]) + 64  # A fault's dict, with or without its duration.
    assert bench.mcu.flash.writes <= 3 * (
        1 + 31 * 4
    )  # Create, close, rename: once for each burst.
    assert bench.chip.starts < len(faults) / 5


def test_time_is_kept_over_weeks_without_a_fault(make_bench):
    bench = make_bench(board())
    bench.bl.on()
    for _ in range(30):
        bench.skip(24 * HOUR_MS)
        bench.run(50)
    bench.chip.over_voltage()
    bench.run(1)
    assert bench.bl.faults()[0]["at_ms"] == pytest.approx(bench.clock.now_ns / 1e6, abs=30)


@pytest.mark.parametrize("setup", CHIPS)
@pytest.mark.parametrize("wrap_ms", [WRAP / 1000, WRAP], ids=["us", "ms"])
@pytest.mark.sweep
def test_a_tick_wrap_at_any_moment_of_a_fade_and_its_sequences(make_bench, setup, wrap_ms):
    for lead_ms in range(1, 100, 7):
        bench = make_bench(board(setup))
        bench.skip(wrap_ms - lead_ms - bench.clock.now_ns / 1e6)
        since_ns = bench.clock.now_ns
        bench.bl.brightness(60, ms=30)
        bench.bl.wait()
        assert bench.bl.brightness() == 60
        bench.bl.off(ms=30)
        bench.bl.wait()
        assert_pins_agree(bench)
        assert 70 < changes(bench, since_ns)[-1][0] < 110


class CheckIntegers(ast.NodeTransformer):
    """Passes the result of every operator through `_small`."""

    def visit_BinOp(self, node):
        self.generic_visit(node)
        return ast.Call(ast.Name("_small", ast.Load()), [node], [])


@each_mcu(PORTS[:2])
@pytest.mark.parametrize("setup", SETUPS)
@pytest.mark.sweep
def test_no_hot_path_leaves_the_small_integers(make_bench, setup, mcu, version):
    bench = make_bench(
        board(setup, mcu, also=["up", "knob", "power"]), version=version, boot=False
    )
    files = bench.mcu.flash.files
    for path in [path for path in files if path.startswith("lib/")]:
        files[path] = ast.unparse(CheckIntegers().visit(ast.parse(files[path]))).encode()
    results = []
    bench.mcu.builtins["_small"] = lambda value: results.append(value) or value
    bench.boot()
    bench.skip(WRAP - 500)

    def hot(action):
        results.clear()
        action()
        assert len(results) > 5
        assert [x for x in results if isinstance(x, float) or not -WRAP <= x < WRAP] == []

    bench.bl.brightness(1)
    bench.bl.limit("night", 99)
    hot(lambda: [bench.bl.brightness(level) for level in (1, 50, 100)])
    for level, ms in [(0, 300), (100, 300), (0.01, 1 << 20), (100, 86_400_000)]:
        bench.bl.brightness(level, ms=ms)
        bench.bl.save()  # Or that would fall inside the fade.
        for _ in range(4):
            hot(lambda: bench.run(40))
            bench.skip(max(ms / 4 - 41, 0))
        bench.run(60)
    hot(lambda: bench.run(200))


def test_time_is_kept_under_one_fade_after_another(make_bench):
    bench = make_bench(board())
    bench.bl.on()
    for day in range(30):
        bench.bl.brightness(10 + day, ms=24 * HOUR_MS)
        bench.skip(23 * HOUR_MS)
    bench.run(100)  # The last level is saved.
    bench.chip.over_voltage()
    bench.run(1)
    assert bench.bl.faults()[0]["at_ms"] == pytest.approx(bench.clock.now_ns / 1e6, abs=30)
