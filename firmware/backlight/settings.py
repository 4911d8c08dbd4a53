"""What comes back after a power cut."""

from micropython import const

from backlight import BacklightError, files

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.autosave import Autosave
    from backlight.history import History
    from backlight.light import Backlight
    from backlight.takeover import Memo

    Entry = dict[str, Any]

_PATH = const("/backlight-settings")


class _Stored:
    """What is stored of one backlight."""

    def __init__(self, light: "Backlight", config: "Entry", memo: "Memo | None") -> None:
        self.light, self.memo, self._wiring = light, memo, config["driver"]
        self.chip = config.get("driver_class", config["chip"])
        inputs, self.has_level = config.get("inputs", ()), "follow" not in config
        # Where nothing restores on or off, switching must not wear the flash.
        is_switched = "enable" in inputs or not (self.has_level or "power" in inputs)
        self._has_on = config["boot"].startswith("restore") and not is_switched
        self.note: object = None  # Ours, which a good save takes back.
        self.at_start: Entry = {}
        self.seen_state: tuple = ()
        self.seen_revision = self.saved_faults = 0  # The choice's revision, and the monitor's.

    def state(self) -> tuple:
        """What is stored, in a form that is quick to compare."""
        light, choice = self.light, self.light.choice
        level, on = self.has_level and choice.kept_lit, self._has_on and choice.kept_on
        return level, on, light.sensor and light.sensor.is_on, light.chip.options()

    def entry(self) -> "Entry":
        light, choice = self.light, self.light.choice
        level_ppm = round(choice.scale.level_of(choice.kept_lit) * 10_000)
        options = light.chip.options().items()
        entry = {
            "chip": self.chip,
            "on": self._has_on and choice.kept_on,
            "level_ppm": (
                level_ppm if self.has_level else self.at_start.get("level_ppm", level_ppm)
            ),
            "options": {key: [value, self._wiring.get(key)] for key, value in options},
        }
        return dict(entry, auto=light.sensor.is_on) if light.sensor else entry

    def restore(self, entry: "Entry") -> None:
        """Raises, with nothing changed, if the entry is damaged."""
        chip, level = self.light.chip, entry["level_ppm"] / 10_000
        if not (0 <= level <= 100 and entry["on"] in (True, False)):
            raise ValueError("bad level or state")
        # Each option is stored beside the board file's value. If that has changed, it wins.
        options = []
        for key, (value, board_value) in entry["options"].items():
            if entry["chip"] == self.chip:
                setter = getattr(chip, key)
                if board_value == self._wiring.get(key):
                    options.append((key, value, setter))
        for key, value, setter in sorted(options):  # A dimming mode comes before its frequency.
            try:
                if value != chip.options()[key]:
                    setter(value)
            except BacklightError:  # It is set, and reaches the chip when the bus does.
                pass
            except Exception as error:
                self.complain("the stored %s no longer fits (%s)" % (key, error))
        self.light.preset(level)

    def complain(self, note: str | Exception) -> None:
        self.light.note = self.note = note


class Settings:
    """The stored files of one board."""

    def __init__(self) -> None:
        self.lights: list[Backlight] = []
        self.is_unsaved = self.is_saving = False
        self.autosave: Autosave | None = None
        self._stored: dict[Backlight, _Stored] = {}
        self._history: History | None = None

    def restore(self, light: "Backlight", config: "Entry", memo: "Memo | None") -> bool:
        """Choose what is stored, or what was still unsaved at a soft reset, as `boot` says.

        Returns whether a light sensor was left in charge.
        """
        stored = self._stored[light] = _Stored(light, config, memo)
        self.lights.append(light)
        was_on, was_auto = None, True
        try:
            entry = files.read(_PATH).get(light.name)
            if entry is not None:
                stored.restore(entry)
                was_on, was_auto = entry["on"], entry.get("auto") is not False
        except Exception as error:
            stored.complain(
                "the stored settings are damaged or too new (%r): using defaults" % error
            )
        if memo and memo.lightness:
            light.preset(light.choice.scale.lit_level_of(memo.lightness))
            was_on, self.is_unsaved = memo.was_on, True
        is_restored = was_on is not None and config["boot"].startswith("restore")
        light.request(on=was_on if is_restored else config["boot"].endswith("on"))
        stored.at_start = stored.entry()
        return was_auto

    def watch(self) -> None:
        """From now on, take note of changes. Starting is none."""
        for light, stored in self._stored.items():
            stored.seen_state = stored.state()
            self._on_notice(light)
            light.add_listener(self._on_notice)

    def history(self) -> "History":
        """It is loaded only on a board that has had a fault, or has been asked for one."""
        if not self._history:
            from backlight.history import History

            self._history = History(self.lights)
        return self._history

    def save(self, with_faults: bool = True) -> None:
        if self.is_saving:
            raise BacklightError("this callback interrupted a save: try again later")
        try:
            self.is_saving, self.is_unsaved = True, False
            self._write()
            if with_faults:
                self._write_faults()
            self.is_saving = False
        except:
            self.is_saving, self.is_unsaved = False, True
            raise
        if self.autosave:
            self.autosave.on_saved(with_faults)
        for light in self.lights:
            self._on_notice(light)

    def complain(self, note: str | Exception) -> None:
        for stored in self._stored.values():
            stored.complain(note)

    def _on_notice(self, light: "Backlight") -> None:
        stored = self._stored[light]
        revision, autosave = light.choice.revision, self.autosave
        state = stored.seen_state if revision == stored.seen_revision else stored.state()
        if state != stored.seen_state:
            self.is_unsaved = True
            if autosave is not None:
                autosave.on_change()
        stored.seen_state, stored.seen_revision = state, revision
        if light.monitor.revision != stored.saved_faults and autosave is not None:
            autosave.on_fault_news()
        if stored.memo is not None:
            stored.memo.keep(light, self.is_unsaved)

    def _write_faults(self) -> None:
        revisions = [(stored, stored.light.monitor.revision) for stored in self._stored.values()]
        if any(revision != stored.saved_faults for stored, revision in revisions):
            self.history().save()
        for stored, revision in revisions:
            stored.saved_faults = revision

    def _write(self) -> None:
        try:
            old = files.read(_PATH)
        except MemoryError:
            raise
        except Exception:  # A damaged file is replaced.
            old = {}
        entries = dict(old)
        for light, stored in self._stored.items():
            entry = stored.entry()
            # A backlight whose level is never stored needs no entry until something else changes.
            if stored.has_level or entry != stored.at_start or light.name in old:
                entries[light.name] = entry
        if entries != old:
            files.write(_PATH, entries)
            for light, stored in self._stored.items():
                if light.note is stored.note:
                    light.note = None
