"""What comes back after a power cut. A file has an entry for each backlight, and is written whole."""

from micropython import const

from backlight import BacklightError, json

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.autosave import Autosave
    from backlight.history import History
    from backlight.light import Backlight
    from backlight.takeover import Memo

    Entry = dict[str, Any]

_FORMAT = const(1)
_PATH = const("/backlight-settings")
_DAMAGED = const("the stored settings are damaged or too new (%r): using defaults")


class Settings:
    """The stored files of one board."""

    def __init__(self) -> None:
        self.stored: list[Stored] = []
        self.is_unsaved = self.is_saving = False
        self.autosave: Autosave | None = None
        self.failure: str | None = None  # A note that a good save takes back.
        self._history: History | None = None

    def history(self) -> "History":
        """It is loaded only on a board that has had a fault, or has been asked for one."""
        if not self._history:
            from backlight.history import History

            self._history = History(self.stored, _read, _write)
        return self._history

    def save(self, files: tuple = ("settings", "faults")) -> None:
        if self.is_saving:
            raise BacklightError("this callback interrupted a save: try again later")
        try:
            self.is_saving = True
            if "settings" in files:
                self.is_unsaved = False
                self._save_entries()
            for each in self.stored:
                if "faults" in files and each.light.monitor.count:
                    self.history().save()
            self.is_saving = False
        except:
            self.is_saving, self.is_unsaved = False, self.is_unsaved or "settings" in files
            raise
        if self.autosave:
            self.autosave.on_saved(files)
            if self.is_unsaved and "settings" in files:  # A callback has changed more meanwhile.
                self.autosave.on_change()
        for each in self.stored:
            note = each.light.note
            if note is self.failure or (note is each.note and "settings" in files):
                each.light.note = None
            each.on_notice(each.light)

    def complain(self, note: str | Exception) -> None:
        for each in self.stored:
            each.light.note = note

    def _save_entries(self) -> None:
        try:
            old = _read(_PATH)
        except MemoryError:
            raise
        except Exception:  # A damaged file is replaced.
            old = {}
        entries = dict(old)
        for each in self.stored:
            entry = each.entry()
            if entry != each.initial_entry or each.light.name in old:
                entries[each.light.name] = entry
        if entries != old:
            _write(_PATH, entries)


class Stored:
    """What is stored of one backlight."""

    def __init__(self, settings: Settings, light: "Backlight", config: "Entry") -> None:
        self._settings, self.light = settings, light
        self._board_options = {}  # The board file's values. Each option is a method of the chip.
        for key, value in config["driver"].items():
            if hasattr(light.chip, key):
                self._board_options[key] = value
        self._chip = config.get("driver_class", config["chip"])
        self._memo: Memo | None = config["memo"]
        inputs, self._saves_level = config.get("inputs", ()), "follow" not in config
        # Where nothing restores on or off, switching must not wear the flash.
        is_switched = "enable" in inputs or not (self._saves_level or "power" in inputs)
        self._saves_on = config["boot"].startswith("restore") and not is_switched
        self.note: object = None  # About its entry, which a save replaces.
        self.initial_entry: Any = None  # Where no level is saved, this needs no storing.
        self._level = self._on = self._touches = self._faults = 0  # As at the last notice.
        settings.stored.append(self)

    def load(self, driver: "Entry") -> "tuple[bool | None, float | None, bool, list]":
        """On or off, the level, whether a light sensor was on, and the options that still hold."""
        try:
            entry = _read(_PATH).get(self.light.name)
            if entry is not None:
                level, options = entry["level_ppm"] / 10_000, []
                if not (0 <= level <= 100 and entry["on"] in (True, False)):
                    raise ValueError("bad level or state")
                # Each option is stored beside the board file's value. If that has changed, it wins.
                for key, (value, board_value) in entry["options"].items():
                    if entry["chip"] == self._chip and board_value == driver.get(key):
                        options.append((key, value))
                return entry["on"], level, entry.get("auto") is not False, options
        except Exception as error:
            self.light.note = self.note = _DAMAGED % error
        return None, None, True, []

    def entry(self) -> "Entry":
        light, choice, options = self.light, self.light.choice, {}
        level_ppm = round(choice.scale.level_of(choice.kept_lit) * 10_000)
        for key, value in light.chip.options().items():
            options[key] = [value, self._board_options.get(key)]
        entry = {
            "chip": self._chip,
            "on": self._saves_on and choice.kept_on,
            "level_ppm": self.initial_entry["level_ppm"] if self.initial_entry else level_ppm,
            "options": options,
        }
        return dict(entry, auto=light.sensor.is_on) if light.sensor else entry

    def on_notice(self, light: "Backlight", is_start: bool = False) -> None:
        choice, settings, autosave = light.choice, self._settings, self._settings.autosave
        level, on = self._saves_level and choice.kept_lit, self._saves_on and choice.kept_on
        if level != self._level or on != self._on or choice.touches != self._touches:
            settings.is_unsaved = settings.is_unsaved or not is_start
            if autosave is not None and settings.is_unsaved:
                autosave.on_change()
            self._level, self._on, self._touches = level, on, choice.touches
        if self._memo is not None:
            self._memo.keep(light, settings.is_unsaved)
        if autosave is not None:
            if light.monitor.revision != self._faults:
                autosave.on_fault_news()
                self._faults = light.monitor.revision
            if light.is_released:
                autosave.on_release()


def _read(stem: str) -> "dict[str, Any]":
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


def _write(stem: str, entries: "dict[str, Any]") -> None:
    import os

    try:
        with open(stem + ".new", "w") as file:
            # No spaces: littlefs keeps a small file in its folder's log, which each import reads.
            json.dump({"format": _FORMAT, "backlights": entries}, file, separators=(",", ":"))  # type: ignore[call-overload]
        os.rename(stem + ".new", stem + ".json")
    except OSError as error:
        raise BacklightError("cannot save (%r): is the flash full or read-only?" % error)
