"""A filter with hysteresis for a noisy reading: quick when it moves, and still while it rests.

At rest it gets one reading at each of the board's polls, and only asks whether something has
changed. If so it takes a close look, of many quick readings, and their mean decides. Its limits
widen with the noise, which is the mean change from one reading to the next.
"""

from micropython import const

FULL = const(10_000)  # Readings are in hundredths of a percent, and may lie outside 0 to FULL.

_LEAST = const(30)  # The least change that counts. One step of an 8-bit PWM is 39.
_RIPPLE = const(75)  # To either side. The polls can fall in step with it, and see only its peaks.
_UNKNOWN = const(-100_000)  # Far from any reading.
_AGREEING = const(3)  # This many readings are no spike.
_LOOK = const(32)  # The readings of a close look.
_LOOK_NOISE = const(12)  # The noise is that of about this many readings ...
_REST_NOISE = const(128)  # ... or polls.
_FAR = const(300)  # A mean that has gone this far from a rough value has moved again.
_QUIET = const(10)
_FRACTION = const(256)  # The mean and the noise are kept in these parts of a unit.


class Steady:
    """`moves` counts the real changes of `value`. It also changes when a move is measured better."""

    def __init__(self) -> None:
        self.value = self._last = _UNKNOWN
        self.moves = self._mean = self._count = self._noise = self._drift = 0
        self._is_rough = False  # The value rests on part of a look.

    def is_resting(self) -> bool:
        return self._count == _LOOK

    def restart(self, reading: int) -> None:
        """Believe one reading at once, and look closely from there."""
        if abs(reading - self.value) > _RIPPLE + 3 * self._noise // _FRACTION:
            self.value, self.moves, self._is_rough = reading, self.moves + 1, True
        self._last, self._count = reading, 0

    def add(self, reading: int) -> None:
        noise, change = self._noise // _FRACTION, abs(reading - self._last)
        self._last = reading
        if change > _LEAST + 4 * noise:  # One step must not pass for noise, but several soon do.
            self._noise = 2 * self._noise + _QUIET * _FRACTION
        else:
            span = _REST_NOISE if self.is_resting() else _LOOK_NOISE
            self._noise += (change * _FRACTION - self._noise) // span
        if not self.is_resting():
            self._measure(reading, noise)
        elif change > _LEAST + 7 * noise or self._has_drifted(reading, noise):
            self._count = self._drift = 0
            self._measure(reading, noise)
        elif noise < _QUIET and (reading <= 0 < self.value or reading >= FULL > self.value):
            self.value = reading  # An end is reached by however small a step.

    def _has_drifted(self, reading: int, noise: int) -> bool:
        """The offsets from the last look's mean are summed. The sum leaks, so only a lasting one grows."""
        drift, leak = self._drift + reading - self._mean // _FRACTION, _RIPPLE + noise // 3
        self._drift = drift - min(max(drift, -leak), leak)
        return abs(self._drift) > 4 * noise

    def _measure(self, reading: int, noise: int) -> None:
        if abs(reading - self._mean // _FRACTION) > _LEAST + 4 * noise:  # It is still moving.
            self._count = 0
        self._count += 1
        self._mean += (reading * _FRACTION - self._mean) // self._count
        mean = self._mean // _FRACTION
        offset = abs(mean - self.value)
        doubt = noise * (14 + self._count // 3) // self._count  # Less, the more readings it has.
        if self._count >= _AGREEING and offset > _LEAST + doubt:
            self.moves += not self._is_rough or offset > _FAR
            self.value, self._is_rough, self._count = mean, True, 0  # It may still be settling.
        elif self.is_resting() and self._is_rough and offset > _LEAST:
            self.value = mean
        if self.is_resting():
            self._is_rough = False
