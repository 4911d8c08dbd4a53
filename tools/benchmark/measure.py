"""The measurements. All times are emulated time, so the speed of the PC does not matter."""

import contextlib
import dataclasses
import importlib.metadata
import itertools
import statistics
import subprocess
import tempfile
from pathlib import Path

import mpy_cross
from rp2040py.peripherals.pwm import CHN_CC

import blboard
from blctl import _install
from blctl._link import Link
from blsim.emulator import EmulatedBench
from blsim.vm import VirtualBoard, why_unavailable

DIM_GPIO = 8
FADE_MS = 1000
SPIN_MS = 400
SAVES = 8  # Enough to fill the root folder's log and see it compacted.

# Background work shows as time that is missing from a counting loop.
SPIN = """
import gc, time
def spin(ms):
    now, diff = time.ticks_ms, time.ticks_diff
    end, turns = time.ticks_add(now(), ms), 0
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

JLED_START = """
from machine import PWM, Pin
from jled import JLed
class Hal:
    def __init__(self): self.pwm = PWM(Pin(8), freq=1000, duty_u16=0)
    def analog_write(self, duty): self.pwm.duty_u16(duty * 257)
led = JLed(hal=Hal())
"""

# JLed does its work only when the millisecond has changed, so wait for that before each call.
JLED_FADE = f"""
led.fade_on({FADE_MS})
gc.collect()
busy_us, steps, before, going = 0, 0, gc.mem_alloc(), True
while going:
    last = time.ticks_ms()
    while time.ticks_ms() == last:
        pass
    start = time.ticks_us()
    going = led.update()
    busy_us += time.ticks_diff(time.ticks_us(), start)
    steps += 1
used = gc.mem_alloc() - before
"""


class Rig:
    def __init__(self, uf2: Path) -> None:
        self._uf2 = uf2
        board = blboard.load("pico-pm6600")
        light = dataclasses.replace(board.backlights[0], freq_hz=1000, boot="on")
        self._board = dataclasses.replace(board, backlights=(light,))

        blank = self._boot({"main.py": b""})
        self._blank_heap = self._heap(blank)
        blank.exec(SPIN)
        self._free_turns = blank.eval(f"spin({SPIN_MS})")

    def ours(self) -> dict[str, float]:
        bench = self._boot(None)
        figures = {"heap": self._heap(bench) - self._blank_heap, "boot": _first_light_ms(bench)}
        if not why_unavailable():
            figures["used_boot"] = max(map(self._boot_ms, _used_filesystems(self._board)))
        bench.eval("bl.status()")
        figures["heap_with_status"] = self._heap(bench) - self._blank_heap
        bench.exec(SPIN)

        figures["idle_bytes"], turns = bench.eval(f"allocated({SPIN_MS})")
        figures["idle"] = 100 * (1 - turns / self._free_turns)
        figures["level"] = bench.eval("net_per_call(lambda n: bl.brightness(n), range(1, 101))")

        bench.exec("bl.off()")
        start_ns = bench.clock.now_ns
        bench.exec(f"bl.brightness(100, ms={FADE_MS}); time.sleep_ms({FADE_MS + 50})")
        figures["jump"] = _largest_jump(bench, start_ns)

        # A full fade that outlasts the loop which times it. Each write of the duty is a step.
        bench.exec(f"bl.brightness(1, ms={FADE_MS})")
        writes_ns = _record_duty_writes(bench)
        figures["fade_bytes"], turns = bench.eval(f"allocated({SPIN_MS})")
        gaps_ns = [b - a for a, b in itertools.pairwise(writes_ns)]
        figures["timer_step"] = statistics.median(gaps_ns) / 1000 * (1 - turns / self._free_turns)

        # The same step called from the main program, as JLed's is. The emulator runs that slower.
        bench.exec(f"bl.brightness(100, ms={FADE_MS}); time.sleep_ms(5)")
        bench.exec("ticker = bl._control.ticker; ticker.stop()")
        figures["step"] = bench.eval("per_call(ticker.callback, range(200))")
        bench.exec("ticker.pace(1)")

        figures["fault"] = self._fault_latency_us(bench)
        if bench.violations:
            raise RuntimeError(f"the benchmark broke a rule: {bench.violations[0]}")
        return figures

    def picozero(self) -> dict[str, float]:
        bench = self._boot(_compiled("picozero", "picozero"))
        bench.exec("from picozero import PWMLED; led = PWMLED(8, freq=1000)")
        heap = self._heap(bench) - self._blank_heap
        bench.exec(SPIN + "def set_level(value): led.brightness = value")
        levels = "[level / 100 for level in range(1, 101)]"
        return {"heap": heap, "level": bench.eval(f"net_per_call(set_level, {levels})")}

    def jled(self) -> dict[str, float]:
        bench = self._boot(_compiled("circuitpython-jled", "jled"))
        bench.exec(JLED_START)
        heap = self._heap(bench) - self._blank_heap
        bench.exec(SPIN)
        start_ns = bench.clock.now_ns
        bench.exec(JLED_FADE)
        return {
            "heap": heap,
            "step": bench.eval("busy_us / steps"),
            "fade_bytes": bench.eval("used / steps"),
            "jump": _largest_jump(bench, start_ns),
        }

    def _boot(self, files: dict[str, bytes] | None) -> EmulatedBench:
        return EmulatedBench(self._board, self._uf2, files)

    def _boot_ms(self, filesystem: bytes) -> float:
        bench = self._boot({})
        bench._load_filesystem(filesystem)
        reset_ms = bench.clock.now_ns / 1e6
        bench.hard_reset()
        return _first_light_ms(bench) - reset_ms

    @staticmethod
    def _heap(bench: EmulatedBench) -> int:
        return bench.eval("[__import__('gc').collect(), __import__('gc').mem_alloc()][1]")

    @staticmethod
    def _fault_latency_us(bench: EmulatedBench) -> float:
        """The worst of several faults, each signalled on a spare pin by the user's callback."""
        seen_ns: list[float] = []
        bench.exec("import machine; flag = machine.Pin(15, machine.Pin.OUT, value=0)")
        bench.exec("bl.on_fault(lambda fault: flag.toggle()); bl.brightness(50)")
        bench.rp2040.gpio[15].add_listener(lambda *_: seen_ns.append(bench.clock.now_ns))
        latencies_ns = []
        for count in range(1, 3):
            bench.run(7 * count)
            fell_ns = bench.clock.now_ns
            bench.chip.over_voltage()
            bench.run_until(lambda count=count: len(seen_ns) == count)  # type: ignore[misc]
            latencies_ns.append(seen_ns[-1] - fell_ns)
            bench.run(1100)  # Until the restart has held.
        return max(latencies_ns) / 1000


def _first_light_ms(bench: EmulatedBench) -> float:
    return next(time_ns for time_ns, light, _ in bench.chip.light_trace() if light) / 1e6


def _used_filesystems(board: blboard.Board) -> list[bytes]:
    """A virtual board's flash after `blctl flash`, and after each of the saves that follow."""
    with VirtualBoard(board, files={}) as virtual, contextlib.closing(Link(virtual.port)) as link:
        plan = _install.plan(link, blboard.file_tree(board), replace_boot=False)
        _install.stage(link, plan, progress=lambda _: None)
        _install.commit(link, plan)
        link.soft_reset()
        images = [bytes(virtual._flash.image)]
        for level in range(1, SAVES + 1):
            link.run("main['bl'].brightness(level)\nmain['bl'].save()", level=level)
            images.append(bytes(virtual._flash.image))
    return images


def _lightness(duty: float) -> float:
    return 116 * duty ** (1 / 3) - 16 if duty > 216 / 24389 else duty * 24389 / 27


def _largest_jump(bench: EmulatedBench, start_ns: float) -> float:
    """Between one period and the next, in L*, from dark to full."""
    pulses = bench.wires["dim"].pulses(start_ns)
    duties = [0, *(min(width_ns / 1e6, 1) for _, width_ns in pulses), 1]
    return max(abs(_lightness(b) - _lightness(a)) for a, b in itertools.pairwise(duties))


def _record_duty_writes(bench: EmulatedBench) -> list[float]:
    times_ns: list[float] = []
    channel = bench.rp2040.pwm.channels[DIM_GPIO // 2]
    write_register = channel.write_register

    def record(offset: int, value: int) -> None:
        if offset == CHN_CC:
            times_ns.append(bench.clock.now_ns)
        write_register(offset, value)

    channel.write_register = record
    return times_ns


def _compiled(distribution: str, package: str) -> dict[str, bytes]:
    """An installed peer, as .mpy files under lib/."""
    files = {}
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "out.mpy")
        for file in importlib.metadata.files(distribution) or ():
            if file.parts[0] == package and file.suffix == ".py":
                command = [mpy_cross.mpy_cross, "-s", file.name, "-o", output, file.locate()]
                subprocess.run(command, check=True)
                files[f"lib/{file.with_suffix('.mpy').as_posix()}"] = output.read_bytes()
    return files
