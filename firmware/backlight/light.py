"""The backlight as its user sees it: levels, fades and status."""

from time import sleep_ms

from micropython import const

from backlight import BacklightError, _number
from backlight._control import Control
from backlight._curve import light_of
from backlight.ports import port

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from backlight.chips import Chip

_MAX_FADE_MS = const(86_400_000)
_WAIT_MS = const(2)
# Finding a built-in costs 15 us on an RP2040; finding a global, next to nothing.
_int, _type, _NUMBERS = int, type, (int, float)


class Backlight:
    """Runs one chip in the background. `timer` picks the hardware timer on an ESP32."""

    def __init__(
        self,
        chip: "Chip",
        *,
        name: str = "main",
        on_fault: str = "retry",
        max_brightness: float = 100,
        timer: int | None = None,
    ) -> None:
        self.chip = chip
        self._name = name
        _number("max_brightness", max_brightness, 1, 100)
        self._group: list[Backlight] = []  # The board's backlights, which share a settings file.
        self._defaults: Any = None  # What the board file says of the stored settings.
        self._control = Control(chip, on_fault, max_brightness, timer, self._autosave)
        chip._owner = self

    def brightness(self, level: "Any" = None, ms: int = 0) -> float | None:
        """Read or set the perceived level, 0 to 100."""
        control = self._control
        if level is None:
            return self._level_of(self._showing())
        if ms == 0 and _type(level) in _NUMBERS and 0 < level <= control.max_level:
            # The fast path: `lightness_of`, without the call.
            control.set(control.floor + _int(control.span * level + 50) // 100)
        else:
            _number("brightness", level, 0, control.max_level)
            self._go(level and control.lightness_of(level), ms)
        return None

    def on(self, ms: int = 0) -> None:
        self._go(self._control.last_lit, ms)

    def off(self, ms: int = 0) -> None:
        self._go(0, ms)

    def toggle(self, ms: int = 0) -> None:
        self._go(0 if self._control.target else self._control.last_lit, ms)

    def step(self, change: float, ms: int = 0) -> None:
        from backlight._search import stepped

        _number("ms", ms, 0, _MAX_FADE_MS)
        target = stepped(self._control, _number("step", change, -100, 100))
        if target != self._control.target:
            self._go(target, ms)

    def duty(self, percent: float | None = None, ms: int = 0) -> float | None:
        """Read or set the linear light, in percent of full."""
        if percent is None:
            lightness = self._showing()
            return lightness and self.chip._duty_of(light_of(lightness))
        from backlight._search import nearest

        self._go(nearest(self.chip, percent, self._control.ceiling), ms)
        return None

    def freq(self, hz: int | None = None) -> int | None:
        return self.chip.freq(hz)

    def wait(self) -> None:
        while not self._control.poll():
            sleep_ms(_WAIT_MS)

    async def settled(self) -> None:
        import asyncio

        while not self._control.poll():
            await asyncio.sleep_ms(5 * _WAIT_MS)

    def status(self) -> "dict[str, Any]":
        from backlight._report import status

        return status(self)

    def faults(self) -> "list[dict[str, Any]]":
        return [dict(fault) for fault in self._control.monitor.log]

    def on_fault(self, callback: "Callable[[dict], Any] | None") -> None:
        if not (callback is None or callable(callback)):
            raise TypeError("on_fault takes a function or None, not %r" % (callback,))
        self._control.on_fault = callback

    def retry(self) -> None:
        """Restart the chip now, with a fresh ladder of tries behind it."""
        self._control.change(self._control.monitor.retry, bool(self._control.target))

    def selftest(self) -> "dict[str, Any]":
        from backlight._selftest import run

        return run(self)

    def save(self) -> None:
        if not self._group:
            raise BacklightError("only a backlight from board.json has settings to save")
        for light in self._group:
            light._control.save_in_ms += 1000  # Keeps the timers out of this.
        from backlight._settings import save

        save(self._group)

    def deinit(self) -> None:
        """Power down and free the timer and the PWM. The stored wish is not changed to off."""
        control = self._control
        if not control.closed:
            unsaved = control.save_in_ms
            control.change(lambda: setattr(control, "closed", True))
            if unsaved:
                self._autosave(True)

    def help(self) -> None:
        from backlight._report import HELP

        print(HELP)

    def __repr__(self) -> str:
        from backlight._report import summary

        return summary(self.status())

    def _autosave(self, now: bool = False) -> None:
        """A write stalls every callback, so it waits until all the backlights are still."""
        for light in self._group:
            if not now and (port.Flash.busy or light._control.fade and not light._control.closed):
                return
        try:
            if self._group:
                self.save()
        except BacklightError as error:
            self._control.note = str(error)
        for light in self._group or (self,):
            light._control.save_in_ms = 0

    def _go(self, target: int, ms: int) -> None:
        ms = round(_number("ms", ms, 0, _MAX_FADE_MS))
        control = self._control
        start = self._showing()
        fade = None
        if ms and (start or target):
            from backlight._fade import Fade

            fade = Fade(start or control.floor, target or control.floor, ms)
        control.request(target, fade)

    def _showing(self) -> int:
        return 0 if self._control.monitor.is_tripped() else self._control.now()

    def _level_of(self, lightness: int) -> float:
        return lightness and max(round(self._control.level_of(lightness), 2), 0.01)
