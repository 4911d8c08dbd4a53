"""The recording as a picture: the whole story above, and its power-up enlarged below."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from blctl._demo.pins import lit_share, shown_wires
from blctl._demo.story import Story
from blctl._terminal import printable
from blsim.wire import Wire

_INK, _PIN, _LIGHT, _FAULT, _FAINT = "#24292f", "#1f6fb2", "#e09b00", "#cf222e", "#d0d7de"
_LANE = 0.62  # The height of a pin's trace, where lanes are 1 apart.
_LABEL_TIERS = 3


def write(story: Story, path: Path) -> None:
    pins_inch = 0.28 * len(shown_wires(story.bench))
    figure = Figure(figsize=(10, 4.9 + 2 * pins_inch), layout="constrained")
    grid = figure.add_gridspec(2, 1, height_ratios=(3.3 + pins_inch, 1.6 + pins_inch))
    whole, start = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    board, chip = story.bench.board, story.bench.chip
    heading = {"x": 0.01, "ha": "left", "color": _INK, "weight": "bold", "parse_math": False}
    whole.suptitle(f"{printable(board.name)}, simulated", **heading)
    start.suptitle("The power-up, enlarged", size=10, **heading)

    light, pins = whole.subplots(2, 1, sharex=True, height_ratios=(1.9, pins_inch))
    margin_ns = (story.end_ns - story.start_ns) / 100
    _draw(story, light, pins, story.start_ns - margin_ns, story.end_ns, edges=False)
    _label_scenes(story, light, pins)

    first = story.scenes[0]
    changes_ns = [at for at, *_ in chip.light_trace(first.start_ns) if at < first.end_ns]
    length_ns = max(changes_ns[-1] - first.start_ns, 1e6)
    light, pins = start.subplots(2, 1, sharex=True, height_ratios=(0.8, pins_inch))
    window_ns = first.start_ns - length_ns / 20, first.start_ns + 1.25 * length_ns
    _draw(story, light, pins, *window_ns, edges=True)
    _label_forced_light(story, light)
    figure.savefig(path, dpi=100)


def _draw(
    story: Story, light: Axes, pins: Axes, start_ns: float, end_ns: float, edges: bool
) -> None:
    """Light above pins. Without `edges`, a PWM is drawn as high as its duty."""
    trace = [(at, percent) for at, percent, _ in story.bench.chip.light_trace(start_ns)]
    _fill(story, light, [point for point in trace if point[0] < end_ns], end_ns, 0, _LIGHT)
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
    pins.set_yticks([_LANE / 2 - lane for lane in range(len(wires))], names)
    pins.set(xlim=(_ms(story, start_ns), _ms(story, end_ns)), ylim=(0.75 - len(wires), 0.8))
    pins.xaxis.set_major_formatter("{x:g} ms")

    for axes in (light, pins):
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.spines["bottom"].set_color(_FAINT)
        axes.tick_params(length=0, labelsize=9, colors=_INK)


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


def _label_forced_light(story: Story, light: Axes) -> None:
    for at, percent, forced in story.bench.chip.light_trace(story.start_ns):
        if forced and percent and at < story.scenes[0].end_ns:
            text = "the chip forces full light as it starts  "
            light.text(_ms(story, at), percent, text, ha="right", va="top", size=9, color=_INK)
            return


def _ms(story: Story, time_ns: float) -> float:
    return (time_ns - story.start_ns) / 1e6
