"""The recording as a table: a row for each moment at which a pin or the light changed."""

from collections.abc import Iterator
from itertools import pairwise

from blctl._demo.events import Packet
from blctl._demo.pins import lit_share, shown_wires
from blctl._demo.story import Scene, Story
from blsim.wire import Wire

_TOGETHER_NS = 20e3  # Changes closer than this share a row, so a pulse train has one.
_BAR_CELLS = 12
_FADE_ROWS = 2
_MAX_WRITES = 4

_Moment = tuple[float, str]  # A time, and what happened then.


def lines(story: Story) -> list[str]:
    """A heading, then the rows. A column that stays empty is left out."""
    rows = [row for scene in story.scenes for row in _rows(story, scene)]
    headings = ["    ms", "What happens", *shown_wires(story.bench), "Bus writes", "  Light", ""]
    columns = [column for column in zip(headings, *rows, strict=True) if any(column[1:])]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return ["  ".join(cells).rstrip() for cells in zip(*padded, strict=True)]


def _rows(story: Story, scene: Scene) -> Iterator[list[str]]:
    label, writes = scene.label, _describe_writes(scene.bus_writes)
    since_ns, shown = scene.start_ns, None
    for time_ns, event in _moments(story, scene):
        pins = [
            _describe_wire(story, wire, since_ns, time_ns + 1)
            for wire in shown_wires(story.bench).values()
        ]
        _, light, _ = story.bench.chip.light_trace(time_ns + 1)[0]
        if (pins, light) != shown:
            clock = f"{(time_ns - story.start_ns) / 1e6:6.1f}"
            bar = "#" * round(_BAR_CELLS * light / 100)
            yield [clock, label or f"  {event}", *pins, writes, f"{light:5.1f} %", bar]
            label = writes = ""
        since_ns, shown = time_ns, (pins, light)


def _moments(story: Story, scene: Scene) -> list[_Moment]:
    """When to look. A fade is sampled, and any other scene is followed change by change."""
    if scene.fade_ms:
        step_ns = scene.fade_ms * 1e6 / _FADE_ROWS
        samples = [(scene.start_ns + row * step_ns, "fading") for row in range(_FADE_ROWS)]
        return [*samples, (scene.end_ns - _TOGETHER_NS, "settled")]
    events = [*_pin_events(story), *_light_events(story)]
    moments: list[_Moment] = []
    for time_ns, event in sorted(events, key=lambda moment: moment[0]):
        if scene.start_ns <= time_ns < scene.end_ns:
            follows = moments and time_ns - moments[-1][0] < _TOGETHER_NS
            moments.append((time_ns, moments.pop()[1] if follows else event))
    return moments or [(scene.start_ns, "")]


def _pin_events(story: Story) -> Iterator[_Moment]:
    for name, wire in shown_wires(story.bench).items():
        for time_ns, next_ns, signal in wire.segments(0, story.end_ns):
            if name == "DIM":
                yield time_ns, "DIM changes" if lit_share(story.bench, signal) else "DIM stops"
            elif next_ns - time_ns < _TOGETHER_NS:
                yield time_ns, f"{name} pulses"
            else:
                yield time_ns, f"{name} {'rises' if signal.level else 'falls'}"


def _light_events(story: Story) -> Iterator[_Moment]:
    trace = story.bench.chip.light_trace()
    for (_, before, was_forced), (time_ns, light, forced) in pairwise(trace):
        if light == before:
            continue
        if forced or was_forced:
            yield time_ns, "start-up flash" if forced else "the flash ends"
        elif light and before:
            yield time_ns, "light changes"
        else:
            yield time_ns, "light on" if light else "light off"


def _describe_wire(story: Story, wire: Wire, since_ns: float, until_ns: float) -> str:
    *earlier, signal = (each for *_, each in wire.segments(since_ns, until_ns))
    if not signal.is_flat:
        return f"{100 * lit_share(story.bench, signal):4.1f} % {1e6 / signal.period_ns:.3g} kHz"
    pulses = sum(each.level == 0 and not each.period_ns for each in earlier[1:])
    return f"{pulses} pulse{'s' * (pulses > 1)}" if pulses else "high" if signal.level else "low"


def _describe_writes(writes: list[Packet]) -> str:
    words = [str(packet) for packet in writes]
    return " ".join(words if len(words) <= _MAX_WRITES else [words[0], "...", words[-1]])
