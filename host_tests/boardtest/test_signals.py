"""The arithmetic, on readings as rough as a real MCU's."""

import math
import random

import pytest

from boardtest import signals


def stopwatch(rng, period_us, begin_us, width_us, count):
    """`time_pulse_us` in a loop of Python, with an interrupt of up to 200 us in each twentieth."""

    def lag_us():
        return rng.uniform(0, 1.5) + (rng.uniform(5, 200) if rng.random() < 0.025 else 0)

    readings, now_us = [], 0.0
    for index in range(count):
        now_us += rng.uniform(40, 80) + index % 50 + (3000 if rng.random() < 0.02 else 0)
        ends = math.floor((now_us - begin_us - width_us) / period_us) + 1
        end_us = begin_us + width_us + ends * period_us
        start_us = max(now_us, end_us - width_us) + lag_us()
        now_us = max(end_us, start_us) + lag_us()
        readings.append((int(now_us + 10), int(now_us) - int(start_us)))
    return readings


@pytest.mark.parametrize(("hz", "count"), [(100, 20), (1000, 100), (20_000, 100), (19_600, 100)])
def test_a_pwm_is_read_through_jitter_and_interrupts(hz, count):
    period_us = 1e6 / hz
    for seed in range(50):
        rng = random.Random(seed)
        lit = stopwatch(rng, period_us, 0, period_us / 4, count)
        dark = stopwatch(rng, period_us, period_us / 4, 3 * period_us / 4, count)
        width_us = signals.whole_width_us(lit)
        rough_us = width_us + signals.whole_width_us(dark)
        assert width_us == pytest.approx(period_us / 4, abs=1.5), seed
        assert signals.period_us(lit, rough_us) == pytest.approx(period_us, rel=0.005), seed


def fade(share_at):
    """Readings of a fade from 20 to 80 %, which is from L* 51.84 to 91.68."""
    lightness = (51.84 + 39.84 * min(share_at(ms / 1000), 1) for ms in range(10, 1201, 10))
    widths = (round(1000 * ((each + 16) / 116) ** 3) for each in lightness)
    return signals.course(
        [(10_000 * index, width) for index, width in enumerate(widths, 1)], 1000, 20, 80, 1000
    )


def test_an_even_fade():
    course = fade(lambda s: s)
    assert course.ms == pytest.approx(1000, abs=2)
    assert course.steps > 90
    assert course.jump == pytest.approx(0.01, abs=0.003)
    assert course.error < 0.003


def test_a_slow_fade_a_stalled_one_and_none():
    assert fade(lambda s: s / 1.1).ms == pytest.approx(1100, abs=2)
    assert fade(lambda s: 0.4 if 0.4 < s < 0.5 else s).jump == pytest.approx(0.1, abs=0.003)
    assert fade(lambda s: 1)[:3] == (0, 0, pytest.approx(1, abs=0.003))
