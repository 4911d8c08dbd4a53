"""The recording as a value change dump, to lay beside a logic analyser's capture."""

from pathlib import Path

from vcd import VCDWriter
from vcd.writer import Variable

from blctl._demo.pins import shown_wires
from blctl._demo.story import Story


def write(story: Story, path: Path) -> None:
    """Every edge of every pin, and the light in percent. Time 0 is the first call."""
    start_ns, end_ns = story.start_ns, story.end_ns
    with path.open("w") as file, VCDWriter(file, timescale="1 ns", date="") as writer:
        changes: list[tuple[float, int, float]] = []
        variables: list[Variable] = []
        for name, wire in shown_wires(story.bench).items():
            *_, signal = next(wire.segments(start_ns, end_ns))
            changes += [(at, len(variables), level) for at, level in wire.edges(start_ns, end_ns)]
            level = signal.at(start_ns) or 0
            variables.append(writer.register_var("backlight", name, "wire", 1, init=level))
        trace = story.bench.chip.light_trace(start_ns)
        changes += [(at, len(variables), light) for at, light, _ in trace]
        variables.append(writer.register_var("backlight", "light_percent", "real"))

        for time_ns, index, value in sorted(changes, key=lambda change: change[0]):
            writer.change(variables[index], round(time_ns - start_ns), value)
        writer.flush(round(end_ns - start_ns))
