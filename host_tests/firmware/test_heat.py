"""Less light in the heat, and an NTC that is open or shorted."""

import itertools
import random

import pytest

from rigs import NEW, OLD, assert_pins_agree, board, each_mcu, light_at

GPIOS = {"rp2040": 27, "esp32": 35, "esp32s3": 2, "esp32c3": 2}
ADCS = [("rp2040", NEW), ("esp32", OLD), ("esp32s3", NEW), ("esp32c3", NEW)]


@pytest.fixture
def start(make_bench):
    def start(mcu="rp2040", version=NEW, *, celsius=25, fault=None, derate=(60, 85), **keys):
        keys = {"boot": "on", "default_brightness": 100, "derate": list(derate)} | keys
        wiring = board("pm6600", mcu, pins={"ntc": GPIOS[mcu]}, **keys)
        bench = make_bench(wiring, version=version, boot=False)
        bench.celsius = celsius
        if fault:
            getattr(bench.control("heat"), fault)()
        bench.boot()
        bench.run(100)
        return bench

    return start


def limit(bench):
    return bench.bl.limits().get("heat", 100)


def add_noise(bench, volts_rms):
    dice = random.Random(1)
    bench.wires["ntc"].noise = lambda: dice.gauss(0, volts_rms / 3.3)


def ramp(bench, celsius, seconds):
    """Returns the limit at each half second."""
    first, limits = bench.celsius, []
    for number in range(1, 2 * seconds + 1):
        bench.celsius = first + (celsius - first) * number / (2 * seconds)
        bench.run(500)
        limits.append(limit(bench))
    return limits


@each_mcu(ADCS)
@pytest.mark.parametrize(
    ("beta", "ohms", "celsius"),
    [(3950, 10_000, 25), (3950, 2490, 60), (3950, 1090, 85), (3435, 2980, 60), (3435, 1450, 85)],
)
def test_the_temperature_follows_the_ntcs_resistance(start, mcu, version, beta, ohms, celsius):
    bench = start(mcu, version, celsius=celsius, ntc_beta=beta)
    assert bench.wires["ntc"].voltage == pytest.approx(ohms / (ohms + 10_000), rel=0.004)
    assert bench.bl.status()["celsius"] == pytest.approx(celsius, abs=0.15)


@each_mcu(ADCS)
@pytest.mark.parametrize(("celsius", "level"), [(59, 100), (65, 80), (80, 20), (86, 0), (110, 0)])
def test_the_limit_holds_from_the_first_light(start, mcu, version, celsius, level):
    bench = start(mcu, version, celsius=celsius, fade="50 ms")
    floor = bench.bl.duty_range()[0]
    assert bench.bl.brightness() == pytest.approx(level, abs=0.5)
    assert floor * 0.99 < bench.chip.peak_light(0) < light_at(level + 0.5, floor)
    assert (bench.bl.target(), bench.bl.state()) == (100, "on")
    assert ("heat" in bench.bl.limits()) == (level < 100)


def test_the_light_falls_smoothly_to_the_floor_and_comes_back(start):
    bench = start(celsius=58, freq=1000)
    since_ns = bench.clock.now_ns
    limits = ramp(bench, 90, 32)
    assert all(0 <= a - b < 3 for a, b in itertools.pairwise(limits))
    lights = [light for _, light, _ in bench.chip.light_trace(since_ns)]
    assert all(0 <= a - b < 0.2 for a, b in itertools.pairwise(lights))
    assert bench.light() == pytest.approx(0.05, abs=0.002)  # The PM6600's 500 ns, at 1 kHz.
    bench.celsius = 58
    bench.run(1500)
    assert (bench.bl.brightness(), bench.bl.limits(), bench.chip.starts) == (100, {}, 1)
    assert_pins_agree(bench)


def test_it_rises_only_after_a_degree_of_cooling(start):
    bench = start(celsius=70)
    for celsius, level in (69.2, 60), (70, 60), (68, 64), (68.8, 64), (71, 56):
        bench.celsius = celsius
        bench.run(10_000)
        assert limit(bench) == pytest.approx(level, abs=0.6)
        assert bench.bl.status()["celsius"] == pytest.approx(celsius, abs=0.21)


@each_mcu(ADCS[:2])
@pytest.mark.parametrize("celsius", [60, 72, 82])
def test_noise_does_not_make_it_hunt(start, mcu, version, celsius):
    bench = start(mcu, version, celsius=celsius)
    add_noise(bench, 0.025)
    limits = ramp(bench, celsius, 60)
    assert limits == sorted(limits, reverse=True)
    assert limits[-1] == pytest.approx(4 * (85 - celsius), abs=2.5)


def test_a_spike_moves_nothing(start):
    bench = start(celsius=70)
    level = limit(bench)
    for voltage in 0, 1, 0.1:
        bench.wires["ntc"].voltage = voltage
        bench.run(300)
        bench.celsius = 70
        assert ramp(bench, 70, 1) == [level, level]
    assert bench.bl.note is None


@pytest.mark.parametrize(("derate", "rise_c"), [((60, 85), 60), ((60, 65), 45)])
def test_it_settles_with_the_panels_own_heat_fed_back(start, derate, rise_c):
    """The panel takes a minute to follow its light, and the NTC five seconds to follow that."""
    bench, panel_c, limits = start(celsius=55, derate=derate), 55, []
    add_noise(bench, 0.003)
    for _ in range(300):
        panel_c += (35 + rise_c * bench.light() / 100 - panel_c) / 60
        bench.celsius += (panel_c - bench.celsius) / 5
        bench.run(1000)
        limits.append(limit(bench))
    assert derate[0] < panel_c < derate[1]
    assert max(limits[-120:]) - min(limits[-120:]) <= 0.5


@each_mcu(ADCS)
@pytest.mark.parametrize("at_start", [False, True])
@pytest.mark.parametrize(("fault", "word"), [("disconnect", "open"), ("short", "shorted")])
def test_a_broken_ntc_gives_a_limit_of_50_and_a_note(start, mcu, version, at_start, fault, word):
    bench = start(mcu, version, celsius=80, fault=fault if at_start else None)
    getattr(bench.control("heat"), fault)()
    add_noise(bench, 0.01)
    bench.run(1500)
    status = bench.bl.status()
    assert (status["limits"], status["celsius"], status["ntc"]) == ({"heat": 50}, None, word)
    assert "NTC is " + word in status["note"]
    assert bench.chip.peak_light(0) < light_at(50.1, bench.bl.duty_range()[0])

    bench.celsius = 40
    bench.control("heat").mend()
    bench.run(1500)
    status = bench.bl.status()
    assert (status["brightness"], status["note"], "ntc" in status) == (100, None, False)
    assert status["celsius"] == pytest.approx(40, abs=0.3)


@pytest.mark.parametrize(
    ("mcu", "celsius"), [("rp2040", -45), ("esp32", -25), ("esp32s3", -20), ("esp32c3", -3)]
)
def test_a_cold_ntc_is_not_taken_for_an_open_one(start, mcu, celsius):
    status = start(mcu, celsius=celsius).bl.status()
    assert (status["limits"], status["note"]) == ({}, None)
    assert status["celsius"] == pytest.approx(celsius, abs=0.3)


def test_heat_beyond_the_adcs_range_is_not_taken_for_a_short(start):
    bench = start("esp32", celsius=100)
    assert max(ramp(bench, 130, 15)) < 0.01
    status = bench.bl.status()
    assert (status["state"], status["celsius"]) == ("on", None)
    assert "too hot to read" in status["note"]
    assert "let the panel cool down" in str(bench.bl.selftest())
    bench.celsius = 50
    bench.run(1500)
    assert bench.bl.brightness() == 100


def test_an_adc_that_the_radio_has_taken_counts_as_broken(make_bench):
    def taken():
        raise OSError(116)

    wiring = board("pm6600", "esp32", pins={"ntc": 35}, derate=[60, 85], boot="on")
    bench = make_bench(wiring, boot=False)
    bench.wires["ntc"].noise = taken
    bench.boot()
    assert (bench.bl.limits(), bench.bl.status()["ntc"]) == ({"heat": 50}, "unreadable")


def test_it_keeps_watch_while_the_light_is_off(start):
    bench = start()
    bench.bl.off()
    bench.celsius = 80
    bench.run(1000)
    since_ns = bench.clock.now_ns
    bench.bl.on()
    bench.run(600)
    assert 0 < bench.chip.peak_light(since_ns) < light_at(20.5, bench.bl.duty_range()[0])


def test_it_shares_the_eight_callbacks_a_second(start):
    bench = start(celsius=70)
    callbacks = bench.callbacks
    bench.run(10_000)
    assert bench.callbacks - callbacks == 80


def test_a_change_that_met_a_memory_error_is_not_lost(start):
    bench = start()
    choice, errors = bench.bl.choice, [MemoryError(), MemoryError()]
    record = choice.limit

    def failing(*args):
        if errors:
            raise errors.pop()
        record(*args)

    choice.limit, bench.celsius = failing, 80
    bench.run(1500)
    assert (errors, round(bench.bl.brightness())) == ([], 20)


@pytest.mark.parametrize(("rail", "fault"), [(0, "shorted"), (1, "open")])
def test_a_wire_that_is_stuck_to_a_rail_reads_as_that_fault(start, rail, fault):
    bench = start()
    bench.wires["ntc"].stick(rail)
    bench.run(2000)
    assert (bench.bl.status()["ntc"], limit(bench)) == (fault, 50)
