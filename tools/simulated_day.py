"""Draw a day of the board pico-wall on the bench: `python tools/simulated_day.py docs/day.png`."""

import math
import sys
from typing import NamedTuple

import numpy
from matplotlib.figure import Figure

from blsim import Bench

_INK, _BLUE, _AMBER, _RED, _FAINT = "#24292f", "#1f6fb2", "#e09b00", "#cf222e", "#d0d7de"
_STEP_MINUTES = 3
_SETTLE_MS = 12_000  # The firmware runs for this long in each step, and the rest is skipped.

# The day, as (hour, value), with straight lines between. The light is straight in its logarithm.
_DAYLIGHT_LUX = ((5.5, 0.5), (8, 120), (12, 700), (14, 1500), (17, 200), (19.5, 0.5))
_CELSIUS = ((7, 25), (12.5, 50), (14.2, 74), (16, 50), (19, 35), (24, 25))
_LAMP_HOURS, _LAMP_LUX = (19.5, 23), 60
_SOMEBODY_NEAR = ((6.3, 9), (10.5, 23))
_TURN_HOUR, _TURN_DETENTS = 20.5, -5
_REMARKS = (
    (2.9, 6, "Nobody near: dark"),
    (8, 72, "It follows\nthe room"),
    (14.2, 22, "Heat\nlimits it"),
    (21.8, 60, "Turned down by\nhand, and held"),
)


class Moment(NamedTuple):
    hour: float
    lux: float
    celsius: float
    level: float


def live_a_day() -> list[Moment]:
    bench, moments = Bench("pico-wall"), []
    for minute in range(0, 24 * 60, _STEP_MINUTES):
        hour = minute / 60
        bench.lux = _lux_at(hour)
        bench.celsius = _celsius_at(hour)
        bench.wires["wake"].drive(int(any(come <= hour < go for come, go in _SOMEBODY_NEAR)))
        if hour == _TURN_HOUR:
            bench.turn(_TURN_DETENTS)
        bench.run(_SETTLE_MS)
        moments.append(Moment(hour, bench.lux, bench.celsius, bench.bl.brightness() or 0))
        bench.skip(60_000 * _STEP_MINUTES - _SETTLE_MS)
    return moments


def _celsius_at(hour: float) -> float:
    hours, temperatures = zip(*_CELSIUS, strict=True)
    return float(numpy.interp(hour, hours, temperatures))


def _lux_at(hour: float) -> float:
    hours, luxes = zip(*_DAYLIGHT_LUX, strict=True)
    daylight = math.exp(numpy.interp(hour, hours, numpy.log(luxes)))
    return daylight + _LAMP_LUX * (_LAMP_HOURS[0] <= hour < _LAMP_HOURS[1])


def draw(moments: list[Moment], path: str) -> None:
    hours, luxes, temperatures, levels = zip(*moments, strict=True)
    figure = Figure(figsize=(9, 5.5), layout="constrained")
    figure.suptitle("A day of pico-wall, simulated", x=0.01, ha="left", color=_INK, weight="bold")
    room, heat, panel = figure.subplots(3, 1, sharex=True, height_ratios=(1, 0.7, 2))
    room.semilogy(hours, luxes, color=_BLUE)
    room.set(ylabel="Room (lux)", yticks=(1, 10, 100, 1000), yticklabels=(1, 10, 100, 1000))
    room.minorticks_off()
    heat.plot(hours, temperatures, color=_RED)
    heat.set(ylabel="Panel (°C)", yticks=(25, 60, 85))
    panel.plot(hours, levels, color=_AMBER)
    panel.fill_between(hours, levels, color=_AMBER, alpha=0.2)
    panel.set(ylabel="Level", xlabel="Hour", xlim=(0, 24), ylim=(0, 105), xticks=range(0, 25, 3))
    for hour, level, text in _REMARKS:
        panel.text(hour, level, text, ha="center", size=9, color=_INK)
    for axes in room, heat, panel:
        axes.grid(color=_FAINT, linewidth=0.5)
        axes.spines[["top", "right"]].set_visible(False)
    figure.align_ylabels()
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    draw(live_a_day(), sys.argv[1])
