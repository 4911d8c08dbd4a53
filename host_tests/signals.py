"""What an ADC pin may carry besides its voltage. Each is a `Wire.noise`, as a share of 3.3 V."""

import math
import random

NOISE = 0.015  # RMS
RIPPLE = 0.013  # Peak to peak: a PWM of 200 Hz behind 10k and 10 uF.
RC_S = 0.1


def noise(bench, held_ms, seed=1):
    """Gaussian, and drawn afresh for each sample or only every `held_ms`."""
    source, held = random.Random(seed), {}

    def sample():
        slot = bench.clock.now_ns // (held_ms * 1e6 or 1)
        if slot not in held:
            held.clear()
            held[slot] = source.gauss(0, NOISE)
        return held[slot]

    return sample


def ripple(bench, hz, phase, step=0):
    """Also the filter's lag behind a `step` that the voltage has just made."""
    start_s = bench.clock.now_ns / 1e9

    def sample():
        now_s = bench.clock.now_ns / 1e9
        triangle = 2 * abs((now_s * hz + phase) % 1 - 0.5) - 0.5
        return RIPPLE * triangle - step * math.exp((start_s - now_s) / RC_S)

    return sample


def spike(size, samples=1):
    sizes = [size] * samples
    return lambda: sizes.pop() if sizes else 0


def broken():
    raise OSError(116)  # ETIMEDOUT, from an ESP32's ADC2 while Wi-Fi has it.


def assert_rests(bench, seconds, is_noisy=False):
    """Nothing moves, at eight callbacks a second. Heavy noise may earn a close look now and then."""
    revision, light, callbacks = bench.bl.choice.revision, bench.light(), bench.callbacks
    bench.run(1000 * seconds)
    assert (bench.bl.choice.revision, bench.light()) == (revision, light)
    assert bench.callbacks - callbacks <= (8.5 if is_noisy else 8) * seconds + 1, (
        bench.callbacks - callbacks
    )
    assert bench.bl.status()["note"] is None
