"""The output of `blctl build`, under real MicroPython on the emulated RP2040, judged at its pins."""

import contextlib
import itertools
import random

import pytest

from blsim import Bench
from rigs import LONG, board


def power_edges(bench, since_ns):
    """The start of DIM's first period, the end of its last, and each edge of VIN and EN, as (ms, name)."""
    dim = bench.wires["dim"].pulses(since_ns)
    edges = [(dim[0][0], "+dim"), (2 * dim[-1][0] - dim[-2][0], "-dim")]
    for role in ("vin", "en"):
        edges += [(ns, "-+"[level] + role) for ns, level in bench.wires[role].edges(since_ns)]
    return [((ns - dim[0][0]) / 1e6, name) for ns, name in sorted(edges)]


def periods(bench, since_ns):
    """Each whole period of DIM, as (length, width) in ns."""
    pulses = bench.wires["dim"].pulses(since_ns)
    return [(b - a, width_ns) for (a, width_ns), (b, _) in itertools.pairwise(pulses)]


def test_the_floor_is_500_to_660_ns(emulate):
    bench = emulate("pico-pm6600")
    for hz in (100, 137, 240, 1000, 1908, 7777, 20_000):
        bench.exec(f"bl.freq({hz}); bl.off(); bl.brightness(1e-6)")
        since_ns = bench.clock.now_ns
        bench.run(3100 / hz)
        measured = periods(bench, since_ns)
        assert measured
        for period_ns, width_ns in measured:
            assert 500 <= width_ns <= 660
            assert period_ns == pytest.approx(1e9 / hz, rel=0.001)


def test_no_flash_when_the_frequency_changes_either_way(emulate):
    bench = emulate("pico-pm6600")
    bench.exec("bl.duty(10)")
    for old, new in itertools.pairwise([20_000, 100, 20_000, 19_000, 20_000, 1000, 3000, 200]):
        since_ns = bench.clock.now_ns
        bench.exec(f"bl.freq({new})")
        bench.run(2100 / new)
        measured = periods(bench, since_ns)
        assert max(width_ns / period_ns for period_ns, width_ns in measured) < 0.1005
        assert max(measured)[0] <= 4.01e9 / min(old, new)  # Three periods without a pulse.
        assert bench.light() == pytest.approx(10, abs=0.05)
    assert bench.chip.starts == 1


def test_the_mock_agrees_with_the_emulator(emulate):
    """One scenario on both: up, a floor, a retune, a fault cured by an EN toggle, and down."""
    scenario = """
import time
bl.freq(1000); bl.brightness(30); time.sleep_ms(10)
bl.brightness(1e-6); time.sleep_ms(10)
bl.freq(20000); time.sleep_ms(2)
bl.duty(12.5); time.sleep_ms(2)
bl.freq(5000); time.sleep_ms(10)
"""
    emulated, mocked = emulate("pico-pm6600"), Bench("pico-pm6600")
    results = []
    for bench, execute in (emulated, emulated.exec), (mocked, lambda x: exec(x, mocked.globals)):
        since_ns = bench.clock.now_ns
        execute(scenario)
        bench.chip.over_voltage()
        bench.run(100)
        assert bench.light() == pytest.approx(12.5, abs=0.01)
        execute("bl.off()")
        runs = itertools.groupby(periods(bench, since_ns), lambda each: round(each[0] / 1e4))
        steady = [list(group) for _, group in runs]
        shapes = [
            width_ns
            for group in steady
            for width_ns, same in itertools.groupby(
                round(width_ns / 4) * 4 for _, width_ns in group
            )
            if len(list(same)) > 1
        ]
        results.append((power_edges(bench, since_ns), shapes))

    (emulated_edges, emulated_ns), (mocked_edges, mocked_ns) = results
    names = ["+dim", "+vin", "+en", "-en", "+en", "-en", "-vin", "-dim"]
    assert [name for _, name in emulated_edges] == [name for _, name in mocked_edges] == names
    assert emulated_ns == pytest.approx(mocked_ns, abs=12)  # The divider's jitter is one clock.
    assert len(mocked_ns) == 5
    for first in (1, 3, 5):  # The waits that the firmware times. The mock's Python takes no time.
        waits_ms = [edges[first + 1][0] - edges[first][0] for edges, _ in results]
        assert waits_ms[0] == pytest.approx(waits_ms[1], abs=2.1)
    assert mocked.violations == []

    emulated.exec("bl.on()")
    emulated.run(1100)
    assert emulated.eval("[fault['outcome'] for fault in bl.faults()]") == ["intermittent"]


def test_a_random_walk_beside_a_busy_timer_never_loses_count(emulate):
    bench = emulate(board("pam2846-pulse"))
    bench.exec(
        "import machine, time\n"
        "busy = machine.Timer(period=1, callback=lambda _: time.sleep_us(300))"
    )
    walk = random.Random(2)
    for _ in range(60 if LONG else 8):
        steps = [walk.randint(1, 32) for _ in range(3)]
        bench.exec(f"for step in {steps}: bl.chip.current_step(step)")
        assert bench.chip.step == steps[-1]
    assert bench.chip.starts == 1
    widths_ns = [width_ns for _, width_ns in bench.wires["en"].pulses(level=0)]
    assert 1900 < min(widths_ns) <= max(widths_ns) < 2100


def test_the_pm6602s_traffic_with_a_nak_and_a_dropped_row(emulate):
    bench = emulate("pico-pm6602")
    bench.exec("bl.duty(25)")
    traffic = bench.chip.traffic
    expected = [
        ("read", 3, 0xA8),
        ("write", 1, 4),
        ("write", 4, 0),
        ("write", 0, 63),
        ("write", 1, 5),
    ]
    assert (traffic[:5], traffic[-1], bench.light()) == (expected, ("read", 2, 8), 25)

    bench.exec("bl.chip.identify()")
    for call in ("bl.duty(50)", "assert bl.chip.identify()['maker'] == 5"):
        bench.chip.nak_bytes = 1
        bench.exec(call)
        assert bench.chip.nak_bytes == 0
    assert (bench.light(), bench.eval("bl.faults()")) == (50, [])

    bench.chip.stretch_ms = 10
    bench.exec("bl.duty(75)")
    bench.chip.stretch_ms = 0
    bench.chip.open_row(4)
    bench.chip.repair()  # The chip keeps the row dropped until BL_CTL is toggled.
    bench.run(100)
    assert bench.eval("[fault['kind'] for fault in bl.faults()]") == ["row_down"]
    bench.run(100)
    assert bench.light() == 75


def test_ctrl_c_and_soft_resets_in_a_tight_loop(emulate):
    from blsim.emulator import RemoteError

    bench = emulate("pico-pm6600")
    moments = random.Random(3)
    for turn in range(60 if LONG else 8):
        bench.start("while True:\n bl.on()\n bl.off()")
        bench.run(moments.uniform(0, 30))
        while b"KeyboardInterrupt" not in bench.output:  # One that lands in a callback is lost.
            bench.send(b"\x03")
            bench.run(3)
        if turn % 4 == 3:
            bench.run_until(lambda: bench.output.endswith(b"\x04>"))
            bench.soft_reset()
        else:
            with contextlib.suppress(RemoteError):
                bench.finish()
            bench.run(45)
        pins = [bench.wires["en"].level, bench.wires["vin"].level, int(bench.light() > 0)]
        assert (pins, bench.eval("bl.status()['state']")) in [
            ([1, 1, 1], "on"),
            ([0, 0, 0], "off"),
        ]


@pytest.mark.parametrize("name", ["pico-standalone", "pico-pam2846", "pico-pm6602"])
def test_fades_and_polls_allocate_nothing_with_31_bit_integers(emulate, name):
    bench = emulate(name)
    bench.exec(
        "import micropython, time\n"
        "def locked():\n"
        " micropython.heap_lock(); time.sleep_ms(220); micropython.heap_unlock()\n"
        "bl.brightness(1); bl.brightness(100, ms=100); locked()"
    )
    assert bench.light() == pytest.approx(100)
    assert bench.eval("bl.status()['note']") is None


def test_settings_survive_a_hard_reset(emulate):
    bench = emulate("pico-pm6600")
    bench.exec("bl.freq(2000); bl.brightness(33.3); bl.save()")
    light = bench.light()
    bench.hard_reset()
    assert bench.light() == pytest.approx(light)
    assert bench.eval("(bl.brightness(), bl.freq(), bl.status()['note'])") == (
        33.3,
        2000,
        None,
    )


def test_a_save_that_falls_due_waits_for_the_users_own_write(emulate):
    bench = emulate("pico-pm6600")
    bench.exec("bl.on(); bl.save()")
    for level in range(10, 24 if LONG else 12):
        bench.exec(f"bl.brightness({level})")
        bench.run(2950)  # Until just before the end of the three quiet seconds.
        bench.exec("""
for turn in range(8):
    with open("log.txt", "wb") as file:
        file.write(bytes([turn]) * 600)
""")
        bench.run(300)
        assert bench.eval("open('log.txt', 'rb').read()") == bytes([7]) * 600
    assert bench.eval("bl.status()['note']") is None
    bench.hard_reset()
    assert bench.eval("bl.brightness()") == level
