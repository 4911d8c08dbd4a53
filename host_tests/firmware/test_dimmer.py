"""The PWM generator, judged at its pin."""

import pytest

from rigs import NEW, OLD, board, each_mcu, settled_light, timeless

FREQUENCIES = [100, 101, 137, 240, 999, 1000, 1221, 1907, 1908, 4883, 7777, 19_531, 20_000]


def bare_dimmer(make_bench, mcu="rp2040", version=NEW, **options):
    wiring = board("pm6600", mcu, dim_active=options.get("active", "high"))
    bench = make_bench(wiring, version=version, boot=False)
    dimmer = bench.import_module("backlight.dimmer").Dimmer(
        bench.chip.config.pins["dim"], **options
    )
    return bench, dimmer, bench.wires["dim"]


def last_width_ns(bench, level=1):
    since_ns = bench.clock.now_ns
    bench.run(45)
    return bench.wires["dim"].pulses(since_ns, level)[-1][1]


@each_mcu()
def test_the_floor_is_the_first_count_that_reaches_500_ns(make_bench, mcu, version):
    bench, dimmer, wire = bare_dimmer(make_bench, mcu, version)
    for hz in FREQUENCIES:
        dimmer.freq(hz)
        dimmer.duty(dimmer.floor())
        width_ns = last_width_ns(bench)
        assert width_ns >= 500 - 1e-3
        assert wire.signal.period_ns == pytest.approx(1e9 / hz, rel=0.003)

        floor_u16 = dimmer.light
        for less in range(floor_u16 - 1, -1, -1):  # Whatever is shorter is too short.
            dimmer.write(less)
            bench.run(21)
            if wire.signal.width_ns != pytest.approx(width_ns):
                break
        assert wire.signal.is_flat or wire.signal.width_ns < 500


@pytest.mark.parametrize(
    ("mcu", "version", "hz", "expected_ns"),
    [
        ("rp2040", NEW, 100, 612),  # Four counts of 153 ns, where duty_ns(500) gives three.
        ("rp2040", NEW, 20_000, 504),
        ("rp2350", NEW, 20_000, 500),
        ("esp32", NEW, 100, 610),
        ("esp32s3", OLD, 1000, 549),
        ("esp32c3", NEW, 100, 1221),
        ("esp32", OLD, 20_000, 513),
    ],
)
def test_status_gives_the_real_on_time(make_bench, mcu, version, hz, expected_ns):
    bench = make_bench(board("pm6600", mcu, freq=hz), version=version)
    bench.bl.brightness(1e-6)
    assert bench.bl.status()["on_time_ns"] == pytest.approx(expected_ns, abs=1)


def test_min_on_time_raises_the_floor(make_bench):
    bench = make_bench(board(min_on_time="2 us"))
    bench.bl.brightness(1e-6)
    assert last_width_ns(bench) == pytest.approx(2000)


@each_mcu()
@pytest.mark.parametrize("active", ["high", "low"])
def test_a_frequency_change_keeps_the_light(make_bench, mcu, version, active):
    bench = make_bench(board("pm6600", mcu, dim_active=active, freq=1000), version=version)
    bench.bl.duty(10)
    for hz in (20_000, 100, 20_000, 19_000, 3000, 101, 100, 1000):
        bench.bl.freq(hz)
        assert bench.bl.freq() == hz
        assert bench.light() == pytest.approx(10, abs=0.06)
    assert bench.chip.peak_light() < 10.01
    assert bench.chip.starts == 1


@each_mcu()
def test_field_failure_the_floor_follows_the_frequency(make_bench, mcu, version):
    bench = make_bench(board("pm6600", mcu, freq=100), version=version)
    bench.bl.brightness(0.01)
    bench.bl.freq(20_000)
    assert 1 <= settled_light(bench) < 1.05  # 500 ns of 50 us.
    bench.bl.freq(100)
    assert 1 <= settled_light(bench) + 0.02 < 1.07


def test_a_dark_backlight_keeps_its_level_over_a_frequency_change(make_bench):
    bench = make_bench(board())
    bench.bl.freq(100)
    bench.bl.on()
    assert bench.bl.brightness() == 50


def test_a_lower_floor_does_not_lift_the_level_over_the_ceiling(make_bench):
    bench = make_bench(board(max_brightness=60))
    bench.bl.brightness(60)
    bench.bl.freq(100)
    assert bench.bl.status()["brightness"] == bench.bl.status()["target"] == 60


@each_mcu()
@pytest.mark.parametrize(("active", "inactive"), [("high", 0), ("low", 1)])
def test_field_failure_a_stopped_pwm_is_flat_and_dark(make_bench, mcu, version, active, inactive):
    bench, dimmer, wire = bare_dimmer(make_bench, mcu, version, active=active)
    for stop in (dimmer.stop, dimmer.deinit):
        dimmer.duty(99)
        bench.run(3.3)
        stop()
        assert (wire.signal.is_flat, wire.level) == (True, inactive)
        bench.run(5)
        assert (wire.signal.is_flat, wire.level) == (True, inactive)
    dimmer.deinit()
    widths_ns = [width_ns for _, width_ns in wire.pulses(bench.clock.now_ns - 15e6, 1 - inactive)]
    assert min(widths_ns) == pytest.approx(990_000, rel=0.003)


@each_mcu()
def test_full_is_flat_where_the_port_can_do_that(make_bench, mcu, version):
    bench, dimmer, wire = bare_dimmer(make_bench, mcu, version)
    dimmer.duty(100)
    bench.run(3)
    assert wire.signal.is_flat == (mcu.startswith("rp2") or version == NEW)
    assert wire.signal.share(1) > 0.9999
    assert dimmer.duty() == 100


def test_a_bare_dimmer_lifts_its_duty_to_the_new_floor(make_bench):
    bench, dimmer, wire = bare_dimmer(make_bench)
    dimmer.freq(20_000)
    assert (dimmer.duty(), wire.signal.share(1)) == (0, 0)
    dimmer.freq(100)
    dimmer.duty(0.1)
    dimmer.freq(20_000)
    assert dimmer.duty() == pytest.approx(1.008)
    assert last_width_ns(bench) == pytest.approx(504)

    changes = len(wire.history)
    dimmer.freq(20_000)
    assert len(wire.history) == changes
    with pytest.raises(ValueError, match=r"0 or from 1\.008 to 100, not 0\.9"):
        dimmer.duty(0.9)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"freq": 99}, "100 to 20000, not 99"),
        ({"min_on_ns": 499}, "from 500 to"),
        ({"freq": 20_000, "min_on_ns": 50_000}, "no room for a pulse of 50000 ns"),
        ({"active": "up"}, "'high', 'low'"),
    ],
)
def test_a_bad_dimmer_touches_no_pin(make_bench, options, words):
    bench = make_bench(board(), boot=False)
    with pytest.raises(ValueError, match=words):
        bench.import_module("backlight.dimmer").Dimmer(8, **options)
    assert not bench.mcu.pads


@pytest.mark.parametrize(
    ("hz", "rating"),
    [(1249, "risk"), (1250, "low_risk"), (2999, "low_risk"), (3000, "no_effect")],
)
def test_flicker_is_rated_after_ieee_1789(make_bench, hz, rating):
    bl = make_bench(board(freq=hz)).bl
    assert bl.status()["flicker"] == "none"
    bl.on()
    assert bl.status()["flicker"] == rating
    bl.brightness(100)
    assert bl.status()["flicker"] == "none"


def test_a_new_dimmer_is_dark_once_it_is_made(make_bench):
    _, dimmer, wire = bare_dimmer(make_bench, "esp32", OLD, freq=100)
    assert (wire.signal.share(1), dimmer.freq()) == (0, 100)


@pytest.mark.parametrize(
    ("calls", "hz", "percent"),
    [(1, 100, 0.1), (2, 100, 0.1), (3, 20_000, 1.008), (4, 20_000, 1.008)],
)
def test_ctrl_c_in_a_retune_leaves_one_frequency_or_the_other(make_bench, calls, hz, percent):
    bench, dimmer, wire = bare_dimmer(make_bench, freq=100)
    dimmer.duty(0.1)
    call, left = bench.mcu.call, iter(range(calls, -99, -1))

    def interrupted_call():
        if next(left) == 0:
            raise KeyboardInterrupt
        call()

    bench.mcu.call = interrupted_call
    with pytest.raises(KeyboardInterrupt):
        dimmer.freq(20_000)
    bench.run(21)
    assert dimmer.freq() == hz
    assert 100 * wire.signal.share(1) == pytest.approx(percent, abs=0.001)
    assert dimmer.duty() == pytest.approx(percent, abs=0.001)


@pytest.mark.parametrize("version", [OLD, NEW])
def test_a_frequency_that_the_port_refuses_changes_nothing(make_bench, version):
    bench = make_bench(board("pm6600", "esp32s3", freq=1000), version=version)
    machine = bench.import_module("machine")
    for gpio, hz in (15, 1000), (16, 2000), (17, 3000), (18, 4000):
        machine.PWM(machine.Pin(gpio), hz)
    bench.bl.brightness(1e-6)
    before = timeless(bench.bl.status())
    with pytest.raises((ValueError, RuntimeError), match="out of PWM"):
        bench.bl.freq(200)
    assert timeless(bench.bl.status()) == before
    assert last_width_ns(bench) >= 500


@pytest.mark.parametrize("shared_hz", [100, 1000])
def test_two_esp32_dimmers_keep_off_each_others_timer(make_bench, shared_hz):
    bench, first, wire = bare_dimmer(make_bench, "esp32s3", freq=shared_hz)
    second = bench.import_module("backlight.dimmer").Dimmer(15, shared_hz)
    for hz in range(2000, 9000, 1000):
        first.freq(hz)
        first.freq(shared_hz)
    assert first.freq() == second.freq() == shared_hz
    assert 100 <= 1e9 / wire.signal.period_ns == pytest.approx(shared_hz, abs=1.1)


def test_a_higher_floor_does_not_lift_the_ceilings_light(make_bench):
    bench = make_bench(board(freq=200, max_brightness=30))
    bench.bl.brightness(30)
    most = settled_light(bench)
    bench.bl.freq(20_000)
    for restart in (bench.bl.save, bench.power_cycle):
        restart()
        bench.bl.step(100)
        assert settled_light(bench) == pytest.approx(most, abs=0.01)
        with pytest.raises(ValueError, match=r"0 to 23\.\d+, not 30"):
            bench.bl.brightness(30)


@pytest.mark.parametrize(
    ("setup", "keys", "call", "value"),
    [
        ("pm6600", {"freq": 200, "min_on_time": "20 us", "max_brightness": 30}, "freq", 20_000),
        ("pam2846-hybrid", {"max_brightness": 15}, "dimming", "pulse"),
        ("pm6602-smbus", {"min_on_time": "20 us", "max_brightness": 30}, "dimming", "pwmi"),
    ],
)
def test_a_setting_whose_floor_is_above_the_ceiling_is_refused(
    make_bench, setup, keys, call, value
):
    bench = make_bench(board(setup, **keys))
    bench.bl.on()
    before = timeless(bench.bl.status())
    with pytest.raises(ValueError, match="above max_brightness"):
        getattr(bench.bl.chip, call)(value)
    assert timeless(bench.bl.status()) == before
