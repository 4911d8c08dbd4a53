"""What comes back after a power cut. Writes are rare, and all or nothing."""

import json
import os

from micropython import const

from backlight import BacklightError, _choice

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.light import Backlight

_FORMAT = const(1)
_PATH = const("/backlight-settings.json")
_DRAFT_PATH = const("/backlight-settings.new")


def read() -> "dict[str, Any]":
    """The stored entries by name. Raises if the file is damaged."""
    # On FAT, a rename that is cut short leaves only the draft.
    for path in (_PATH, _DRAFT_PATH):
        try:
            with open(path) as file:
                data = json.load(file)
            if data["format"] != _FORMAT:
                raise ValueError("its format is %r, not 1" % (data["format"],))
            return dict(data["backlights"])
        except OSError:
            pass
        except Exception:
            if path == _PATH:
                raise
    return {}


def load(config: "dict[str, Any]") -> "tuple[bool, float | None, list[tuple[str, Any]]]":
    """On or off, the level, and the driver's options that still hold."""
    entry = read().get(config["name"])
    if entry is None:
        return False, None, []
    level = entry["level_ppm"] / 10_000
    if not (0 <= level <= 100 and entry["on"] in (True, False)):
        raise ValueError("bad level or state")
    options = []
    # Each option is stored beside the board file's value. If that has changed, it wins.
    for key, (value, board_value) in entry["options"].items():
        _choice("option", key, ("freq", "dimming", "short_threshold"))
        if entry["chip"] == config["chip"] and board_value == config["driver"].get(key):
            options.append((key, value))
    return entry["on"], level, sorted(options)  # The mode comes before its frequency.


def save(backlights: "list[Backlight]") -> None:
    try:
        stored = read()
    except MemoryError:
        raise
    except Exception:  # A damaged file is replaced.
        stored = {}
    entries = dict(stored)
    for backlight in backlights:
        control, chip = backlight._control, backlight.chip
        restores, board = backlight._defaults
        entries[backlight._name] = {
            "chip": chip._name,
            "on": restores and bool(control.target),
            "level_ppm": round(control.level_of(control.last_lit) * 10_000),
            "options": {key: [value, board.get(key)] for key, value in chip._options().items()},
        }
    if entries != stored:
        try:
            with open(_DRAFT_PATH, "w") as file:
                file.write(json.dumps({"format": _FORMAT, "backlights": entries}))
            os.rename(_DRAFT_PATH, _PATH)
        except OSError as error:
            raise BacklightError("cannot save (%r): is the flash full or read-only?" % error)
        for backlight in backlights:
            if isinstance(backlight._control.note, str):  # It was about this file.
                backlight._control.note = None
