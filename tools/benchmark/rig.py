"""What the measurements share. All times are emulated time, so the PC's speed does not matter."""

import dataclasses
import itertools
from collections.abc import Mapping
from pathlib import Path

import blboard
from blsim.emulator import EmulatedBench

Figures = dict[str, float]

FADE_MS = 1000
SPIN_MS = 500
SHORTEST_PULSE_NS = 500  # PM6600 8.2

# Background work shows as time that is missing from a counting loop.
SPIN = """
import gc, micropython, time
def spin(ms):
    now, diff = time.ticks_us, time.ticks_diff
    end, turns = time.ticks_add(now(), 1000 * ms), 0
    while diff(end, now()) > 0:
        turns += 1
    return turns
def allocated(ms):
    gc.collect()
    before = gc.mem_alloc()
    turns = spin(ms)
    return gc.mem_alloc() - before, turns
def per_call(call, values):
    start = time.ticks_us()
    for value in values:
        call(value)
    return time.ticks_diff(time.ticks_us(), start) / len(values)
def net_per_call(call, values):
    return per_call(call, values) - per_call(lambda value: None, values)
"""


class Rig:
    """Boots one image. It knows what a blank board uses, and how fast that one counts."""

    def __init__(self, uf2: Path) -> None:
        self._uf2 = uf2
        blank = self.boot(pm6600(), {"main.py": b""})
        self._blank_heap = 0
        self._blank_heap = self.heap(blank)
        blank.exec(SPIN)
        self._free_turns = blank.eval(f"spin({SPIN_MS})")

    def boot(
        self, board: blboard.Board | str, files: Mapping[str, bytes] | None = None
    ) -> EmulatedBench:
        return EmulatedBench(board, self._uf2, files)

    def heap(self, bench: EmulatedBench) -> int:
        used = bench.eval("[__import__('gc').collect(), __import__('gc').mem_alloc()][1]")
        return used - self._blank_heap

    def background(self, bench: EmulatedBench) -> tuple[int, float]:
        """The bytes that background work allocates in SPIN_MS, and its percent of the CPU."""
        allocated, turns = bench.eval(f"allocated({SPIN_MS})")
        return allocated, 100 * (1 - turns / self._free_turns)


def pm6600(freq_hz: int = 1000, lowest_freq_hz: int | None = None) -> blboard.Board:
    """`pico-pm6600`, lit at start-up."""
    board = blboard.load("pico-pm6600")
    light = dataclasses.replace(
        board.backlights[0], freq_hz=freq_hz, lowest_freq_hz=lowest_freq_hz, boot="on"
    )
    return dataclasses.replace(board, backlights=(light,))


def dimming_range(bench: EmulatedBench) -> float | None:
    """Full light over the light of DIM's last whole period, or None if its pulse is too short."""
    since_ns = bench.clock.now_ns
    bench.run(30)
    pulses = bench.wires["dim"].pulses(since_ns)
    if len(pulses) < 2 or pulses[-1][1] < SHORTEST_PULSE_NS:
        return None
    return (pulses[-1][0] - pulses[-2][0]) / pulses[-1][1]


def largest_jump(bench: EmulatedBench, start_ns: float) -> float:
    """Between one period and the next, in L*, from dark to full."""
    pulses = bench.wires["dim"].pulses(start_ns)
    duties = [0, *(min(width_ns / 1e6, 1) for _, width_ns in pulses), 1]
    return max(abs(_lightness(b) - _lightness(a)) for a, b in itertools.pairwise(duties))


def _lightness(duty: float) -> float:
    return 116 * duty ** (1 / 3) - 16 if duty > 216 / 24389 else duty * 24389 / 27
