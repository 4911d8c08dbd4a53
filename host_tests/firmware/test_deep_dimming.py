"""`lowest_freq`: below the floor of `freq`, the pulse stays and the frequency falls."""

import itertools

import pytest

from blctl._check import check_board
from rigs import NEW, assert_pins_agree, board, each_mcu, settled_light


def deep(make_bench, mcu="rp2040", version=NEW, lowest=100, **keys):
    return make_bench(board("pm6600", mcu, lowest_freq=lowest, **keys), version=version)


@each_mcu()
@pytest.mark.parametrize(("lowest", "ratio"), [("3 kHz", 600), (100, 15_000)])
def test_the_range(make_bench, mcu, version, lowest, ratio):
    bench = deep(make_bench, mcu, version, lowest)
    bench.bl.brightness(1e-6)
    reached = 100 / settled_light(bench)
    if mcu in ("esp32s3", "esp32c3") and version == NEW:  # Its timer has 13 bits.
        ratio = min(ratio, 8191)
    assert reached > ratio
    if version == NEW:
        assert check_board(bench.board).backlights[0].contrast == pytest.approx(reached, rel=0.02)


@each_mcu()
@pytest.mark.parametrize("lowest", [3000, 137])
@pytest.mark.sweep
def test_light_rises_with_the_level_at_no_lower_a_frequency_than_it_needs(
    make_bench, mcu, version, lowest
):
    bench = deep(make_bench, mcu, version, lowest)
    bl, lights = bench.bl, []
    bl.brightness(1e-6)
    while bl.duty() < 1.2:
        lights.append(settled_light(bench))
        assert_pins_agree(bench)
        signal = bench.wires["dim"].signal
        assert (
            signal.period_ns == pytest.approx(50_000, rel=0.003)
            or signal.width_ns < 1000
            or (
                signal.width_ns < 2500
                and signal.period_ns > 1e6  # One count is over 500 ns there.
            )
        )
        assert bl.freq() == bl.status()["freq"] == 20_000
        bl.brightness(bl.preset() + 0.011)
    assert lights == sorted(lights)
    assert bench.chip.starts == 1

    by_level = [bl.brightness(level) or settled_light(bench) for level in range(1, 13)]
    assert all(a < b for a, b in itertools.pairwise(by_level))


@each_mcu()
@pytest.mark.parametrize("ms", [0, 30, 1500])
@pytest.mark.sweep
def test_crossing_the_boundary_gives_no_flash_runt_or_restart(make_bench, mcu, version, ms):
    bench = deep(make_bench, mcu, version)
    bench.bl.brightness(1e-6)
    for level in (12, 0.01, 5, 100, 1, 9, 2):
        before, since_ns = settled_light(bench), bench.clock.now_ns
        bench.bl.brightness(level, ms)
        bench.bl.wait()
        after = settled_light(bench)
        assert bench.chip.peak_light(since_ns) <= max(before, after)
    assert bench.chip.starts == 1


def test_the_status_gives_the_frequency_in_use_and_its_flicker(make_bench):
    bench = deep(make_bench, lowest=1000)
    seen = []
    for level in (50, 1e-6, 0):
        bench.bl.brightness(level)
        seen.append([bench.bl.status()[key] for key in ("freq", "freq_in_use", "flicker")])
    assert seen == [
        [20_000, 20_000, "no_effect"],
        [20_000, 1000, "risk"],
        [20_000, 20_000, "none"],
    ]


def test_a_new_freq_keeps_a_deep_light_and_only_freq_is_stored(make_bench):
    bench = deep(make_bench, lowest=1000)
    bench.bl.duty(0.1)
    bench.bl.freq(5000)
    assert settled_light(bench) == pytest.approx(0.1, abs=0.003)
    bench.bl.save()
    bench.power_cycle()
    assert (bench.bl.freq(), settled_light(bench)) == (5000, pytest.approx(0.1, abs=0.003))
    bench.bl.freq(500)
    assert bench.bl.status()["freq_in_use"] == 500
