"""How long a key press takes: `blctl set` beside the same call through mpremote."""

import statistics
import subprocess
import sys
import time

from blsim.vm import VirtualBoard, why_unavailable

_ROUNDS = 15


def set_time_ratio() -> float | None:
    """blctl's time over mpremote's, each from start to exit, or None where there is no VM."""
    if why_unavailable():
        return None
    with VirtualBoard("pico-pm6600") as board:
        ours = "blctl", "set", "40", "--port", board.port
        theirs = "mpremote", "connect", board.port, "resume", "exec", "bl.brightness(40)"
        _seconds(*ours)  # The first also waits for the board to boot and the chip to start.
        # In pairs, so that a change in the PC's load touches both alike.
        return statistics.median(_seconds(*ours) / _seconds(*theirs) for _ in range(_ROUNDS))


def _seconds(module: str, *args: str) -> float:
    started_s = time.perf_counter()
    subprocess.run([sys.executable, "-m", module, *args], check=True, capture_output=True)
    return time.perf_counter() - started_s
