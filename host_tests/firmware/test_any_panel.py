"""The generic chip, and the keys that fit a backlight to its panel."""

import pytest

from rigs import (
    CHIPS,
    NEW,
    PORTS,
    assert_pins_agree,
    board,
    changes,
    each_mcu,
    order,
    settled_light,
)

EVERY_CHIP = [*CHIPS, "generic"]


@each_mcu()
@pytest.mark.parametrize("active", ["high", "low"])
@pytest.mark.parametrize("power_order", ["vin, dim, en", "dim, vin, en"])
def test_power_goes_up_in_order_and_down_as_the_mirror(
    make_bench, mcu, version, power_order, active
):
    keys = {"power_order": power_order, "en_active": active, "off_delay": "40 ms"}
    bench = make_bench(board("generic", mcu, **keys), version=version)
    lines = power_order.split(", ")
    for _ in range(2):
        since_ns = bench.clock.now_ns
        bench.bl.duty(25)
        assert (order(bench, since_ns), bench.light()) == (
            ["+" + line for line in lines],
            pytest.approx(25, abs=0.01),
        )
        since_ns = bench.clock.now_ns
        bench.bl.off()
        assert order(bench, since_ns) == ["-" + line for line in reversed(lines)]
        assert_pins_agree(bench)


@pytest.mark.parametrize("without", [["en"], ["vin"], ["en", "vin"]])
@pytest.mark.parametrize("power_order", ["vin, dim, en", "dim, vin, en"])
@pytest.mark.parametrize("boot", ["restore", "off"])
def test_it_needs_only_dim(make_bench, without, power_order, boot):
    bench = make_bench(board("generic", without=without, power_order=power_order, boot=boot))
    assert bench.bl.selftest()["passed"]
    for call in (bench.bl.on, bench.bl.retry, bench.bl.off, bench.bl.on, bench.soft_reset):
        call()
        bench.run(3)
        assert_pins_agree(bench)


@pytest.mark.parametrize("power_order", ["vin, dim, en", "dim, vin, en"])
def test_boot_py_and_the_self_test_keep_the_panels_order(make_bench, power_order):
    keys = {"power_order": power_order, "en_active": "low", "off_delay": "30 ms", "boot": "off"}
    bench = make_bench(board("generic", **keys))
    bench.bl.on()
    since_ns = bench.clock.now_ns
    bench.soft_reset()
    assert order(bench, since_ns) == ["-" + line for line in reversed(power_order.split(", "))]
    results = {item["name"]: item["result"] for item in bench.bl.selftest()["items"]}
    assert [results[name] for name in ("dim_pin", "vin_pin", "en_pin")] == ["pass"] * 3


def test_freq_stays_within_the_panels_range(make_bench):
    bench = make_bench(board("generic", freq_range=["200 Hz", "50 kHz"]))
    bench.bl.brightness(0.001)
    for hz in (200, 50_000):
        bench.bl.freq(hz)
        bench.run(11)
        assert_pins_agree(bench)
    for hz in (199, 50_001):
        with pytest.raises(ValueError, match=f"200 to 50000, not {hz}"):
            bench.bl.freq(hz)


@each_mcu(PORTS)
def test_a_pm6602_in_pins_mode_takes_30_khz(make_bench, mcu, version):
    bench = make_bench(board("pm6602-pins", mcu, freq="30 kHz"), version=version)
    bench.bl.brightness(0.001)
    assert bench.wires["dim"].signal.period_ns == pytest.approx(1e9 / 30_000, rel=0.002)


@each_mcu(PORTS)
@pytest.mark.parametrize("setup", ["pm6600", "pam2846-pwm", "pm6602-pwmi", "generic"])
def test_min_duty_raises_the_floor(make_bench, setup, mcu, version):
    bench = make_bench(board(setup, mcu, min_duty="4.5 %"), version=version)
    bench.bl.brightness(1e-6)
    assert 4.5 - 0.002 <= settled_light(bench) < 4.55


@pytest.mark.parametrize("setup", ["pm6600", "pam2846-hybrid", "pm6602-pins", "generic"])
def test_off_delay_lies_between_en_and_the_rest(make_bench, setup):
    bench = make_bench(board(setup, off_delay="200 ms"))
    bench.bl.on()
    bench.run(1)
    since_ns = bench.clock.now_ns
    bench.bl.off()
    (en_ms, first), (next_ms, _), _ = changes(bench, since_ns)
    assert (first, next_ms - en_ms) == ("-en", pytest.approx(201, abs=1))


def first_light_ms(bench, since_ns=0):
    bench.run(3)
    return next(ns - since_ns for ns, light, _ in bench.chip.light_trace(since_ns) if light) / 1e6


@each_mcu(PORTS)
@pytest.mark.parametrize("setup", EVERY_CHIP)
@pytest.mark.parametrize("boot", ["on", "off"])
def test_on_delay_counts_from_start_up_whoever_asks(make_bench, setup, mcu, version, boot):
    bench = make_bench(board(setup, mcu, on_delay="300 ms", boot=boot), version=version)
    booted_ns, callbacks = bench.clock.now_ns, bench.callbacks
    assert booted_ns < 50e6, "it kept the prompt waiting"
    bench.run(100)
    assert bench.callbacks - callbacks <= 2
    bench.bl.on()
    assert bench.bl.state() == "starting"
    bench.bl.wait()
    assert 299 <= first_light_ms(bench, booted_ns) < 330
    bench.bl.off()
    since_ns = bench.clock.now_ns
    bench.bl.on()
    assert first_light_ms(bench, since_ns) < 30


def test_on_delay_counts_afresh_from_each_enable(make_bench):
    bench = make_bench(board("generic", also=["enable"], on_delay="200 ms"))
    for level, ms in (0, 1000), (1, 150), (0, 20):
        bench.wires["enable"].drive(level)
        bench.run(ms)
    since_ns = bench.clock.now_ns
    bench.wires["enable"].drive(1)
    bench.run(400)
    assert 200 <= first_light_ms(bench) - since_ns / 1e6 < 250


@pytest.mark.parametrize("setup", EVERY_CHIP)
def test_restore_on_lights_a_new_board_at_its_default_level(make_bench, setup):
    bench = make_bench(board(setup, boot="restore_on", default_brightness=35))
    bench.run(4000)
    assert (bench.bl.brightness(), bench.mcu.flash.writes) == (35, 0)
    for level in (0, 60):
        bench.bl.brightness(level)
        bench.run(3200)
        bench.power_cycle()
        assert bench.bl.brightness() == level


@each_mcu([("rp2040", NEW), ("esp32", NEW)])
def test_fade_times_start_up_and_the_controls_but_not_the_prompt(make_bench, mcu, version):
    bench = make_bench(
        board("generic", mcu, also=["power"], boot="on", fade="1 s"), version=version
    )
    bench.run(515)
    assert bench.bl.brightness() == pytest.approx(25, abs=1)
    bench.run(4000)
    assert bench.mcu.flash.writes == 0
    bench.wires["power"].drive(0)
    bench.run(520)  # rp2 waits 30 ms to be sure of the press.
    assert bench.bl.brightness() == pytest.approx(25, abs=1)
    bench.bl.brightness(80)
    assert bench.bl.brightness() == 80


@pytest.mark.parametrize("level", [0, 10])
def test_a_fade_during_on_delay_starts_from_the_dark(make_bench, level):
    bench = make_bench(board("generic", boot="on", default_brightness=80, on_delay="500 ms"))
    bench.run(100)
    bench.bl.brightness(level, ms=2000)
    bench.run(3000)
    assert bench.chip.peak_light() == bench.light() == pytest.approx(bench.bl.duty(), abs=0.01)


def test_a_callback_does_not_wait_for_on_delay(make_bench):
    bench = make_bench(board("generic", also=["enable"], on_delay="1500 ms", watchdog="1 s"))
    bench.bl.on_change(lambda light: light.target() > 30 and light.brightness(30))
    bench.wires["enable"].drive(1)
    bench.run(2000)
    assert (bench.boots, bench.bl.brightness(), bench.bl.state()) == (1, 30, "on")


@each_mcu()
@pytest.mark.parametrize("hz", [100, 1000, 20_000])
def test_max_duty_is_the_top_of_the_scale(make_bench, mcu, version, hz):
    """An ESP32 has 2048 counts at 20 kHz, and the nearest one below 80 % is 79.98 %."""
    bench = make_bench(board("generic", mcu, max_duty="80 %"), version=version)
    bl = bench.bl
    bl.request(100, True)
    bl.freq(hz)
    for call in (bl.on, lambda: bl.duty(80), lambda: bl.chip.duty(80), lambda: bl.step(10)):
        call()
        assert 79.95 <= settled_light(bench) <= 80.002
    for duty in (bl.duty, bl.chip.duty):
        with pytest.raises(ValueError, match=r"to (80|79\.9\d), not 81"):
            duty(81)


@each_mcu(PORTS)
@pytest.mark.parametrize("power_order", ["vin, dim, en", "dim, vin, en"])
@pytest.mark.parametrize("without", [[], ["vin"]])
def test_dim_settle_and_max_duty_hold_whoever_lights_the_panel(
    make_bench, mcu, version, power_order, without
):
    """The panel's model judges both at every start."""
    keys = {"dim_settle": "30 ms", "max_duty": "80 %", "power_order": power_order}
    wiring = {"also": ["power", "up", "enable"], "without": without}
    bench = make_bench(
        board("generic", mcu, default_brightness=100, **keys, **wiring), version=version
    )

    def hold(role, level, then):
        for each in level, then:
            bench.wires[role].drive(each)
            bench.run(300)

    starts = {
        "enable": lambda bl: hold("enable", 0, 1),
        "on": lambda bl: (bl.off(), bl.on()),
        "a fade": lambda bl: (bl.off(), bl.brightness(bl.max_brightness(), ms=50)),
        "a request": lambda bl: (bl.off(), bl.request(250, True)),
        "a limit": lambda bl: (bl.limit("test", 0), bl.limit("test", None)),
        "buttons": lambda bl: (bl.off(), hold("power", 0, None), hold("up", 0, None)),
        "second thoughts": lambda bl: (bl.off(), bl.on(2), bench.run(25), bl.off(), bl.on()),
        "freq": lambda bl: (bl.off(), bl.on(2), bench.run(25), bl.freq(200)),
        "the self-test": lambda bl: bl.selftest(),
        "a power cut": lambda bl: (bl.save(), bench.power_cycle()),
    }
    for name, start in starts.items():
        before = bench.chip.starts
        start(bench.bl)
        bench.run(300)
        assert (name, bench.chip.starts > before, bench.violations) == (name, True, [])
        assert bench.light() == pytest.approx(80, abs=0.05), name
