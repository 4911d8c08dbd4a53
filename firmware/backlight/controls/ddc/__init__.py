"""DDC/CI: the PC sets the level and the power over the video cable, as on a bought monitor."""

from time import ticks_diff, ticks_ms

from micropython import const

from backlight.background import POLL_MS
from backlight.controls.ddc.display import ADDRESS, POWER_OFF, POWER_ON, Display
from backlight.ports import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.autosave import Autosave
    from backlight.light import Backlight

_QUIET_MS = const(1000)
_JUST_ENDED_MS = const(10)  # Clients leave 40 ms or more between their messages.
_FADE_MS = const(100)
_LOWEST_LIT = 1e-6  # The slider's 0. Nobody can drag it back on a dark screen.


class DDC:
    def __init__(
        self,
        light: "Backlight",
        fade_ms: int | None,
        autosave: "Autosave | None",
        sda: int,
        scl: int,
        block: int | None,
    ) -> None:
        self._light, self._autosave = light, autosave
        self._fade_ms = _FADE_MS if fade_ms is None else fade_ms
        self._display = Display()
        self._task = light.add_task(self._work)
        self._is_stale = True  # The light has changed since the display last looked.
        self._target: Any = None
        self._show()
        try:
            self._target = load("ddc").open_target(block, sda, scl, self._display, self._task.wake)
        except (ValueError, NotImplementedError) as error:
            light.details["ddc"] = "off: %s" % error
            self._task.close()
            return
        light.details["ddc"] = "answering at 0x%02x" % ADDRESS
        light.add_listener(self._on_change)
        self._task.poll()
        if autosave:
            autosave.holds.append(self._is_busy)

    def _is_busy(self, is_urgent: bool) -> bool:
        """Whether a flash write would hold up the PC's bus. An urgent one can follow a message."""
        if self._target.heard_ms is None:
            return False
        quiet_ms = ticks_diff(ticks_ms(), self._target.heard_ms)
        if is_urgent and quiet_ms <= _JUST_ENDED_MS and self._target.is_between_messages():
            return False
        return 0 <= quiet_ms <= _QUIET_MS

    def _on_change(self, light: "Backlight") -> None:
        if light.is_released:
            self._target.close()
            light.details["ddc"] = "off: released"
        else:
            self._is_stale = True
            self._task.wake()

    def _work(self) -> int | None:
        self._target.listen()
        brightness, power, save = self._display.brightness, self._display.power, self._display.save
        brightness_sets, power_sets, saves = brightness.sets, power.sets, save.sets
        is_dimmed, is_switched = brightness_sets != brightness.served, power_sets != power.served
        if is_dimmed or is_switched:
            self._request(
                brightness.wanted if is_dimmed else None, power.wanted if is_switched else None
            )
        if saves != save.served and self._autosave:
            self._autosave.hurry()
        if is_dimmed or is_switched or self._is_stale:
            self._show()
        brightness.served, power.served, save.served = brightness_sets, power_sets, saves
        return None if self._light.is_dark() else POLL_MS

    def _request(self, percent: int | None, power: int | None) -> None:
        most = self._light.max_brightness()
        level = None if percent is None else max(most * (percent / 100), _LOWEST_LIT)
        self._light.request(level, None if power is None else power == POWER_ON, ms=self._fade_ms)
        if power is not None:
            self._display.power.shown = power

    def _show(self) -> None:
        """Work out here what a get will say, since the interrupt cannot use floats."""
        light, power = self._light, self._display.power
        share = (light.preset() or 0) / max(light.max_brightness(), _LOWEST_LIT)
        self._display.brightness.shown = min(round(100 * share), 100)
        if not light.is_dark():
            power.shown = POWER_ON
        elif power.shown == POWER_ON:  # Otherwise it keeps the kind of off that the PC named.
            power.shown = POWER_OFF
        self._is_stale = False
