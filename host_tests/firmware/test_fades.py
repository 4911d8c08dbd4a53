"""Fades, judged by the light that the models give."""

import itertools

import pytest

from rigs import PORTS, SETUPS, assert_pins_agree, board, each_mcu, lightness, order


def lights_since(bench, since_ns):
    trace = bench.chip.light_trace(since_ns)
    return [light for _, light, forced in trace if not forced]


@each_mcu(PORTS)
@pytest.mark.parametrize("setup", SETUPS)
def test_a_fade_from_off_and_back(make_bench, setup, mcu, version):
    bench = make_bench(board(setup, mcu), version=version)
    bl = bench.bl
    since_ns = bench.clock.now_ns
    bl.brightness(80, ms=400)
    assert bench.clock.now_ns - since_ns < 3e6, "the call did not return at once"
    assert (bl.status()["state"], bl.status()["target"]) == ("starting", 80)
    bench.run(225)
    assert 38 < bl.brightness() < 45
    bench.run(250)
    assert bl.brightness() == 80
    assert_pins_agree(bench)
    assert bench.chip.peak_light() == pytest.approx(bench.light())

    bl.off(ms=200)
    bench.run(100)
    assert (bl.status()["state"], bl.status()["target"]) == ("on", 0)
    assert bl.brightness() == pytest.approx(40, abs=1)
    bl.wait()
    assert_pins_agree(bench)
    assert (bench.light(), bench.chip.starts) == (0, 1)


@each_mcu(PORTS)
def test_a_fade_is_even_in_lightness(make_bench, mcu, version):
    bench = make_bench(board("pm6600", mcu, freq=1000), version=version)
    since_ns = bench.clock.now_ns
    bench.bl.brightness(100, ms=1000)
    bench.run(1100)
    stars = [lightness(light) for light in lights_since(bench, since_ns)]
    jumps = [b - a for a, b in itertools.pairwise(stars[1:])]
    assert stars[1] < 0.8
    assert 0 <= min(jumps) <= max(jumps) < 0.6
    assert order(bench, since_ns) == ["+dim", "+vin", "+en"]


@pytest.mark.parametrize(("start", "end", "counts"), [(0.01, 3, 200), (99.9, 100, 160)])
def test_field_failure_a_slow_fade_visits_every_count(make_bench, start, end, counts):
    bench = make_bench(board(freq=1000))
    bench.bl.brightness(start)
    bench.run(2)
    since_ns = bench.clock.now_ns
    bench.bl.brightness(end, ms=2000)
    bench.run(2010)
    widths = [round(light / 100 * 64516) for light in lights_since(bench, since_ns)]
    assert len(set(widths)) > counts
    assert max(b - a for a, b in itertools.pairwise(widths)) <= 2  # One count, and the jitter.


@pytest.mark.parametrize("setup", ["pm6600", "pam2846-hybrid", "pm6602-smbus"])
def test_a_fade_can_be_replaced_at_any_moment(make_bench, setup):
    bench = make_bench(board(setup))
    bench.bl.brightness(20)
    bench.bl.brightness(100, ms=400)
    bench.run(200)
    before = bench.bl.brightness()
    bench.bl.off(ms=400)
    assert bench.bl.brightness() == pytest.approx(before, abs=0.5)
    bench.run(390)
    bench.bl.on(ms=100)
    bench.run(50)
    bench.bl.brightness(5)
    bench.run(500)
    assert (bench.bl.brightness(), bench.chip.starts) == (5, 1)
    assert_pins_agree(bench)


def test_elapsed_time_drives_a_fade_however_few_steps_it_gets(make_bench):
    bench = make_bench(board())
    bench.bl.brightness(10)
    bench.bl.brightness(90, ms=86_400_000)
    for level in (30, 50, 70, 90):
        bench.skip(86_400_000 / 4)
        bench.run(3)
        assert bench.bl.brightness() == level
        assert_pins_agree(bench)


def test_wait_returns_when_the_fade_ends(make_bench):
    bench = make_bench(board())
    bench.bl.brightness(50)
    since_ns = bench.clock.now_ns
    bench.bl.brightness(50.01, ms=300)
    bench.bl.wait()
    assert (bench.clock.now_ns - since_ns) / 1e6 == pytest.approx(301, abs=2.5)


def test_fading_off_when_off_does_nothing(make_bench):
    bench = make_bench(board())
    bench.bl.off(ms=100)
    bench.run(200)
    assert bench.chip.starts == 0


def test_a_frequency_change_in_a_fade_respects_the_new_floor(make_bench):
    bench = make_bench(board(freq=100))
    bench.bl.brightness(30)
    bench.bl.off(ms=500)
    bench.run(100)
    bench.bl.freq(20_000)
    bench.run(450)
    assert_pins_agree(bench)
    assert bench.light() == 0


def test_asyncio_runs_beside_a_fade(make_bench):
    bench = make_bench(board())
    asyncio = bench.import_module("asyncio")
    seen = []

    async def watch():
        while True:
            seen.append(bench.bl.brightness())
            await asyncio.sleep_ms(50)

    async def main():
        watcher = asyncio.create_task(watch())
        bench.bl.brightness(60, ms=500)
        await bench.bl.settled()
        watcher.cancel()

    asyncio.run(main())
    assert len(set(seen)) >= 10
    assert bench.bl.brightness() == 60


@each_mcu(PORTS)
@pytest.mark.parametrize("replaced", [False, True])
def test_the_timer_slows_down_after_a_fade(make_bench, mcu, version, replaced):
    bench = make_bench(board("pm6600", mcu), version=version)
    bench.bl.brightness(60, ms=500 if replaced else 50)
    bench.run(100)
    bench.bl.brightness(60)
    callbacks = bench.callbacks
    bench.run(1000)
    assert bench.callbacks - callbacks == 8


def test_a_fade_stops_at_a_ceiling_that_moves_under_it(make_bench):
    bench = make_bench(board(max_brightness=60))
    bench.bl.brightness(59)
    bench.bl.brightness(60, ms=1000)
    bench.bl.freq(100)
    bench.run(100)
    assert bench.bl.brightness() == 60


def test_a_fade_that_catches_a_power_down_waits_for_the_light(make_bench):
    bench = make_bench(board(vin_settle="200 ms"))
    bench.bl.on()
    bench.bl.off(ms=1)
    while bench.chip.supplied:
        bench.run(0.1)
    bench.bl.on(ms=100)
    bench.run(150)
    assert (bench.bl.status()["state"], bench.bl.brightness() < 2) == ("starting", True)


def test_a_fade_that_only_wait_has_stepped_does_not_hold_up_the_save(make_bench):
    bench = make_bench(board())
    bench.mcu.schedule(lambda _: (bench.bl.on(ms=20), bench.bl.wait()), None)
    bench.run(100)
    assert not bench.bl.is_fading()
    bench.run(3200)
    assert bench.mcu.flash.writes > 0


def test_a_fade_that_a_higher_floor_overtakes_makes_no_runt(make_bench):
    bench = make_bench(board(freq=100))
    bench.bl.brightness(0.01)
    bench.bl.brightness(60, ms=2000)
    bench.bl.freq(20_000)
    bench.run(10)
    assert bench.light() == pytest.approx(1.008)
