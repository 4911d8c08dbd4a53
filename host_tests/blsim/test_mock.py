"""The mocked ports are as odd as the real ones. The figures are worked from their source."""

import errno
import gc
import sys

import pytest

from blsim import Bench, I2CDevice, McuReset
from rigs import NEW, OLD, board


def bare(mcu="rp2040", version=NEW):
    bench = Bench(board("pm6600", mcu), version=version, boot=False)
    return bench, bench.import_module("machine")


@pytest.mark.parametrize(
    ("mcu", "version", "hz", "width_ns"),
    [
        ("rp2040", NEW, 100, 459),
        ("rp2040", NEW, 1000, 496),
        ("rp2040", NEW, 20_000, 504),
        ("rp2350", NEW, 1000, 493),
        ("esp32", NEW, 100, 458),
        ("esp32s3", OLD, 100, 0),
        ("esp32s3", OLD, 1000, 488),
        ("esp32c3", NEW, 20_000, 488),
    ],
)
def test_duty_ns_500_is_not_500_ns(mcu, version, hz, width_ns):
    bench, machine = bare(mcu, version)
    machine.PWM(machine.Pin(4), hz, duty_u16=0).duty_ns(500)
    bench.run(25)
    signal = bench.wire(4).signal
    assert signal.share(1) * signal.period_ns == pytest.approx(width_ns, abs=12.5)


def test_raising_the_frequency_under_duty_ns_flashes():
    bench, machine = bare()
    pwm = machine.PWM(machine.Pin(4), 100, duty_ns=100_000)
    pwm.freq(20_000)
    bench.run(1)
    assert bench.wire(4).signal.share(1) == 1


def test_rp2_pins_share_a_slice_and_freeze_when_it_stops():
    bench, machine = bare()
    first = machine.PWM(machine.Pin(2), 1000, duty_u16=60_000)
    machine.PWM(machine.Pin(3), 2000, duty_u16=100)
    bench.run(1.1)
    assert first.freq() == 2000
    first.deinit()
    assert [(bench.wire(n).signal.is_flat, bench.wire(n).level) for n in (2, 3)] == [
        (1, 1),
        (1, 0),
    ]


def test_a_soft_reset_halts_only_the_first_four_slices_and_keeps_gpio():
    bench, machine = bare()
    for gpio in (2, 14):
        machine.PWM(machine.Pin(gpio), 1000, duty_u16=30_000)
    machine.Pin(20, machine.Pin.OUT, value=1)
    bench.mcu.soft_reset()
    assert [bench.wire(gpio).signal.is_flat for gpio in (2, 14)] == [True, False]
    assert bench.wire(20).level == 1
    bench.mcu.hard_reset()
    assert [bench.wire(gpio).signal.share(1) for gpio in (2, 14, 20)] == [0, 0, 0]


def test_old_esp32_pwm_starts_at_half_and_has_no_invert():
    bench, machine = bare("esp32", OLD)
    machine.PWM(machine.Pin(4), 1000, duty_u16=0)
    assert bench.wire(4).signal.share(1) == pytest.approx(0.5)
    with pytest.raises(TypeError):
        machine.PWM(machine.Pin(5), 1000, duty_u16=0, invert=True)


@pytest.mark.parametrize(
    ("mcu", "call", "error"),
    [
        ("rp2040", lambda m: m.Pin(30), ValueError),
        ("rp2040", lambda m: m.Timer(0), ValueError),
        ("rp2040", lambda m: m.WDT(timeout=8389), ValueError),
        ("rp2040", lambda m: m.ADC(m.Pin(4)), ValueError),
        ("rp2040", lambda m: m.PWM(m.Pin(4), 5), ValueError),
        ("rp2040", lambda m: m.PWM(m.Pin(4), 1000.0), TypeError),
        ("rp2040", lambda m: m.I2C(1, sda=m.Pin(4), scl=m.Pin(5)), ValueError),
        ("esp32", lambda m: m.Pin(34, m.Pin.OUT), ValueError),
        ("esp32", lambda m: m.Pin(4).irq(print, hard=True), TypeError),
        ("esp32", lambda m: m.Timer(-1), ValueError),
        ("esp32", lambda m: m.PWM(m.Pin(4)).duty_u16(65536), ValueError),
        ("esp32c3", lambda m: m.Timer(2), ValueError),
        ("esp32c3", lambda m: [m.PWM(m.Pin(n)) for n in range(7)], RuntimeError),
    ],
)
def test_what_a_port_refuses(mcu, call, error):
    with pytest.raises(error):
        call(bare(mcu)[1])


def test_the_scheduler_holds_eight_and_never_nests():
    bench, machine = bare()
    depths = []

    def callback(_):
        depths.append(bench.mcu.in_callback and len(depths))
        bench.import_module("time").sleep_ms(0)

    timer = machine.Timer(period=1, callback=callback)
    bench.mcu.block(20e6)
    with pytest.raises(RuntimeError, match="queue full"):
        bench.import_module("micropython").schedule(print, 0)
    timer.deinit()
    assert len(depths) == 1
    bench.run(1)
    assert depths == list(range(8))


def test_an_rp2_timer_dies_with_its_last_reference():
    bench, machine = bare()
    ticks = []
    machine.Timer(period=1, callback=lambda _: ticks.append(1))
    gc.collect()
    bench.run(5)
    assert ticks == []


def test_ticks_wrap_and_rp2_sleeps_can_be_short():
    bench, _ = bare()
    time = bench.import_module("time")
    bench.skip((1 << 30) - 1.1)
    before_ms, before_ns = time.ticks_ms(), bench.clock.now_ns
    time.sleep_ms(3)
    assert time.ticks_ms() == 1
    assert time.ticks_diff(1, before_ms) == 3
    assert bench.clock.now_ns - before_ns < 2.2e6


@pytest.mark.parametrize(("version", "slept_ms"), [((1, 25, 0), 300), (NEW, 40)])
def test_a_cancelled_timer_still_ends_an_rp2s_lightsleep(version, slept_ms):
    """pico-sdk 2.1, ta_set_timeout in time_adapter.h."""
    bench, machine = bare(version=version)
    since_ns = bench.clock.now_ns
    machine.Timer(period=40, callback=print).deinit()
    machine.lightsleep(300)
    assert (bench.clock.now_ns - since_ns) / 1e6 == pytest.approx(slept_ms, abs=0.1)


def test_the_watchdog_survives_a_soft_reset():
    bench, machine = bare()
    machine.WDT(timeout=1000)
    bench.mcu.soft_reset()
    with pytest.raises(McuReset):
        bench.run(1000)


@pytest.mark.parametrize(
    ("mcu", "kind", "address_errno", "hides"),
    [
        ("rp2040", "I2C", errno.EIO, True),
        ("rp2040", "SoftI2C", errno.ENODEV, True),
        ("esp32", "I2C", errno.ENODEV, False),
    ],
)
def test_what_each_i2c_makes_of_a_nak(mcu, kind, address_errno, hides):
    bench, machine = bare(mcu)
    for gpio in (4, 5):
        bench.wire(gpio).pull(1)
    i2c = getattr(machine, kind)(sda=machine.Pin(4), scl=machine.Pin(5))
    device = I2CDevice(0x40, i2c)
    i2c.writeto_mem(0x40, 7, b"\x2a")
    assert (i2c.scan(), i2c.readfrom_mem(0x40, 7, 1)) == ([0x40], b"\x2a")
    with pytest.raises(OSError, match=str(address_errno)):
        i2c.writeto(0x41, b"\0")

    device.on_write = lambda byte: False
    buffer = bytearray(b"?")
    if hides:
        i2c.readfrom_mem_into(0x40, 7, buffer)
        assert (i2c.writeto(0x40, b"\7\0"), buffer) == (0, b"?")
    else:
        with pytest.raises(OSError, match=str(errno.ENODEV)):
            i2c.readfrom_mem_into(0x40, 7, buffer)


def test_the_state_machine_runs_the_program_that_it_is_given():
    bench, machine = bare()
    rp2 = bench.import_module("rp2")
    scope = {}
    exec("def program(): pull(); set(pins, 1)[6]; nop(); set(pins, 0)", scope)
    program = rp2.asm_pio(set_init=rp2.PIO.OUT_LOW)(scope["program"])
    assert program[0] == [0x80A0, 0xE601, 0xA042, 0xE000]  # RP2040 datasheet 3.4
    state_machine = rp2.StateMachine(0, program, freq=1_000_000, set_base=machine.Pin(4))
    state_machine.active(1)
    state_machine.put(0)
    machine.Pin(4).value(0)  # The pad is not its to drive.
    bench.run(1)
    assert [width_ns for _, width_ns in bench.wire(4).pulses()] == [8000]


@pytest.mark.parametrize(("version", "first", "last"), [((1, 26, 1), 1, 1), (NEW, 0, None)])
def test_rmt_changed_in_1_27(version, first, last):
    bench, machine = bare("esp32", version)
    rmt = bench.import_module("esp32").RMT(0, pin=machine.Pin(4), idle_level=True)
    assert bench.wire(4).level == first
    rmt.write_pulses((10, 20, 30), 1)
    assert rmt.wait_done(timeout=20)
    assert bench.wire(4).pulses(level=0)[-1][1] == 2000
    rmt.deinit()
    assert bench.wire(4).level == last


def test_register_as_machine_lends_the_modules_and_takes_them_back():
    bench, _ = bare()
    real_time = sys.modules["time"]
    with bench.register_as_machine():
        import time

        from machine import Pin

        Pin(4, Pin.OUT, value=1)
        time.sleep_ms(5000)
        assert time.monotonic is real_time.monotonic
    assert (bench.wire(4).level, bench.clock.now_ns // 1e9) == (1, 5)
    assert (sys.modules["time"], "machine" in sys.modules) == (real_time, False)


def test_the_fixture_fails_a_test_that_breaks_a_rule(pytester):
    pytester.makepyfile("""
        def test_en_first(make_bench):
            bench = make_bench("pico-pm6600")
            bench.import_module("machine").Pin(10).on()
        """)
    result = pytester.runpytest_inprocess("-p", "no:hypothesispytest")
    result.stdout.fnmatch_lines(["*EN rose without VIN (PM6600 7.7)*"])
    assert result.ret == 1


def test_the_models_share_nothing_with_the_firmware():
    Bench("pico-dual")
    assert [name for name in sys.modules if name.split(".")[0] == "backlight"] == []
