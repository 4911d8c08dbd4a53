"""Print the budgets, and exit with 1 if one is missed."""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from blctl._terminal import say, show_table

from . import ours, peers
from .blctl_speed import set_time_ratio
from .rig import Figures, Rig

# Title, the key of the figure, the most that it must be, and what it aims for.
Budget = tuple[str, str, float | None, float | None]


def main() -> int:
    uf2, frozen_uf2 = os.environ.get("MICROPYTHON_UF2"), os.environ.get("MICROPYTHON_FROZEN_UF2")
    if not uf2:
        say("Set MICROPYTHON_UF2 to a MicroPython image for the Pico.", stderr=True)
        return 2
    figures = {}
    if ratio := set_time_ratio():  # First, as it alone runs in real time.
        figures["blctl"] = ratio
    rig = Rig(Path(uf2))
    with ProcessPoolExecutor() as pool:
        parts = [ours.used_filesystem, ours.background, ours.fades, ours.jumps, ours.calls]
        parts += [ours.wall, ours.ranges]
        jobs = [pool.submit(part, rig) for part in parts]
        if frozen_uf2:
            jobs.append(pool.submit(ours.frozen, Rig(Path(frozen_uf2))))
        picozero, jled = pool.submit(peers.picozero, rig), pool.submit(peers.jled, rig)
    for job in jobs:
        figures |= job.result()

    missed = _show(figures, picozero.result(), jled.result())
    if not frozen_uf2:
        say("Skipped the frozen rows: set MICROPYTHON_FROZEN_UF2 to an image with our package.")
    return 1 if missed else 0


def _budgets(jled: Figures) -> list[Budget]:
    return [
        ("Level change, us", "level", 1500, 500),
        ("The same with on_change, us", "told_level", 1500, 500),
        ("step, us", "step", 3000, 1000),
        ("duty, us", "duty", 3000, 1000),
        ("limit, us", "limit", 3000, 1000),
        ("Full step, us", "full_step", 4000, 2000),
        ("Fade step, us", "fade_step", 0.6 * jled["fade_step"], 0.2 * jled["fade_step"]),
        ("CPU in a fade, PAM2846, %", "cpu_pam2846", None, None),
        ("CPU in a fade, PM6602, %", "cpu_pm6602", None, None),
        ("CPU in eight fades, %", "cpu_eight", 70, 30),
        ("They end late by, ms", "late_eight", 10, None),
        ("CPU when lit and idle, %", "idle", 1, None),
        ("Heap after the everyday calls, B", "heap", 50_000, 40_000),
        ("Allocated in a fade, B", "fade_bytes", 0, None),
        ("Allocated when idle, B", "idle_bytes", 0, None),
        ("Largest jump, L*", "jump", 0.6, 0.4),
        ("The same inside bl.wait(), L*", "jump_in_wait", 0.6, 0.4),
        ("FAULT to callback, us", "fault", 1000, None),
        ("Reset to light, ms", "boot", 350, 250),
        ("The same on a used filesystem, ms", "used_boot", 500, 350),
        ("Frozen: heap, B", "frozen_heap", 16_000, 11_000),
        ("Frozen: reset to light, ms", "frozen_boot", 150, 90),
        ("pico-wall: CPU when idle, %", "wall_idle", 4, None),
        ("pico-wall: allocated when idle, B", "wall_bytes", 0, None),
        ("pico-wall: heap with MQTT, B", "wall_heap", 100_000, None),
        ("Dimming range at 20 kHz", "range", None, None),
        ("The same down to 3 kHz", "range_3000", None, None),
        ("The same down to 100 Hz", "range_100", None, None),
        ("blctl set / mpremote (virtual board)", "blctl", 1.3, 1),
    ]


def _show(figures: Figures, picozero: Figures, jled: Figures) -> bool:
    """Returns whether a budget was missed."""
    rows = []
    for title, key, must, aim in _budgets(jled):
        if key not in figures:
            verdict = "skipped"
        else:
            verdict = "" if must is None else "MISSED" if figures[key] > must else "met"
        values = figures.get(key), picozero.get(key), jled.get(key), must, aim
        rows.append((title, *map(_figure, values), verdict))
    show_table(("On an emulated RP2040", "Ours", "picozero", "JLed", "Must", "Aim", ""), rows)
    return any(row[-1] == "MISSED" for row in rows)


def _figure(value: float | None) -> str:
    return "" if value is None else f"{value:.0f}" if value >= 10 else f"{value:.3g}"


if __name__ == "__main__":
    sys.exit(main())
