"""A backlight's status and faults, in words."""

from collections.abc import Mapping
from typing import Any

from blctl._terminal import say, show_table

_STATUS_ROWS = {
    "name": "{}",
    "chip": "{}",
    "state": "{}",
    "brightness": "{:g}",
    "target": "{:g}",
    "duty": "{:.4g} %",
    "freq": "{:g} Hz",
    "on_time_ns": "{} ns",
    "current_ma": "{:g} mA",
    "flicker": "{}",
    "note": "{}",
}
_LABELS = {"on_time_ns": "on time", "current_ma": "row current"}


def show_status(status: Mapping[str, Any]) -> None:
    rows = [
        (_LABELS.get(key, key), form.format(status[key]))
        for key, form in _STATUS_ROWS.items()
        if status.get(key) is not None
    ]
    if fault := status["fault"]:
        rows += [("fault", fault_summary(fault)), *(("", cause) for cause in fault["causes"])]
    show_table(("", ""), rows)


def fault_summary(fault: Mapping[str, Any]) -> str:
    return f"{fault['kind']} at {fault['at_ms'] / 1000:.3f} s, {fault['outcome']}"


def note(text: str) -> None:
    """Tell the user, and keep standard output clean for scripts."""
    say(f"blctl: {text}", style="yellow", stderr=True)


def note_stopped_program() -> None:
    note("stopped a running program to reach the prompt; a reset starts main.py again")
