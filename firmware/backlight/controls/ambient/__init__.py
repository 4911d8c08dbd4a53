"""A sensor of the room's light, which sets the level along a curve.

It acts when the readings have stayed outside a band for some seconds, and then centres the band on
their median. The band is narrow while the sensor sets the level, and wide while a person's holds.
Light is in whole centilux (clx), since floats allocate.
"""

from math import log

from micropython import const

from backlight import BusError
from backlight.background import POLL_MS
from backlight.controls.ambient.memo import SensorMemo

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Protocol

    from backlight.light import Backlight

    class Meter(Protocol):
        """Its count is 0 in the dark, and rises with the light. A failed reading raises."""

        def read(self) -> int | None:
            """None while the sensor is being set up. It neither waits nor allocates."""

        def read_first(self) -> int:
            """Wait for a count."""

        def lux_of(self, count: int) -> float: ...


_READING_MS = 2 * POLL_MS
_FADE_MS = const(3000)
_SUNLIGHT_LUX = const(100_000)
_DARK_STEP_CLX = const(60)  # Just over one count of either chip.
_HOLD_FLOOR_CLX = const(500)

# In readings, of which there are four a second.
_WINDOW = const(16)
_BRIGHTER_AFTER = const(16)
_DARKER_AFTER = const(28)
# A hold is centred this long after it began, so that a lamp just switched on counts and the shadow
# of the hand on the button does not.
_CENTRE_AFTER = const(6)


def add(light: "Backlight", config: "dict[str, Any]", added: object) -> "Ambient":
    wiring = config["ambient"]
    module = __import__(__name__ + "." + wiring["kind"], None, None, ("",))
    meter = getattr(module, wiring["kind"].upper())(wiring)
    return Ambient(light, meter, wiring["curve"], config["auto"], SensorMemo(config["memo"]))


def level_at(curve: list[list[float]], lux: float) -> float:
    """Between two points, the level is even in the logarithm of lux."""
    low_lux, low_level = curve[0]
    for high_lux, high_level in curve[1:]:
        low_lux = low_lux or min(1, high_lux / 10)  # A logarithmic scale has no 0.
        if lux <= low_lux:
            break
        if lux < high_lux:
            share = log(lux / low_lux) / log(high_lux / low_lux)
            return low_level + (high_level - low_level) * share
        low_lux, low_level = high_lux, high_level
    return low_level


class Ambient:
    def __init__(
        self,
        light: "Backlight",
        meter: "Meter",
        curve: list[list[float]],
        is_on: bool,
        memo: SensorMemo,
    ) -> None:
        self.is_on, self.meter = is_on, meter
        self._light, self._curve, self._memo = light, curve, memo
        self._count: int | None = None  # None while the sensor fails.
        self._clx = 0
        self._window: list[int] = []  # The last readings, in a ring.
        self._place = 0
        self._centre_clx = 0  # Of the band, or 0 until it has been centred.
        self._lean = 0  # Counts readings up, or down while they are below the band.
        self._is_held, self._levels_kept = False, light.choice.levels_kept
        self._note: str | None = None
        self._read(is_first=True)
        if memo.found:  # A soft reset must not move the light.
            self._centre_clx, self._is_held, self.is_on = memo.found
            if self._centre_clx and not self._is_held:
                self._show(self._centre_clx, 0)
        elif is_on and self._window:
            self._settle(0)
        light.sensor, light.details["auto"] = self, self.is_on
        light.add_listener(self._on_notice)
        light.add_task(self._look).poll()

    def switch(self, on: bool) -> None:
        self._on_notice(self._light)
        if on != self.is_on:
            self.is_on = self._light.details["auto"] = on
            self._light.choice.touch()
        if on:
            self._is_held, self._centre_clx, self._lean = False, 0, 0
            if self._count is not None:
                self._settle(_FADE_MS)

    def _look(self) -> int:
        """It sets the level or takes a reading, as both together would take too long."""
        self._on_notice(self._light)  # This may have cut in before the notice of a new level.
        if self.is_on and self._has_waited():
            self._settle(_FADE_MS)
        elif self._read() and self.is_on:
            self._weigh()
        return _READING_MS

    def _read(self, is_first: bool = False) -> bool:
        """Add a reading to the window. While the sensor is set up again, the last one stands."""
        light = self._light
        try:
            count = self.meter.read_first() if is_first else self.meter.read()
        except (BusError, OSError) as error:
            if not (self._note and light.note):
                light.note = self._note = "the light sensor cannot be read: %s" % error
            self._count = light.details["lux"] = None
            return False
        if count is not None and count != self._count:
            self._take(count)
        if self._count is None:
            return False
        self._place = (self._place + 1) % _WINDOW
        self._window[self._place] = self._clx
        return True

    def _take(self, count: int) -> None:
        light, lux = self._light, min(self.meter.lux_of(count), _SUNLIGHT_LUX)
        self._clx = round(100 * lux) or 1
        light.details["lux"] = self._clx // 10 / 10
        if self._count is None:  # Readings from before a failure say nothing of the room now.
            self._window = [self._clx] * _WINDOW
        if light.note is self._note:
            light.note = None
        self._count, self._note = count, None

    def _weigh(self) -> None:
        lean = self._lean
        if not self._centre_clx:
            self._lean = lean + 1
        elif self._is_beyond(self._clx, self._centre_clx):
            self._lean = max(lean, 0) + 1
        elif self._is_beyond(self._centre_clx, self._clx):
            self._lean = min(lean, 0) - 1
        elif lean:  # One noisy reading must not start the wait afresh.
            self._lean = lean - 1 if lean > 0 else lean + 1

    def _has_waited(self) -> bool:
        if not self._centre_clx:
            return self._lean >= _CENTRE_AFTER
        return not -_DARKER_AFTER < self._lean < _BRIGHTER_AFTER

    def _is_beyond(self, brighter_clx: int, darker_clx: int) -> bool:
        if self._is_held:
            return brighter_clx >= 3 * max(darker_clx, _HOLD_FLOOR_CLX)
        return brighter_clx > darker_clx + darker_clx // 4 + _DARK_STEP_CLX

    def _settle(self, fade_ms: int) -> None:
        """The wait ends last, so that all of this is done again if it is cut short."""
        median_clx = sorted(self._window)[_WINDOW // 2]
        if self._centre_clx:
            self._is_held = False
        if not self._is_held:
            self._show(median_clx, fade_ms)
        self._centre_clx, self._lean = median_clx, 0
        self._remember()

    def _show(self, clx: int, fade_ms: int) -> None:
        self._light.request(level_at(self._curve, clx / 100), ms=fade_ms, save=False)

    def _on_notice(self, light: "Backlight") -> None:
        if light.choice.levels_kept != self._levels_kept:
            self._is_held, self._centre_clx, self._lean = True, 0, 0
            self._levels_kept = light.choice.levels_kept
        self._remember()

    def _remember(self) -> None:
        self._memo.keep(self._centre_clx, self._is_held, self.is_on)
