"""A backlight's status and faults, in words."""

import json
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
    "freq_in_use": "{:g} Hz",
    "on_time_ns": "{} ns",
    "current_ma": "{:g} mA",
    "flicker": "{}",
}
_LABELS = {"freq_in_use": "freq in use", "on_time_ns": "on time", "current_ma": "row current"}


def show_status(status: Mapping[str, Any]) -> None:
    """The keys that we know, and then any others, as newer firmware may have."""
    others = sorted(status.keys() - {*_STATUS_ROWS, "fault"})
    rows = [
        (_LABELS.get(key, key), _STATUS_ROWS.get(key, "{}").format(status[key]))
        for key in (*_STATUS_ROWS, *others)
        if status.get(key) is not None
    ]
    if fault := status["fault"]:
        rows += [("fault", fault_summary(fault)), *(("", cause) for cause in fault["causes"])]
    show_table(("", ""), rows)


def show_value(value: float | None) -> None:
    """One bare number, for a script to read."""
    say("none" if value is None else f"{value:g}")


def print_json(value: object) -> None:
    print(json.dumps(value, sort_keys=True), flush=True)


def fault_summary(fault: Mapping[str, Any]) -> str:
    return f"{fault['kind']} at {fault['at_ms'] / 1000:.3f} s, {fault['outcome']}"


def note(text: str) -> None:
    """Tell the user, and keep standard output clean for scripts."""
    say(f"blctl: {text}", style="yellow", stderr=True)
