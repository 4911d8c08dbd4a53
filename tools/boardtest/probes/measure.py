"""The measurements, the same on every port. Times are in microseconds.

MicroPython runs callbacks only at jumps and in sleeps, so none can come between the calls of one
statement.
"""

# MicroPython's built-in modules are not the ones that the type checker knows.
# mypy: disable-error-code="attr-defined, import-not-found"

import gc
import sys
from time import sleep_ms, sleep_us, ticks_diff, ticks_us

from machine import Pin, time_pulse_us

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

pads = __import__(__name__.replace("measure", "pads_" + sys.platform), None, None, ("",))

_TIMEOUT_US = 30_000  # Three periods at 100 Hz.
_FAULT_TIMEOUT_US = 500_000


def steady_level(gpio: int) -> "int | None":
    """The pad's level, or None if it moves."""
    pad = pads.readable(gpio)
    level = pad()
    never_came = -2
    return level if time_pulse_us(pad, 1 - level, _TIMEOUT_US) == never_came else None


def pulses(gpio: int, level: int, count: int) -> "list[tuple[int, int]]":
    """The end and the width of each of `count` pulses, or nothing if the pad stands still.

    A pulse that had already begun reads short. Python is too slow to start in the gap of a fast
    PWM, so each reading starts at another phase.
    """
    pad, found = pads.readable(gpio), []
    gc.collect()
    start = ticks_us()
    for index in range(count):
        sleep_us(index % 50)
        width, end = time_pulse_us(pad, level, _TIMEOUT_US), ticks_us()
        if width < 0:
            return []
        found.append((ticks_diff(end, start), width))
    return found


def duty_change(bl: "Any", gpio: int, percent: int, phase_us: int) -> "list[tuple[int, int]]":
    """Set the duty this long after a pulse. Returns the next pulses' starts and widths."""
    pad = pads.readable(gpio)
    gc.collect()
    time_pulse_us(pad, 1, _TIMEOUT_US)
    sleep_us(phase_us)
    _, returned = bl.duty(percent), ticks_us()
    readings = [(time_pulse_us(pad, 1, _TIMEOUT_US), ticks_us()) for _ in range(6)]
    return [(ticks_diff(end, returned) - width, width) for width, end in readings]


def fade(bl: "Any", gpio: int, percent: int, ms: int) -> "list[tuple[int, int]]":
    """The time and the pulse's width, a hundred times in a fade and twenty times after it."""
    pad, found = pads.readable(gpio), []
    gc.collect()
    start = ticks_us()
    bl.duty(percent, ms=ms)
    for index in range(1, 121):
        sleep_ms(max(index * ms // 100 - ticks_diff(ticks_us(), start) // 1000, 1))
        found.append((ticks_diff(ticks_us(), start), _whole_pulse(pad)))
    return found


def _whole_pulse(pad: Pin) -> int:
    """The median of three, as an interrupt can hide an edge. The first reading finds the gap."""
    widths = (
        time_pulse_us(pad, 1, _TIMEOUT_US),
        time_pulse_us(pad, 1, _TIMEOUT_US),
        time_pulse_us(pad, 1, _TIMEOUT_US),
        time_pulse_us(pad, 1, _TIMEOUT_US),
    )
    return sorted(widths[1:])[1]


def switch(bl: "Any", gpios: "dict[str, int]", level: int) -> "list[tuple[str, int]]":
    """Go to full light, or off. Returns when each line reached `level`, and the call its end.

    The queue of callbacks keeps the edges in their order, however close they are.
    """
    events: list[tuple[str, int]] = []
    waiting = list(gpios)

    def watch(name: str) -> Pin:
        def note(pad: Pin) -> None:
            if name in waiting and pad() == level:
                events.append((name, ticks_diff(ticks_us(), start)))
                waiting.remove(name)

        pad = pads.readable(gpios[name])
        pad.irq(note, Pin.IRQ_RISING if level else Pin.IRQ_FALLING)
        return pad

    gc.collect()
    start = ticks_us()
    watched = [watch(name) for name in gpios]
    bl.duty(100 * level)
    returned = ticks_diff(ticks_us(), start)
    sleep_ms(50)
    for pad in watched:
        pad.irq(None)
    return events + [("return", returned)]  # noqa: RUF005  MicroPython cannot unpack in a list.


def pull_fault_low(fault_gpio: int, en_gpio: int, delay_ms: int) -> "int | None":
    """Returns how long EN took to fall, if it did. FAULT gets its pull-up again."""
    fault, en = Pin(fault_gpio), pads.readable(en_gpio)
    gc.collect()
    sleep_ms(delay_ms)
    start = ticks_us()
    pads.pull_down(fault)
    while en() and ticks_diff(ticks_us(), start) < _FAULT_TIMEOUT_US:
        sleep_us(100)
    taken = None if en() else ticks_diff(ticks_us(), start)
    sleep_ms(50)  # The rest of the power-down.
    fault.init(Pin.IN, Pin.PULL_UP)
    return taken


def falls_at_steps(bl: "Any", gpio: int, steps: "list[int]") -> "list[int | None]":
    """Take a PAM2846 that is off through these steps, where 0 is off, and count ENA's falls.

    A count is None if the pad's input was switched off meanwhile.
    """
    counter, counts = pads.FallCounter(gpio), []
    for step in steps:
        pads.readable(gpio)
        counter.take()
        if step:
            bl.chip.current_step(step)
        else:
            bl.off()
        sleep_ms(20)
        counts.append(counter.take() if pads.is_readable(gpio) else None)
    return counts
