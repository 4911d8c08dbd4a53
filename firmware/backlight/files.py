"""The stored files: JSON with a format version and an entry for each backlight, written whole."""

import json
import os

from micropython import const

from backlight import BacklightError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_FORMAT = const(1)


def read(stem: str) -> "dict[str, Any]":
    """A file's entries, by the backlight's name. Raises if it is damaged."""
    for ending in (".json", ".new"):  # On FAT, a rename that is cut short leaves only the draft.
        try:
            with open(stem + ending) as file:
                data = json.load(file)
            if data["format"] != _FORMAT:
                raise ValueError("its format is %r, not 1" % (data["format"],))
            return dict(data["backlights"])
        except OSError:
            pass
        except Exception:
            if ending == ".json":
                raise
    return {}


def write(stem: str, entries: "dict[str, Any]") -> None:
    try:
        with open(stem + ".new", "w") as file:
            json.dump({"format": _FORMAT, "backlights": entries}, file)
        os.rename(stem + ".new", stem + ".json")
    except OSError as error:
        raise BacklightError("cannot save (%r): is the flash full or read-only?" % error)
