"""DDC/CI: the PC sets the level and the power over the video cable, as on a bought monitor."""

from time import ticks_diff, ticks_ms

from micropython import const

from backlight import BacklightError
from backlight.background import POLL_MS
from backlight.controls.ddc.display import ADDRESS, POWER_OFF, POWER_ON, Display
from backlight.ports import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from backlight.light import Backlight

_QUIET_MS = const(1000)
_FADE_MS = const(100)
_LOWEST_LIT = 1e-6  # The slider's 0. Nobody can drag it back on a dark screen.


class DDC:
    """While `is_allowed` returns false, as without video, the PC cannot switch the light on."""

    def __init__(
        self,
        light: "Backlight",
        fade_ms: int | None,
        sda: int,
        scl: int,
        block: int | None,
        is_allowed: "Callable[[], bool] | None" = None,
    ) -> None:
        self._light, self._is_allowed = light, is_allowed
        self._fade_ms = _FADE_MS if fade_ms is None else max(fade_ms, 1)  # 0 would block.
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

    def is_busy(self) -> bool:
        """Whether the PC spoke within the last second. A flash write would hold up its bus."""
        heard_ms = self._target and self._target.heard_ms
        return heard_ms is not None and 0 <= ticks_diff(ticks_ms(), heard_ms) <= _QUIET_MS

    def _on_change(self, light: "Backlight") -> None:
        if light.is_released:
            self._target.close()
            light.details["ddc"] = "off: released"
        else:
            self._is_stale = True
            self._task.wake()

    def _work(self) -> int | None:
        self._target.listen()
        brightness, power = self._display.brightness, self._display.power
        brightness_sets, power_sets = brightness.sets, power.sets
        is_dimmed, is_switched = brightness_sets != brightness.served, power_sets != power.served
        if is_dimmed or is_switched or self._is_stale:
            try:
                self._apply(
                    brightness.wanted if is_dimmed else None, power.wanted if is_switched else None
                )
            except BacklightError:  # A fault holds the light off, and is in the log.
                pass
            self._show()
            brightness.served, power.served = brightness_sets, power_sets
        return POLL_MS if self._light.is_on() else None

    def _apply(self, percent: int | None, power: int | None) -> None:
        """Off comes first and on comes last, so that no level shows that was not meant to."""
        light = self._light
        if power is not None and power != POWER_ON:
            light.off(self._fade_ms)
            self._display.power.shown = power
        if percent is not None:
            level = max(light.max_brightness() * (percent / 100), _LOWEST_LIT)
            if light.is_on():
                light.brightness(level, self._fade_ms)
            else:
                light.preset(level)
        if (
            power == POWER_ON
            and not light.is_on()
            and (not self._is_allowed or self._is_allowed())
        ):
            light.on(self._fade_ms)

    def _show(self) -> None:
        """Work out here what a get will say, since the interrupt cannot use floats."""
        light, power = self._light, self._display.power
        share = (light.preset() or 0) / max(light.max_brightness(), _LOWEST_LIT)
        self._display.brightness.shown = min(round(100 * share), 100)
        if light.is_on():
            power.shown = POWER_ON
        elif power.shown == POWER_ON:  # Otherwise it keeps the kind of off that the PC named.
            power.shown = POWER_OFF
        self._is_stale = False
