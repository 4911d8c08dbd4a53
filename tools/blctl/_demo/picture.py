"""The recording as a picture: the whole story above, and its finest moments enlarged below."""

from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from blctl._demo.events import Packet
from blctl._demo.pins import lit_share, shown_wires
from blctl._demo.story import Story
from blctl._terminal import printable
from blsim.wire import Wire

_INK, _PIN, _LIGHT, _FAULT, _FAINT = "#24292f", "#1f6fb2", "#e09b00", "#cf222e", "#d0d7de"
_LANE = 0.62  # The height of a pin's trace, where lanes are 1 apart.
_LANE_INCH = 0.28
_LABEL_TIERS = 3
_HEADING: dict[str, Any] = {"x": 0.01, "ha": "left", "color": _INK, "weight": "bold"}
_NOTE: dict[str, Any] = {"size": 9, "color": _INK}
_EYE_MS = 10  # An eye adds up the light of at least this long.
_WRAP_NS = 150e3  # A whole train of pulses fits on either side.


def write(story: Story, path: Path) -> None:
    pins_inch = _pins_inch(story)
    figure = Figure(figsize=(10, 4.9 + 2 * pins_inch), layout="constrained")
    columns = 2 if story.wraps_ns else 1
    grid = figure.add_gridspec(2, columns, height_ratios=(3.3 + pins_inch, 1.6 + pins_inch))
    _draw_whole(story, figure.add_subfigure(grid[0, :]))
    _draw_power_up(story, figure.add_subfigure(grid[1, 0]))
    if story.wraps_ns:
        _draw_wrap(story, figure.add_subfigure(grid[1, 1]))
    figure.savefig(path, dpi=100)


def _draw_whole(story: Story, figure: SubFigure) -> None:
    title = f"{printable(story.bench.board.name)}, simulated"
    if _counts_pulses(story):
        title += f": the light as an eye averages it, over {_EYE_MS} ms"
    figure.suptitle(title, parse_math=False, **_HEADING)
    light, pins = figure.subplots(2, 1, sharex=True, height_ratios=(1.9, _pins_inch(story)))
    margin_ns = (story.end_ns - story.start_ns) / 100
    _draw(story, light, pins, story.start_ns - margin_ns, story.end_ns, edges=False)
    _label_scenes(story, light, pins)
    if story.wraps_ns:
        times_ms = [_ms(story, at) for at in story.wraps_ns]
        light.plot(times_ms, [96] * len(times_ms), "v", color=_INK, markersize=3.5)
        text = "   each mark: the counter wraps, to step the current up"
        light.text(times_ms[-1], 96, text, va="center", **_NOTE)


def _draw_power_up(story: Story, figure: SubFigure) -> None:
    figure.suptitle("The power-up, enlarged", size=10, **_HEADING)
    first = story.scenes[0]
    trace = [
        each for each in story.bench.chip.light_trace(first.start_ns) if each[0] < first.end_ns
    ]
    length_ns = max(trace[-1][0] - first.start_ns, 1e6)
    light, pins = figure.subplots(2, 1, sharex=True, height_ratios=(0.8, _pins_inch(story)))
    window_ns = first.start_ns - length_ns / 20, first.start_ns + 1.25 * length_ns
    _draw(story, light, pins, *window_ns, edges=True)
    _label_writes(story, pins, first.bus_writes, apart_ns=length_ns / 10)
    for at, percent, forced in trace:
        if forced and percent:
            text = "the chip forces full light as it starts  "
            light.text(_ms(story, at), percent, text, ha="right", va="top", **_NOTE)
            break


def _draw_wrap(story: Story, figure: SubFigure) -> None:
    figure.suptitle("One wrap, enlarged: pulses only count down", size=10, **_HEADING)
    light, pins = figure.subplots(2, 1, sharex=True, height_ratios=(0.8, _pins_inch(story)))
    wrap_ns = story.wraps_ns[-1]
    _draw(story, light, pins, wrap_ns - _WRAP_NS, wrap_ns + _WRAP_NS, edges=True)
    light.text(
        _ms(story, wrap_ns), 105, "from 1/32 round to 32/32  ", ha="right", va="top", **_NOTE
    )
    pins.set_xticks(
        [_ms(story, wrap_ns + us * 1e3) for us in (-100, 0, 100)], ["-100 us", "0", "100 us"]
    )


def _draw(
    story: Story, light: Axes, pins: Axes, start_ns: float, end_ns: float, edges: bool
) -> None:
    """Light above pins. Without `edges`, a PWM is drawn as high as its duty."""
    trace = [(at, level) for at, level, _ in story.bench.chip.light_trace(start_ns) if at < end_ns]
    if _counts_pulses(story) and not edges:
        trace = as_seen(trace, end_ns)
    _fill(story, light, trace, end_ns, 0, _LIGHT)
    light.set(ylim=(0, 105), yticks=(0, 50, 100), yticklabels=("0 %", "Light", "100 %"))

    wires = shown_wires(story.bench)
    for lane, (name, wire) in enumerate(wires.items()):
        levels = _levels(story, wire, start_ns, end_ns, edges)
        points = [(at, _LANE * level - lane) for at, level in levels]
        color = _FAULT if name == "FAULT" else _PIN
        _fill(
            story, pins, points, end_ns, -lane, color, 0.3 if edges and len(points) > 200 else 1.1
        )
    names = [name + " duty" * (name == "DIM" and not edges) for name in wires]
    for lane, verb in enumerate(_bus_lanes(story), len(wires)):
        times_ms = [_ms(story, each.time_ns) for each in story.packets if each.verb == verb]
        pins.axhline(-lane, color=_FAINT, linewidth=0.8)
        pins.vlines(times_ms, -lane, _LANE - lane, color=_PIN, linewidth=1.1 if edges else 0.6)
        names.append(f"Bus {verb}s")
    pins.set_yticks([_LANE / 2 - lane for lane in range(len(names))], names)
    pins.set(xlim=(_ms(story, start_ns), _ms(story, end_ns)), ylim=(0.75 - len(names), 0.8))
    pins.xaxis.set_major_formatter("{x:g} ms")

    for axes in (light, pins):
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.spines["bottom"].set_color(_FAINT)
        axes.tick_params(length=0, labelsize=9, colors=_INK)


def as_seen(trace: list[tuple[float, float]], end_ns: float) -> list[tuple[float, float]]:
    """Steps of light, as their moving average at each millisecond."""
    times_ns = numpy.array([at for at, _ in trace] + [end_ns])
    doses = numpy.cumsum([0, *numpy.diff(times_ns) * [light for _, light in trace]])
    samples_ns, half_ns = numpy.arange(times_ns[0], end_ns, 1e6), _EYE_MS * 1e6 / 2
    before, after = (numpy.interp(samples_ns + ns, times_ns, doses) for ns in (-half_ns, half_ns))
    return list(zip(samples_ns, (after - before) / (2 * half_ns), strict=True))


def _counts_pulses(story: Story) -> bool:
    """Then the light has spikes of microseconds, which a plot would show and an eye would not."""
    config = story.bench.chip.config
    return config.chip == "pam2846" and config.dimming != "pwm"


def _bus_lanes(story: Story) -> tuple[str, ...]:
    return ("write", "read") if story.packets else ()


def _pins_inch(story: Story) -> float:
    return _LANE_INCH * (len(shown_wires(story.bench)) + len(_bus_lanes(story)))


def _levels(
    story: Story, wire: Wire, start_ns: float, end_ns: float, edges: bool
) -> list[tuple[float, float]]:
    segments = list(wire.segments(start_ns, end_ns))
    if wire.name == "dim" and not edges:
        return [(at, lit_share(story.bench, signal)) for at, _, signal in segments]
    first_ns, _, signal = segments[0]
    return [(first_ns, signal.at(first_ns) or 0), *wire.edges(start_ns, end_ns)]


def _fill(
    story: Story,
    axes: Axes,
    points: list[tuple[float, float]],
    end_ns: float,
    base: float,
    color: str,
    width: float = 1.1,
) -> None:
    times_ms = [_ms(story, at) for at, _ in points] + [_ms(story, end_ns)]
    values = [value for _, value in points] + [points[-1][1]]
    axes.fill_between(times_ms, base, values, step="post", color=color, alpha=0.16, linewidth=0)
    axes.step(times_ms, values, where="post", color=color, linewidth=width)


def _label_scenes(story: Story, light: Axes, pins: Axes) -> None:
    for index, scene in enumerate(story.scenes):
        at_ms, color = _ms(story, scene.start_ns), _FAULT if scene.is_fault else _INK
        rise = 4 + 12 * (_LABEL_TIERS - 1 - index % _LABEL_TIERS)
        light.annotate(
            scene.label,
            (at_ms, 1),
            (0, rise),
            xycoords=("data", "axes fraction"),
            textcoords="offset points",
            arrowprops={"arrowstyle": "-", "color": _FAINT, "relpos": (0, 0), "shrinkB": 0},
            bbox={"pad": 1, "facecolor": "none", "edgecolor": "none"},
            color=color,
            family="sans-serif" if scene.is_fault else "monospace",
            size=8.5,
        )
        for axes in (light, pins):
            axes.axvline(at_ms, color=_FAINT, linewidth=0.8, zorder=0)


def _label_writes(story: Story, pins: Axes, writes: list[Packet], apart_ns: float) -> None:
    """Registers and values, after each run of writes that lie closer than `apart_ns`."""
    height = _LANE / 2 - len(shown_wires(story.bench))
    words = []
    for packet, following in zip_longest(writes, writes[1:]):
        words.append(str(packet))
        if not following or following.time_ns - packet.time_ns > apart_ns:
            text = " " + " ".join(words)
            pins.text(
                _ms(story, packet.time_ns), height, text, va="center", family="monospace", **_NOTE
            )
            words = []


def _ms(story: Story, time_ns: float) -> float:
    return (time_ns - story.start_ns) / 1e6
