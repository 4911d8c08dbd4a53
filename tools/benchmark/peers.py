"""picozero and JLed, as .mpy files on the same image."""

import importlib.metadata
import subprocess
import tempfile
from pathlib import Path

import mpy_cross

from blsim.emulator import EmulatedBench

from .rig import FADE_MS, SPIN, Figures, Rig, dimming_range, largest_jump, pm6600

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


def picozero(rig: Rig) -> Figures:
    bench = rig.boot(pm6600(), _compiled("picozero", "picozero"))
    bench.exec("from picozero import PWMLED; led = PWMLED(8, freq=1000)")
    bench.exec("led.brightness = 0.4; led.pulse(0.05, n=1); __import__('time').sleep_ms(150)")
    heap = rig.heap(bench)
    bench.exec(SPIN + "def set_level(value): led.brightness = value")
    arguments = "(set_level, [level / 100 for level in range(1, 101)])"
    figures = {"heap": heap, "level": bench.eval("net_per_call" + arguments)}
    bench.exec("led.close(); led = PWMLED(8, freq=20_000)")
    settings = [f"led.brightness = {count / 6250}" for count in range(60, 70)]
    return figures | {"range": _widest_range(bench, settings)}


def jled(rig: Rig) -> Figures:
    bench = rig.boot(pm6600(), _compiled("circuitpython-jled", "jled"))
    bench.exec(JLED_START)
    heap = rig.heap(bench)
    bench.exec(SPIN)
    start_ns = bench.clock.now_ns
    bench.exec(JLED_FADE)
    figures = {
        "heap": heap,
        "fade_step": bench.eval("busy_us / steps"),
        "fade_bytes": bench.eval("used / steps"),
        "jump": largest_jump(bench, start_ns),
    }
    bench.exec("hal = Hal(); hal.pwm.freq(20_000)")
    settings = [f"hal.analog_write({value})" for value in range(1, 10)]
    return figures | {"range": _widest_range(bench, settings)}


def _widest_range(bench: EmulatedBench, settings: list[str]) -> float:
    """That of the first setting whose pulses are long enough to light the rows."""
    for setting in settings:
        bench.exec(setting)
        if ratio := dimming_range(bench):
            return ratio
    raise RuntimeError("no setting gave a pulse that is long enough")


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
