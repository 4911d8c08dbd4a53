"""What a knob and a followed signal share: a reading that sets the level when it changes."""

from micropython import const

from backlight.background import POLL_MS
from backlight.controls.steady import FULL, Steady

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable, Protocol

    from backlight.light import Backlight

    class Meter(Protocol):
        def read(self) -> int | None:
            """None if there is nothing new. It neither waits nor allocates."""

        def read_first(self) -> int:
            """A fresh reading. It may take up to 25 ms."""


_FADE_MS = const(100)
# Between the readings of a close look. Uneven, so that they do not fall in step with ripple or hum.
_WAITS_MS = (11, 9, 14, 13, 9, 13, 12, 8, 12, 11, 14, 11, 11)
_SAMPLES = const(16)
_FIRST_READINGS = const(4)


def may_switch(config: "dict[str, Any]") -> bool:
    """A dial switches the light only where nothing else is wired to do so."""
    inputs = config.get("inputs", ())
    return not ("enable" in inputs or "power" in inputs)


class Sampler:
    """The meter for an ADC."""

    def __init__(self, sample: "Callable[[], int]") -> None:
        self._sample = sample

    def read(self) -> int:
        total = 0
        for _ in range(_SAMPLES):
            total += self._sample()
        return total // _SAMPLES

    def read_first(self) -> int:
        return sum(self.read() for _ in range(_FIRST_READINGS)) // _FIRST_READINGS


class Dial:
    """`ends` are the meter's readings, of up to 16 bits, for the least and the most light.

    If it `switches`, a position up to `dark` is off and any other is on. Positions run from 0 to 1,
    and a subclass says in `level_at` what they mean.
    """

    is_signal = False  # Or else a person turns it, and its level is saved.

    def __init__(
        self,
        light: "Backlight",
        meter: "Meter",
        ends: tuple[int, int],
        dark: float,
        switches: bool,
        fade_ms: int | None,
    ) -> None:
        self.light = light
        self._meter, self._dark, self._switches = meter, dark, switches
        self._low, self._span = ends[0], ends[1] - ends[0]
        self._fade_ms = _FADE_MS if fade_ms is None else fade_ms
        self._steady = Steady()
        self._shown_value, self._shown_moves = self._steady.value, self._steady.moves
        self._left_at: object = None  # The level and the on or off that it last left behind.
        self._turn = 0
        self._task = light.add_task(self._look)
        if switches:
            light.request(on=False, save=not self.is_signal)
        self.read_afresh()

    def read_afresh(self) -> None:
        """Take a reading now, and act on it with no fade."""
        try:
            self._steady.restart(self._scaled(self._meter.read_first()))
            self._show(0)
        except OSError as error:  # An ADC that the radio has taken must not stop the board.
            self.light.note = error
        self._task.wake(_WAITS_MS[0])

    def level_at(self, position: float) -> float:
        raise NotImplementedError

    def _scaled(self, reading: int) -> int:
        return (reading - self._low) * FULL // self._span

    def _look(self) -> int | None:
        reading = self._meter.read()
        if reading is not None:
            self._steady.add(self._scaled(reading))
        if self._steady.value != self._shown_value:
            self._show(self._fade_ms)
        # A light that is about to come on must not do so at a level that is a whole poll old.
        if self._steady.is_resting() and self.light.state() != "starting":
            return POLL_MS
        self._turn = (self._turn + 1) % len(_WAITS_MS)
        self._task.wake(_WAITS_MS[self._turn])
        return None

    def _show(self, fade_ms: int) -> None:
        """Short of a new move, whoever has set or switched the light since keeps the last word."""
        light, steady = self.light, self._steady
        if steady.moves != self._shown_moves or self._left_at == (light.preset(), light.is_on()):
            position = min(max(steady.value, 0), FULL) / FULL
            on = position > self._dark if self._switches else None
            light.request(self.level_at(position), on, ms=fade_ms, save=not self.is_signal)
            self._left_at = light.preset(), light.is_on()
        self._shown_value, self._shown_moves = steady.value, steady.moves
