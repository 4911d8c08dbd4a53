"""The firmware's own figures."""

import contextlib
import dataclasses
import itertools
import statistics

from rp2040py.peripherals.pwm import CHN_CC

import blboard
from blctl import _install
from blctl._link import Link
from blsim.emulator import EmulatedBench
from blsim.vm import VirtualBoard, why_unavailable

from .rig import FADE_MS, SPIN, Figures, Rig, dimming_range, largest_jump, pm6600

DIM_GPIO = 8
SAVES = 8  # Enough to fill the root folder's log and see it compacted.
EVERYDAY_CALLS = (
    "bl.brightness(30); bl.brightness(40, ms=10); bl.step(5); bl.duty(20); bl.status(); bl.save()"
)


def calls(rig: Rig) -> Figures:
    bench = rig.boot(pm6600())
    figures = {"boot": _first_light_ms(bench), "heap": _heap_after_use(rig, bench)}
    bench.exec(SPIN)
    for key, before, call, values in [
        ("level", "pass", "bl.brightness(n)", "range(1, 101, 2)"),
        ("step", "pass", "bl.step(n)", "[-1] * 50"),
        ("duty", "pass", "bl.duty(n)", "range(1, 101, 2)"),
        ("limit", "pass", "bl.limit('bench', n)", "range(1, 99, 2)"),
        ("full_step", "bl.limit('bench', None)", "bl.chip.change(None, None)", "range(50)"),
        ("told_level", "bl.on_change(lambda _: None)", "bl.brightness(n)", "range(1, 101, 2)"),
    ]:
        bench.exec(before)
        figures[key] = bench.eval(f"net_per_call(lambda n: {call}, {values})")
    return figures


def jumps(rig: Rig) -> Figures:
    """It depends on where in a millisecond the fade begins."""
    bench = rig.boot(pm6600())
    bench.exec("import time")
    waits = {"jump": f"time.sleep_ms({FADE_MS + 50})", "jump_in_wait": "bl.wait()"}
    return {
        key: max(_jump_of_a_fade(bench, pause_ms, wait) for pause_ms in (1, 1.33, 1.67))
        for key, wait in waits.items()
    }


def background(rig: Rig) -> Figures:
    bench, figures = rig.boot(pm6600()), {}
    bench.exec(SPIN)
    figures["idle_bytes"], figures["idle"] = map(float, rig.background(bench))

    # A full fade that outlasts the loop which times it. Each write of the duty is a step.
    bench.exec(f"bl.brightness(100); bl.brightness(1, ms={FADE_MS})")
    writes_ns = _record_duty_writes(bench)
    figures["fade_bytes"], percent = rig.background(bench)
    period_ns = statistics.median(b - a for a, b in itertools.pairwise(writes_ns))
    figures["fade_step"] = period_ns / 1000 * (percent - figures["idle"]) / 100

    figures["fault"] = _fault_latency_us(bench)
    if bench.violations:
        raise RuntimeError(f"the benchmark broke a rule: {bench.violations[0]}")
    return figures


def fades(rig: Rig) -> Figures:
    light = {"chip": "pm6600"}
    eight = {f"n{n}": light | {"pins": {"dim": 2 * n, "en": 16 + n}} for n in range(8)}
    boards: dict[str, blboard.Board | str] = {
        "pam2846": "pico-pam2846",
        "pm6602": "pico-pm6602",
        "eight": blboard.from_dict({"mcu": "rp2040", "backlight": eight}),
    }
    figures = {}
    for name, board in boards.items():
        bench = rig.boot(board)
        bench.exec(SPIN + "for light in backlights.values(): light.brightness(100)")
        bench.exec(
            f"for light in backlights.values(): light.brightness(1, ms={FADE_MS})\n"
            "began_ms = time.ticks_ms()"
        )
        figures[f"cpu_{name}"] = rig.background(bench)[1]
    bench.exec(
        "while any(light.is_fading() for light in backlights.values()): time.sleep_ms(1)\n"
        "took_ms = time.ticks_diff(time.ticks_ms(), began_ms)"
    )
    figures["late_eight"] = bench.eval("took_ms") - FADE_MS
    return figures


def wall(rig: Rig) -> Figures:
    """The board with a light sensor, idling, an NTC and an encoder."""
    board = blboard.load("pico-wall")
    bench = rig.boot(board)
    bench.exec(SPIN + "time.sleep_ms(500)")
    allocated, percent = rig.background(bench)

    # The image has no radio, so empty modules stand in while MQTT loads and builds its objects.
    board = dataclasses.replace(board, mqtt=blboard.Mqtt("127.0.0.1"))
    bench = rig.boot(board, blboard.file_tree(board) | {"network.py": b"", "socket.py": b""})
    return {
        "wall_idle": percent,
        "wall_bytes": allocated,
        "wall_heap": _heap_after_use(rig, bench),
    }


def ranges(rig: Rig) -> Figures:
    figures = {}
    for key, lowest_hz in ("range", None), ("range_3000", 3000), ("range_100", 100):
        bench = rig.boot(pm6600(20_000, lowest_hz))
        bench.exec("bl.brightness(1e-6)")
        figures[key] = dimming_range(bench) or 0
    return figures


def used_filesystem(rig: Rig) -> Figures:
    if why_unavailable():
        return {}
    times_ms = []
    for image in _used_filesystems(pm6600()):
        bench = rig.boot(pm6600(), {})
        bench.load_filesystem(image)
        reset_ms = bench.clock.now_ns / 1e6
        bench.hard_reset()
        times_ms.append(_first_light_ms(bench) - reset_ms)
    return {"used_boot": max(times_ms)}


def frozen(rig: Rig) -> Figures:
    """On an image that holds the package, so that the flash has only boot.py and board.json."""
    files = {path: data for path, data in blboard.file_tree(pm6600()).items() if "/" not in path}
    bench = rig.boot(pm6600(), files)
    return {"frozen_boot": _first_light_ms(bench), "frozen_heap": _heap_after_use(rig, bench)}


def _heap_after_use(rig: Rig, bench: EmulatedBench) -> int:
    bench.exec(EVERYDAY_CALLS)
    return rig.heap(bench)


def _jump_of_a_fade(bench: EmulatedBench, pause_ms: float, wait: str) -> float:
    bench.exec("bl.off(); bl.save()")  # Or a save would come due inside a later fade.
    bench.run(pause_ms)
    start_ns = bench.clock.now_ns
    bench.exec(f"bl.brightness(100, ms={FADE_MS}); {wait}")
    bench.run(3)
    return largest_jump(bench, start_ns)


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
        images = [bytes(virtual.flash.image)]
        for level in range(1, SAVES + 1):
            link.run("main['bl'].brightness(level)\nmain['bl'].save()", level=level)
            images.append(bytes(virtual.flash.image))
    return images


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
