"""Buttons, a knob and an enable line, for a backlight with no PC beside it."""

from time import ticks_diff, ticks_ms

from machine import Pin
from micropython import const

# A callback must not be the first to import the last two: see `Flash` in ports/rp2.py.
from backlight import BacklightError, _fade, _search  # noqa: F401
from backlight.ports import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.light import Backlight

_POLL_MS = const(10)
_DEBOUNCE_POLLS = const(3)
_FIRST_REPEAT_POLLS = const(50)
_REPEAT_POLLS = const(12)
_STEP_FADE_MS = const(100)
_POWER_FADE_MS = const(200)

# In counts of read_u16. The ends of the travel are dead, since no ADC quite reaches its rails.
_KNOB_END = const(1500)
_KNOB_TRAVEL = const(65535 - 2 * _KNOB_END)
_KNOB_HYSTERESIS = const(600)
_KNOB_SMOOTHING = const(3)  # Each poll moves the reading an eighth of the way.


class _Switch:
    """A debounced input."""

    def __init__(self, gpio: int, active: int) -> None:
        self._pin = Pin(gpio, Pin.IN, Pin.PULL_DOWN if active else Pin.PULL_UP)
        self._active = active
        self._unstable_polls = 0
        self._repeat_in_polls = 0  # A button that is down at start-up does not repeat.
        self.is_active = self._pin() == active

    def flipped(self) -> bool:
        if (self._pin() == self._active) == self.is_active:
            self._unstable_polls = 0
            return False
        self._unstable_polls += 1
        if self._unstable_polls < _DEBOUNCE_POLLS:
            return False
        self.is_active, self._unstable_polls = not self.is_active, 0
        return True

    def fires(self) -> bool:
        """True when pressed, and again and again while held."""
        if self.flipped():
            self._repeat_in_polls = _FIRST_REPEAT_POLLS if self.is_active else 0
            return self.is_active
        if self._repeat_in_polls == 1:
            self._repeat_in_polls = _REPEAT_POLLS
            return True
        if self._repeat_in_polls:
            self._repeat_in_polls -= 1
        return False


class _Knob:
    def __init__(self, gpio: int) -> None:
        self._read = load("inputs").open_adc(gpio).read_u16
        self._smooth = self._accepted = sum(self._read() for _ in range(16)) // 16

    def moved(self) -> bool:
        self._smooth += self._read() - self._smooth >> _KNOB_SMOOTHING
        if abs(self._smooth - self._accepted) <= _KNOB_HYSTERESIS:
            return False
        self._accepted = self._smooth
        return True

    def position(self) -> float:
        return min(max((self._accepted - _KNOB_END) / _KNOB_TRAVEL, 0), 1)


class Inputs:
    """Polled from the backlight's own timer. Every change is a fade, so nothing here blocks."""

    def __init__(
        self,
        backlight: "Backlight",
        *,
        up: int | None = None,
        down: int | None = None,
        power: int | None = None,
        knob: int | None = None,
        enable: int | None = None,
        enable_active: str = "high",
        step: float = 5,
    ) -> None:
        self._backlight, self._control = backlight, backlight._control
        self._up, self._down, self._power = (
            None if gpio is None else _Switch(gpio, 0) for gpio in (up, down, power)
        )
        self._enable = None if enable is None else _Switch(enable, enable_active == "high")
        self._knob = None if knob is None else _Knob(knob)
        self._knob_switches = power is None and enable is None
        self._step = step
        self._polled_ms = ticks_ms()

    def start(self, on: bool) -> bool:
        """Begin polling. The inputs have the last word on whether the light starts on."""
        if self._knob:
            self._preset(self._knob)
            if self._knob_switches:
                on = self._knob.position() > 0
        self._control.idle_ms = _POLL_MS
        self._control.ticker.callback = self._tick
        self._control.change(None)  # Restarts the timer.
        return self._enable.is_active if self._enable else on

    def _tick(self, source: object) -> None:
        control = self._control
        try:
            control.tick(source)
            if not 0 <= ticks_diff(ticks_ms(), self._polled_ms) < _POLL_MS - 1:
                self._polled_ms = ticks_ms()
                self._poll()
        except (BacklightError, KeyboardInterrupt):  # A fault is in the log already.
            pass
        except Exception as error:
            control.note = error

    def _poll(self) -> None:
        backlight, enable = self._backlight, self._enable
        if enable and enable.flipped():
            (backlight.on if enable.is_active else backlight.off)(1)
        if self._knob and self._knob.moved():
            self._turn(self._knob)
        if enable and not enable.is_active:
            return
        if self._power and self._power.flipped() and self._power.is_active:
            backlight.toggle(_POWER_FADE_MS)
        if self._up and self._up.fires():
            backlight.step(self._step, _STEP_FADE_MS)
        if self._down and self._down.fires():
            backlight.step(-self._step, _STEP_FADE_MS)

    def _turn(self, knob: _Knob) -> None:
        self._preset(knob)
        if self._knob_switches and not knob.position():
            self._backlight.off(_STEP_FADE_MS)
        elif self._knob_switches or self._control.target:
            self._backlight.on(_STEP_FADE_MS)

    def _preset(self, knob: _Knob) -> None:
        control = self._control
        control.last_lit = control.lightness_of(1 + (control.max_level - 1) * knob.position())
