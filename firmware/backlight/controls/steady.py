"""Finds the changes in a noisy reading: quickly when it moves, and none while it rests.

At rest it needs one reading at each of the board's polls, and only asks whether that is suspicious.
If so it takes a close look, of many readings, and those decide. The limits widen with the noise,
which is measured as the mean change from one reading to the next.
"""

from micropython import const

FULL = const(10_000)  # Readings are in hundredths of a percent, and may lie outside 0 to FULL.

# What `add` found.
STILL = const(0)
MOVED = const(1)
REFINED = const(2)  # A better measure of the last move.

_LEAST = const(30)  # The least change that counts. One step of an 8-bit PWM is 39.
_RIPPLE = const(75)  # To either side. The polls can fall in step with it, and see only its peaks.
_RIPPLE_NOISE = const(90)  # The most noise that such ripple passes for.
_MOST_NOISE = const(1000)  # Keeps its square a small integer.

# At rest.
_NOISE_POLLS = const(64)
_SLACK_STEP = const(10)
_MOST_SLACK = const(200)
_QUIET = const(10)

# In a close look.
_FAR = const(330)
_FAR_READINGS = const(3)
_BATCH = const(10)
_DOUBT_PERCENT = (200, 140, 100, 50)  # Of the noise: how far off the mean may be, by batch.


class Steady:
    """It begins with a close look, to refine `value` and to measure the noise."""

    def __init__(self, value: int) -> None:
        self.value = self._centre = self._last = self._lowest = self._highest = value
        self._noise_sum = self._drift = 0
        self._slack = _RIPPLE
        self._has_moved = False
        self._was_wide = True  # So the first look counts by itself.
        self._is_noisy = False  # At rest, it strays further than ripple does.
        self._look_closely(True)

    def add(self, reading: int) -> int:
        return self._watch(reading) if self.is_resting else self._measure(reading)

    def _look_closely(self, is_rough: bool) -> None:
        self._total = self._changes = self._count = self._far_count = self._far_total = 0
        self._lowest = self._highest = self._last
        self._is_rough = is_rough  # The value rests on few readings.
        self.is_resting = False

    def _watch(self, reading: int) -> int:
        # From the last poll's reading, or from all those of a close look.
        change = max(self._lowest - reading, reading - self._highest, 0)
        self._last = self._lowest = self._highest = reading
        noise = self._noise_sum // _NOISE_POLLS
        # A cumulative sum. It leaks its slack at each poll, so only a lasting offset builds it up.
        drift = self._drift + reading - self._centre
        self._drift = drift - min(max(drift, -self._slack), self._slack)
        if self._is_noisy:  # In simulation, chance exceeds these about once an hour.
            most_change, most_drift = 8 * noise, noise * noise // 8
        else:
            most_change, most_drift = 5 * noise, min(2 * noise, _RIPPLE)
        if change > _LEAST + most_change or abs(self._drift) > most_drift:
            self._look_closely(False)
            return STILL
        self._noise_sum += min(change, _MOST_NOISE) - noise
        if noise < _QUIET and (reading <= 0 < self.value or reading >= FULL > self.value):
            self.value = self._centre = reading  # An end is reached by however small a step.
            return REFINED
        return STILL

    def _measure(self, reading: int) -> int:
        change, self._last = abs(reading - self._last), reading
        offset = reading - self.value
        is_far = abs(offset) > max(_FAR, 3 * self._noise_sum // _NOISE_POLLS)
        if not is_far or (offset > 0) != (self._far_total > 0):
            self._far_count = self._far_total = 0
        if is_far:
            self._far_count, self._far_total = self._far_count + 1, self._far_total + offset
        if self._far_count == _FAR_READINGS:
            return self._move(self.value + self._far_total // _FAR_READINGS, MOVED)

        self._lowest, self._highest = min(self._lowest, reading), max(self._highest, reading)
        self._total += reading
        self._changes += change
        self._count += 1
        return STILL if self._count % _BATCH else self._judge(self._count // _BATCH)

    def _judge(self, batches: int) -> int:
        mean, noise = self._total // self._count, min(self._changes // self._count, _MOST_NOISE)
        offset = abs(mean - self.value)
        if offset > _LEAST + noise * _DOUBT_PERCENT[batches - 1] // 100:
            is_news = not self._is_rough or offset > _LEAST + 3 * noise
            return self._move(mean, MOVED if is_news else REFINED)
        is_better = self._is_rough and batches > 1 and offset > _LEAST
        if is_better:
            self.value = mean
        if abs(self._last - mean) > _QUIET + 6 * noise:  # The mean spans a step, so begin again.
            self._look_closely(self._is_rough)
        elif batches == len(_DOUBT_PERCENT):
            self._rest(mean, noise)
        return REFINED if is_better else STILL

    def _move(self, value: int, found: int) -> int:
        self.value, self._slack, self._has_moved = value, _RIPPLE, True
        self._look_closely(True)
        return found

    def _rest(self, mean: int, noise: int) -> None:
        """Learn from a close look how not to be alarmed by the same again."""
        is_false_alarm = not self._is_rough and abs(mean - self._centre) <= _LEAST
        if is_false_alarm and self._drift:
            self._slack = min(self._slack + _SLACK_STEP, _MOST_SLACK)
        # A step, or the tail of an RC filter, also widens the spread, but not twice running.
        is_wide = self._highest - self._lowest > 2 * _RIPPLE and not self._has_moved
        keeps_drifting = self._slack > _RIPPLE + _SLACK_STEP
        is_noisy = (is_wide and self._was_wide) or noise > _RIPPLE_NOISE or keeps_drifting
        if is_noisy:  # With a margin, as so few readings may understate it.
            self._noise_sum = max(self._noise_sum, noise * _NOISE_POLLS * 5 // 4)
        elif is_false_alarm:  # The polls may see little of a ripple, so go by degrees.
            self._noise_sum += noise * _NOISE_POLLS // 5
        self._is_noisy, self._was_wide = self._is_noisy or is_noisy, is_wide
        self._centre = mean if abs(mean - self.value) < _RIPPLE else self.value
        self._drift, self._has_moved, self.is_resting = 0, False, True
