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
_REST_MEAN = const(12)  # At rest, the mean is that of about this many polls ...
_REST_NOISE = const(256)  # ... and the noise that of this many.
_LOOK_NOISE = const(8)
_FRACTION = const(256)  # The mean and the noise are kept in these parts of a unit.


class Steady:
    """`moves` counts the real changes of `value`. It also changes when a move is measured better."""

    def __init__(self) -> None:
        self.value = self._centre = self._last = _UNKNOWN  # `_centre` is the last look's mean.
        self.moves = self._mean = self._noise = self._count = 0
        self._is_rough = False  # The value rests on part of a look.

    def is_resting(self) -> bool:
        return self._count == _LOOK

    def restart(self, reading: int) -> None:
        """Believe one reading at once, and look closely from there."""
        if abs(reading - self.value) > _RIPPLE + 3 * self._noise // _FRACTION:
            self._move(reading)
        self._last, self._count = reading, 0

    def add(self, reading: int) -> None:
        noise, change = self._noise // _FRACTION, abs(reading - self._last)
        self._last = reading
        # One step must not pass for noise, so that can only grow by degrees.
        error = min(change, 2 * noise + _LEAST) * _FRACTION - self._noise
        if self.is_resting():
            self._noise += error // _REST_NOISE
            self._mean += (reading * _FRACTION - self._mean) // _REST_MEAN
            drift = abs(self._mean // _FRACTION - self._centre)
            if change > _LEAST + 7 * noise or drift > max(_RIPPLE, noise):
                self._count = 0
                self._measure(reading, noise)
        else:
            self._noise += error // _LOOK_NOISE
            self._measure(reading, noise)

    def _measure(self, reading: int, noise: int) -> None:
        if abs(reading - self._mean // _FRACTION) > _LEAST + 4 * noise:  # It is still moving.
            self._count = 0
        self._count += 1
        self._mean += (reading * _FRACTION - self._mean) // self._count
        self._centre = mean = self._mean // _FRACTION
        # The mean of few readings is in more doubt.
        doubt = noise * (12 + self._count // 2) // self._count
        if self._count >= _AGREEING and abs(mean - self.value) > _LEAST + doubt:
            self._move(mean)
        if self.is_resting() and self._is_rough:
            self.value, self._is_rough = mean, False

    def _move(self, value: int) -> None:
        self.value, self.moves, self._is_rough = value, self.moves + 1, True
