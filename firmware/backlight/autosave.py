"""Picks the moment for a write to the flash, which stalls everything else and wears it."""

from time import ticks_add, ticks_diff, ticks_ms

from micropython import const

from backlight import BacklightError
from backlight.background import POLL_MS
from backlight.ports import port

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from backlight.background import Background
    from backlight.settings import Settings

_QUIET_MS = const(3000)
_SETTINGS_WITHIN_MS = const(30_000)
_FAULTS_AFTER_MS = const(2000)  # By then the first restart has held, or failed.
_FAULTS_APART_MS = const(60_000)
_URGENT_MS = const(3000)  # This near its deadline, a write takes the first fair moment ...
_LAST_MS = const(500)  # ... and this near, any that is safe.
_URGENT_LOOK_MS = const(4)
_NEVER_MS = const(2 * _FAULTS_APART_MS)


class Autosave:
    def __init__(self, settings: "Settings", background: "Background") -> None:
        # Each is told whether a write is urgent, and says whether it should wait.
        self.holds: list[Callable[[bool], bool]] = []
        self._settings, self._is_flash_busy = settings, port.watch_flash()
        self._task = background.add(self._work, settings.complain)
        self._deadlines_ms: dict[str, Any] = {}  # Of "settings" and "faults", while unsaved.
        self._changed_ms: Any = None
        self._faults_saved_ms: Any = ticks_add(ticks_ms(), -_FAULTS_APART_MS)

    def on_change(self) -> None:
        self._changed_ms = ticks_ms()
        if "settings" not in self._deadlines_ms:
            self._plan("settings", _QUIET_MS, _SETTINGS_WITHIN_MS)

    def on_fault_news(self) -> None:
        if "faults" not in self._deadlines_ms:
            wait_ms = _FAULTS_APART_MS - ticks_diff(ticks_ms(), self._faults_saved_ms)
            if not _FAULTS_AFTER_MS < wait_ms <= _FAULTS_APART_MS:
                wait_ms = _FAULTS_AFTER_MS
            self._plan("faults", wait_ms, wait_ms + _URGENT_MS)

    def on_saved(self, files: tuple) -> None:
        if "faults" in files and self._deadlines_ms.pop("faults", None) is not None:
            self._faults_saved_ms = ticks_ms()
        if "settings" in files:
            self._deadlines_ms.pop("settings", None)
        self._task.sleep()
        if self._deadlines_ms:  # The other file's, or one that a callback has just set.
            self._task.wake()

    def on_release(self) -> None:
        """The power may be about to go."""
        if self._deadlines_ms and not self._must_wait(_NEVER_MS):  # As with all the time in hand.
            self._save(tuple(self._deadlines_ms))
        for each in self._settings.stored:
            if self._deadlines_ms or not each.light.is_released:
                return
        self._task.close()

    def hurry(self) -> None:
        """Save the settings at the first fair moment."""
        self._changed_ms = ticks_ms()
        self._plan("settings", 0, _URGENT_MS)

    def _plan(self, file: str, after_ms: int, within_ms: int) -> None:
        self._task.wake(after_ms)
        self._deadlines_ms[file] = ticks_add(ticks_ms(), within_ms)

    def _work(self) -> int | None:
        file = "faults" if self._left_ms("faults") <= _URGENT_MS else "settings"
        left_ms = self._left_ms(file)
        wait_ms = min(left_ms, self._left_ms("faults")) - _URGENT_MS
        if "settings" in self._deadlines_ms:
            wait_ms = min(wait_ms, _QUIET_MS - ticks_diff(ticks_ms(), self._changed_ms))
        if wait_ms > 0:
            self._task.wake(wait_ms)
            return None
        if self._must_wait(left_ms):
            return _URGENT_LOOK_MS if 0 < left_ms <= _URGENT_MS else POLL_MS
        for each in self._settings.stored:
            # A write would stall a fade. The fade of a change that is not saved does not count.
            fade = each.light.choice.fade
            if left_ms > _URGENT_MS and fade is each.light.choice.kept_fade and not fade.is_over:
                return POLL_MS
        self._save((file,))
        return None

    def _left_ms(self, file: str) -> int:
        if file not in self._deadlines_ms:
            return _NEVER_MS
        left_ms = ticks_diff(self._deadlines_ms[file], ticks_ms())
        return left_ms if left_ms < _NEVER_MS else 0  # Or the clock has wrapped in a long sleep.

    def _must_wait(self, left_ms: int) -> bool:
        for is_held in self.holds:
            if left_ms > _LAST_MS and is_held(left_ms <= _URGENT_MS):
                return True
        return self._settings.is_saving or self._is_flash_busy()

    def _save(self, files: tuple) -> None:
        try:
            self._settings.save(files)
        except BacklightError as error:  # The next change tries again.
            self._settings.failure = note = str(error)
            self._settings.complain(note)
            self.on_saved(files)
