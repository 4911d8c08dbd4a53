"""Print the budgets, and exit with 1 if one is missed."""

import os
import sys
from pathlib import Path

from blctl._terminal import say, show_table

from .measure import Rig


def main() -> int:
    uf2 = os.environ.get("MICROPYTHON_UF2")
    if not uf2:
        say("Set MICROPYTHON_UF2 to a MicroPython image for the Pico.", stderr=True)
        return 2
    rig = Rig(Path(uf2))
    ours, picozero, jled = rig.ours(), rig.picozero(), rig.jled()

    budgets = [
        ("Fade step, us", "step", 0.4 * jled["step"]),
        ("Fade step from its timer, us", "timer_step", None),
        ("Level change, us", "level", 2 * picozero["level"]),
        ("Heap after start-up, B", "heap", 0.8 * picozero["heap"]),
        ("Heap after status(), B", "heap_with_status", None),
        ("Allocated in a fade, B", "fade_bytes", 0),
        ("Allocated when idle, B", "idle_bytes", 0),
        ("Largest jump, L*", "jump", 0.6),
        ("CPU when lit and idle, %", "idle", 1),
        ("Reset to light, ms", "boot", 250),
        ("Reset to light on a used filesystem, ms", "used_boot", None),
        ("FAULT to callback, us", "fault", 1000),
    ]
    missed = [key for _, key, limit in budgets if limit is not None and ours[key] > limit]
    rows = []
    for title, key, limit in budgets:
        figures = map(_figure, (ours.get(key), picozero.get(key), jled.get(key), limit))
        rows.append(
            (title, *figures, "" if limit is None else "MISSED" if key in missed else "met")
        )
    show_table(("On an emulated RP2040", "Ours", "picozero", "JLed", "Budget", ""), rows)
    return 1 if missed else 0


def _figure(value: float | None) -> str:
    return "" if value is None else f"{value:.0f}" if value >= 10 else f"{value:.2g}"


if __name__ == "__main__":
    sys.exit(main())
