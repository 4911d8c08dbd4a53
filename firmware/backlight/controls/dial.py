"""What a knob and a followed signal share: a reading that sets the level when it changes."""

from micropython import const

from backlight import BacklightError
from backlight.background import POLL_MS
from backlight.controls.steady import FULL, MOVED, Steady

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable, Protocol

    from backlight.light import Backlight

    class Meter(Protocol):
        def read(self) -> int | None:
            """None if there is nothing new. It neither waits nor allocates."""

        def read_first(self) -> int:
            """It may take some milliseconds."""


_FADE_MS = const(100)
# Between the readings of a close look. Uneven, so that they do not fall in step with ripple or hum.
_WAITS_MS = (11, 9, 14, 13, 9, 13, 12, 8, 12, 11, 14, 11, 11)
_SAMPLES = const(16)
_FIRST_READINGS = const(4)
_UNKNOWN = const(-100_000)  # Far from any reading.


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
        self._fade_ms = _FADE_MS if fade_ms is None else max(fade_ms, 1)  # 0 would block.
        self._position = -1.0
        try:
            self._steady = Steady(self._scaled(meter.read_first()))
            self._position = self._steady_position()
            light.preset(self.level_at(self._position))
        except OSError as error:  # An ADC that the radio has taken must not stop the board.
            self._steady, light.note = Steady(_UNKNOWN), error
        self.starts_lit = self._position > dark
        self._left_at = light.preset()
        self._turn = 0
        self._task = light.add_task(self._look)
        self._task.wake(_WAITS_MS[0])

    def level_at(self, position: float) -> float:
        raise NotImplementedError

    def _scaled(self, reading: int) -> int:
        return (reading - self._low) * FULL // self._span

    def _steady_position(self) -> float:
        return min(max(self._steady.value, 0), FULL) / FULL

    def _look(self) -> int | None:
        reading = self._meter.read()
        found = reading is not None and self._steady.add(self._scaled(reading))
        if found:
            self._show(self._steady_position(), found == MOVED)
        if self._steady.is_resting:
            return POLL_MS
        self._turn = (self._turn + 1) % len(_WAITS_MS)
        self._task.wake(_WAITS_MS[self._turn])
        return None

    def _show(self, position: float, has_moved: bool) -> None:
        """Short of a move, whoever has set or switched the light since keeps the last word."""
        light, is_lit = self.light, position > self._dark
        if position != self._position and (has_moved or light.preset() == self._left_at):
            switches = self._switches and (has_moved or is_lit != (self._position > self._dark))
            level = self.level_at(position)
            try:
                if switches and not is_lit:
                    light.off(self._fade_ms)
                elif switches or light.is_on():
                    light.brightness(level, self._fade_ms)
            except BacklightError:  # A fault holds the light off, and is in the log.
                pass
            light.preset(level)
            self._left_at = light.preset()
        self._position = position
