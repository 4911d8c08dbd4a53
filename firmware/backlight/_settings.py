"""What comes back after a power cut. Writes are rare, and all or nothing."""

import json
import os

from micropython import const

from backlight import BacklightError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.light import Backlight

_FORMAT = const(1)
_PATH = const("/backlight-settings.json")
_DRAFT_PATH = const("/backlight-settings.new")


class Settings:
    def __init__(self) -> None:
        self.note: str | None = None
        self._stored: dict[str, Any] = {}
        self._members: list[tuple[Backlight, dict[str, Any], bool]] = []
        # On FAT, a rename that is cut short leaves only the draft.
        for path in (_PATH, _DRAFT_PATH):
            try:
                with open(path) as file:
                    data = json.load(file)
                if data["format"] != _FORMAT:
                    raise ValueError("its format is %r, not %d" % (data["format"], _FORMAT))
                self._stored = dict(data["backlights"])
                return
            except OSError:
                pass
            except Exception as error:
                if path == _PATH:
                    self.discard(None, error)
                return

    def recall(self, config: "dict[str, Any]") -> "tuple[bool, float | None, dict[str, Any]]":
        """On or off, the level, and the driver's options that still hold."""
        entry = self._stored.get(config["name"])
        if entry is None:
            return False, None, {}
        level = entry["level_ppm"] / 10_000
        if not (0 <= level <= 100 and entry["on"] in (True, False)):
            raise ValueError("bad level or state")
        # Each option is stored beside the board file's value. If that has changed, it wins.
        options = {
            key: value
            for key, (value, board_value) in entry["options"].items()
            if entry["chip"] == config["chip"] and board_value == config["driver"].get(key)
        }
        return entry["on"], level, options

    def discard(self, name: str | None, error: Exception) -> None:
        self._stored.pop(name, None)  # type: ignore
        self.note = "%s is damaged or too new (%r), so defaults are in use" % (_PATH, error)

    def keep(self, backlight: "Backlight", config: "dict[str, Any]") -> None:
        # Where nothing restores on or off, switching must not wear the flash.
        restores = config["boot"] == "restore" and "enable" not in config.get("inputs", ())
        self._members.append((backlight, config["driver"], restores))
        backlight._settings = self
        backlight._control.on_quiet = self._save_if_quiet
        backlight._control.note = self.note

    def save(self) -> None:
        entries = dict(self._stored)
        for backlight, board, restores in self._members:
            control, chip = backlight._control, backlight.chip
            if control.save_in_ms:  # Keeps the timer from saving in the middle of this.
                control.save_in_ms = 3000
            entries[backlight._name] = {
                "chip": chip._NAME,
                "on": restores and bool(control.target),
                "level_ppm": round(control.level_of(control.last_lit) * 10_000),
                "options": {
                    key: [value, board.get(key)] for key, value in chip._options().items()
                },
            }
        if entries != self._stored:
            try:
                with open(_DRAFT_PATH, "w") as file:
                    file.write(json.dumps({"format": _FORMAT, "backlights": entries}))
                os.rename(_DRAFT_PATH, _PATH)
            except OSError as error:
                raise BacklightError(
                    "cannot save (%r): is the filesystem full or read-only?" % error
                )
            self._stored = entries

    def save_quietly(self) -> None:
        try:
            self.save()
        except BacklightError as error:
            for backlight, _, _ in self._members:
                backlight._control.note = str(error)

    def _save_if_quiet(self) -> bool:
        """A write stalls every callback, so it waits for all the backlights to be still."""
        for backlight, _, _ in self._members:
            if not (backlight._control.closed or backlight._control.is_quiet()):
                return False
        self.save_quietly()
        return True
