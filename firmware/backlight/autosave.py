"""Picks the moment for a write to the flash, which stalls everything else and wears it."""

from micropython import const

from backlight import BacklightError
from backlight.background import POLL_MS
from backlight.ports import port

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

    from backlight.background import Background
    from backlight.light import Backlight
    from backlight.settings import Settings

_QUIET_MS = const(3000)
_SETTINGS_WITHIN_MS = const(30_000)
_FAULTS_AFTER_MS = const(2000)  # By then the first restart has held, or failed.
_FAULTS_APART_MS = const(60_000)
_URGENT_MS = const(3000)  # This near its deadline, a write takes the first fair moment ...
_LAST_MS = const(500)  # ... and this near, any that is safe.
_URGENT_LOOK_MS = const(4)


class Autosave:
    """Times are in uptime. A deadline is None while its file has nothing to save."""

    def __init__(self, settings: "Settings", background: "Background") -> None:
        # Each is told whether a write is urgent, and says whether it should wait.
        self.holds: list[Callable[[bool], bool]] = []
        self._settings, self._uptime_ms = settings, background.uptime_ms
        self._is_flash_busy = port.watch_flash()
        self._task = background.add(self._work, settings.complain)
        self._settings_deadline_ms: int | None = None
        self._faults_deadline_ms: int | None = None
        self._changed_ms, self._faults_allowed_ms = 0, 0
        for light in settings.lights:
            light.add_listener(self._on_notice)
        if settings.is_unsaved:
            self.on_change()
        if any(light.monitor.count for light in settings.lights):  # It fell during start-up.
            self.on_fault_news()

    def on_change(self) -> None:
        self._changed_ms = now_ms = self._uptime_ms()
        if self._settings_deadline_ms is None:
            self._task.wake(_QUIET_MS)
            self._settings_deadline_ms = now_ms + _SETTINGS_WITHIN_MS

    def on_fault_news(self) -> None:
        if self._faults_deadline_ms is None:
            now_ms = self._uptime_ms()
            wait_ms = max(self._faults_allowed_ms - now_ms, _FAULTS_AFTER_MS)
            self._task.wake(wait_ms)
            self._faults_deadline_ms = now_ms + wait_ms + _URGENT_MS

    def on_saved(self, with_faults: bool) -> None:
        if with_faults and self._faults_deadline_ms is not None:
            self._faults_allowed_ms = self._uptime_ms() + _FAULTS_APART_MS
            self._faults_deadline_ms = None
        if not self._settings.is_unsaved:  # A callback may have changed more meanwhile.
            self._settings_deadline_ms = None
        self._rest()

    def hurry(self) -> None:
        """Save the settings at the first fair moment."""
        self._task.wake()
        self._settings_deadline_ms = self._uptime_ms() + _URGENT_MS

    def _on_notice(self, light: "Backlight") -> None:
        if light.is_released:  # The power may be about to go.
            if self._is_owing() and not (self._is_unsafe() or self._is_held(False)):
                self._save(True)
            self._rest()

    def _rest(self) -> None:
        if not self._is_owing():
            self._task.sleep()
            if all(light.is_released for light in self._settings.lights):
                self._task.close()

    def _work(self) -> int | None:
        now_ms = self._uptime_ms()
        settings_left_ms = _time_left(self._settings_deadline_ms, now_ms)
        faults_left_ms = _time_left(self._faults_deadline_ms, now_ms)
        left_ms = min(settings_left_ms, faults_left_ms)
        wait_ms = left_ms - _URGENT_MS
        if self._settings_deadline_ms is not None:
            wait_ms = min(wait_ms, self._changed_ms + _QUIET_MS - now_ms)
        if wait_ms > 0:
            self._task.wake(wait_ms)
        elif self._is_unsafe():
            return POLL_MS
        elif left_ms > _URGENT_MS and (self._is_fading() or self._is_held(False)):
            return POLL_MS
        elif _LAST_MS < left_ms <= _URGENT_MS and self._is_held(True):
            return _URGENT_LOOK_MS
        else:
            self._save(faults_left_ms <= _URGENT_MS)
            return POLL_MS if self._is_owing() else None
        return None

    def _save(self, with_faults: bool) -> None:
        try:
            self._settings.save(with_faults)
        except BacklightError as error:  # The next change tries again.
            self._settings.complain(str(error))
            self._settings_deadline_ms = None
            self.on_saved(with_faults)

    def _is_owing(self) -> bool:
        return self._settings_deadline_ms is not None or self._faults_deadline_ms is not None

    def _is_unsafe(self) -> bool:
        return self._settings.is_saving or self._is_flash_busy()

    def _is_held(self, is_urgent: bool) -> bool:
        for is_held in self.holds:
            if is_held(is_urgent):
                return True
        return False

    def _is_fading(self) -> bool:
        """The fade of a signal or of a limit puts nothing off."""
        for light in self._settings.lights:
            if light.choice.fade is light.choice.kept_fade and not light.choice.fade.is_over:
                return True
        return False


def _time_left(deadline_ms: int | None, now_ms: int) -> int:
    return 2 * _FAULTS_APART_MS if deadline_ms is None else deadline_ms - now_ms
