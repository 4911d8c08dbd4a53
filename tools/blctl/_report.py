"""A backlight's status and faults, in words."""

import json
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime, timedelta
from typing import Any

from blctl._terminal import say, show_table

_STATUS_ROWS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "name": ("name", str),
    "chip": ("chip", str),
    "state": ("state", str),
    "brightness": ("brightness", "{:g}".format),
    "target": ("target", "{:g}".format),
    "limits": ("limits", lambda limits: limits_text(limits) or "none"),
    "auto": ("auto", lambda is_on: "on" if is_on else "off"),
    "lux": ("lux", "{:g}".format),
    "celsius": ("celsius", "{:g}".format),
    "duty": ("duty", "{:.4g} %".format),
    "freq": ("freq", "{:g} Hz".format),
    "freq_in_use": ("freq in use", "{:g} Hz".format),
    "on_time_ns": ("on time", "{} ns".format),
    "current_ma": ("row current", "{:g} mA".format),
    "flicker": ("flicker", str),
    "uptime_ms": ("uptime", lambda ms: str(timedelta(seconds=ms // 1000))),
}


def show_status(status: Mapping[str, Any], more_rows: Iterable[tuple[str, str]] = ()) -> None:
    """The keys that we know, and then any others, as newer firmware may have."""
    others = {key: (key, str) for key in sorted(status.keys() - {*_STATUS_ROWS, "fault"})}
    rows = [
        (label, in_words(status[key]))
        for key, (label, in_words) in (_STATUS_ROWS | others).items()
        if status.get(key) is not None
    ]
    rows += more_rows
    if fault := status["fault"]:
        rows.append(("fault", fault_summary(fault, start_time(status))))
        rows += [("", cause) for cause in fault["causes"]]
    show_table(("", ""), rows)


def limits_text(limits: Mapping[str, float]) -> str:
    """The lowest comes first, as it is the one that counts."""
    return ", ".join(f"{name} {limits[name]:g}" for name in sorted(limits, key=limits.__getitem__))


def show_value(value: float | None) -> None:
    """One bare number, for a script to read."""
    say("none" if value is None else f"{value:g}")


def print_json(value: object) -> None:
    print(json.dumps(value, sort_keys=True), flush=True)


def start_time(status: Mapping[str, Any]) -> datetime | None:
    """When the board started, by a status that was just read. Older firmware does not say."""
    if "uptime_ms" not in status:
        return None
    return datetime.now().astimezone() - timedelta(milliseconds=status["uptime_ms"])


def fault_summary(fault: Mapping[str, Any], started: datetime | None) -> str:
    parts = [f"{fault['kind']} {_when(fault, started)}"]
    if "level" in fault:  # Older firmware records neither of these.
        parts += [f"at level {fault['level']:g}", _how_long(fault)]
    return ", ".join([*parts, fault["outcome"]])


def _when(fault: Mapping[str, Any], started: datetime | None) -> str:
    since_start = timedelta(milliseconds=fault["at_ms"])
    if fault.get("this_start", True):
        if started:  # The second conversion allows for a change to or from summer time.
            return f"at {(started + since_start).astimezone():%Y-%m-%d %H:%M:%S}"
        return f"at {since_start.total_seconds():.3f} s"
    if fault["time"]:
        return "at {}-{:02}-{:02} {:02}:{:02}:{:02} by the board's clock".format(*fault["time"])
    return f"{_span(fault['at_ms'])} after an earlier start"


def _how_long(fault: Mapping[str, Any]) -> str:
    if fault["duration_ms"] is not None:
        return f"for {_span(fault['duration_ms'])}"
    return "not over yet" if fault.get("this_start", True) else "until a reset"


def _span(ms: int) -> str:
    if ms < 1000:
        return f"{ms} ms"
    if ms < 120_000:
        return f"{ms / 1000:.1f} s"
    hours, minutes = divmod(round(ms / 60_000), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def note(text: str) -> None:
    """Tell the user, and keep standard output clean for scripts."""
    say(f"blctl: {text}", style="yellow", stderr=True)
