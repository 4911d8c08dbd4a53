"""What comes back after a power cut. Writes are rare, and all or nothing."""

import json
import os
from time import ticks_diff, ticks_ms

from micropython import const

from backlight import BacklightError, check_choice

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from backlight.background import Background
    from backlight.light import Backlight

_FORMAT = const(1)
_PATH = const("/backlight-settings.json")
_DRAFT_PATH = const("/backlight-settings.new")
_QUIET_MS = const(3000)
_OPTIONS = const(("dimming", "freq", "short_threshold"))  # The mode comes before its frequency.


class Settings:
    """The settings file of one board."""

    def __init__(self) -> None:
        self.holds: list[Callable[[], bool]] = []  # While one is true, no automatic save starts.
        self._configs: dict[Backlight, dict[str, Any]] = {}
        self._revisions: dict[Backlight, int] = {}
        self._followed: dict[Backlight, dict[str, Any]] = {}  # Each one's entry at start-up.
        self._notes: dict[Backlight, object] = {}  # Ours, which a good save takes back.
        self._task: Any = None  # Without autosave there is none.
        self._changed_ms = ticks_ms()
        self._is_unsaved = self._is_saving = False

    def restore(self, light: "Backlight", config: "dict[str, Any]") -> bool | None:
        """Apply what is stored. Returns whether the light was left on, or None if nothing is."""
        self._configs[light] = config
        try:
            on, level, options = load(config)
        except Exception as error:
            text = "the stored settings are damaged or too new (%r): using defaults" % error
            light.note = self._notes[light] = text
            on, level, options = None, None, []
        for key, value in options:
            try:
                if value != getattr(light.chip, key)():
                    getattr(light.chip, key)(value)
            except BacklightError:  # It is set, and reaches the chip when the bus does.
                pass
            except Exception as error:
                text = "the stored %s no longer fits (%s)" % (key, error)
                light.note = self._notes[light] = text
        if level is not None:
            light.preset(level)
        memo = light.chip.memo
        if memo and memo.was_unsaved:  # The state just before a soft reset counts.
            light.preset_lightness(memo.lightness)
            on, self._is_unsaved = memo.was_on, True
        if "follow" in config:  # Its level is never stored, so it needs no entry as yet.
            self._followed[light] = _entry(light, config)
        return on

    def start_autosave(self, background: "Background") -> None:
        """From now on, save what changes."""
        self._task = background.add(self._save_when_quiet, self._note_all)
        for light in self._configs:
            self._revisions[light] = light.revision
            light.add_listener(self._on_change)
        if self._is_unsaved:
            self._task.wake(_QUIET_MS)

    def save(self) -> None:
        if self._is_saving:
            raise BacklightError("this callback interrupted a save: try again later")
        try:
            self._is_saving, self._is_unsaved = True, False
            self._write()
            self._is_saving = False
        except:
            self._is_saving, self._is_unsaved = False, True
            raise
        if not self._is_unsaved:  # A callback may have changed more meanwhile.
            for light in self._configs:
                if light.chip.memo:
                    light.chip.memo.mark_saved()
            if self._task:
                self._task.sleep()

    def _on_change(self, light: "Backlight") -> None:
        if light.revision != self._revisions[light]:
            self._changed_ms = ticks_ms()
            if self._task.due_ms is None:
                self._task.wake(_QUIET_MS)
            self._revisions[light], self._is_unsaved = light.revision, True
        if light.is_released:
            if self._is_unsaved and not self._is_held():
                self._save_quietly()
            if not self._is_unsaved and all(each.is_released for each in self._configs):
                self._task.close()

    def _save_when_quiet(self) -> None:
        for light in self._configs:
            if light.is_fading():  # A write would stall it, and its end is a change too.
                self._changed_ms = ticks_ms()
                self._task.poll()
                return
        quiet_ms = ticks_diff(ticks_ms(), self._changed_ms)
        if 0 <= quiet_ms < _QUIET_MS:
            self._task.wake(_QUIET_MS - quiet_ms)
        elif self._is_held():
            self._task.poll()
        else:
            self._save_quietly()

    def _is_held(self) -> bool:
        for is_held in self.holds:
            if is_held():
                return True
        return self._is_saving

    def _save_quietly(self) -> None:
        try:
            self.save()
        except BacklightError as error:
            self._is_unsaved = False  # The next change tries again.
            self._note_all(str(error))

    def _note_all(self, note: str | Exception) -> None:
        for light in self._configs:
            light.note = self._notes[light] = note

    def _write(self) -> None:
        try:
            stored = _read()
        except MemoryError:
            raise
        except Exception:  # A damaged file is replaced.
            stored = {}
        entries = dict(stored)
        for light, config in self._configs.items():
            entry, at_start = _entry(light, config), self._followed.get(light)
            if at_start:
                entry["level_ppm"] = at_start["level_ppm"]
            if entry != at_start or light.name in stored:
                entries[light.name] = entry
        if entries != stored:
            try:
                with open(_DRAFT_PATH, "w") as file:
                    file.write(json.dumps({"format": _FORMAT, "backlights": entries}))
                os.rename(_DRAFT_PATH, _PATH)
            except OSError as error:
                raise BacklightError("cannot save (%r): is the flash full or read-only?" % error)
            for light in self._configs:
                if light.note is self._notes.get(light):
                    light.note = None


def _entry(light: "Backlight", config: "dict[str, Any]") -> "dict[str, Any]":
    # Where nothing restores on or off, switching must not wear the flash.
    inputs = config.get("inputs", ())
    is_switched = "enable" in inputs or ("follow" in config and "power" not in inputs)
    restores = config["boot"].startswith("restore") and not is_switched
    wiring = config["driver"]
    return {
        "chip": config["chip"],
        "on": restores and light.is_on(),
        "level_ppm": round((light.preset() or 0) * 10_000),
        "options": {key: [value, wiring.get(key)] for key, value in light.chip.options().items()},
    }


def _read() -> "dict[str, Any]":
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


def load(config: "dict[str, Any]") -> "tuple[bool | None, float | None, list[tuple[str, Any]]]":
    """On or off, the level, and the driver's options that still hold."""
    entry = _read().get(config["name"])
    if entry is None:
        return None, None, []
    level = entry["level_ppm"] / 10_000
    if not (0 <= level <= 100 and entry["on"] in (True, False)):
        raise ValueError("bad level or state")
    options = []
    # Each option is stored beside the board file's value. If that has changed, it wins.
    for key, (value, board_value) in entry["options"].items():
        check_choice("option", key, _OPTIONS)
        if entry["chip"] == config["chip"] and board_value == config["driver"].get(key):
            options.append((key, value))
    return entry["on"], level, sorted(options)
