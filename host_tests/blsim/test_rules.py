"""Each rule of each model, tripped by a controller that is wrong on purpose."""

import pytest

from blsim import Bench
from rigs import board

DIM, EN, VIN, MODE = 8, 10, 11, 13


class Controller:
    """Raw `machine` calls, with nothing to keep them right."""

    def __init__(self, setup, **keys):
        self.bench = Bench(board(setup, **keys), boot=False)
        self.machine = self.bench.import_module("machine")

    def pin(self, gpio, level, then_ms=0):
        self.machine.Pin(gpio, self.machine.Pin.OUT, value=level)
        self.bench.run(then_ms)

    def dim(self, then_ms=1, freq=1000, **duty):
        self.pwm = self.machine.PWM(self.machine.Pin(DIM), freq, **(duty or {"duty_u16": 9000}))
        self.bench.run(then_ms)

    def up(self, **pwm):
        self.dim(**pwm)
        self.pin(VIN, 1, 11)
        self.pin(EN, 1, 30)

    def ena(self, *lengths_us):
        """Alternate lows and highs on ENA, to the nanosecond."""
        for index, length_us in enumerate(lengths_us):
            self.bench.wires["en"].stick(index % 2)
            self.bench.clock.advance(length_us * 1000)

    def bus(self, freq=55_000):
        self.pin(VIN, 1, 11)
        return self.machine.I2C(0, sda=self.machine.Pin(4), scl=self.machine.Pin(5), freq=freq)

    def rules(self):
        return {found.rule for found in self.bench.violations}


ST_MISTAKES = {
    "nothing": lambda c: (c.up(), c.pin(EN, 0, 3), c.pin(VIN, 0), c.pwm.duty_u16(0)),
    "en_without_vin": lambda c: (c.dim(), c.pin(EN, 1, 5)),
    "vin_settle": lambda c: (c.dim(), c.pin(VIN, 1, 9), c.pin(EN, 1, 5)),
    "en_without_dim": lambda c: (c.pin(VIN, 1, 11), c.pin(EN, 1), c.dim(5)),
    "vin_before_en": lambda c: (c.up(), c.pin(EN, 0, 2), c.pin(VIN, 0)),
    "en_toggle_short": lambda c: (c.up(), c.pin(EN, 0, 2), c.pin(EN, 1)),
    "short_pulse": lambda c: c.up(freq=100, duty_ns=500),
    "dim_idle": lambda c: (c.up(), c.pwm.duty_u16(0), c.bench.run(6)),
    "dim_frequency": lambda c: c.up(freq=70_000),
    "mode_change": lambda c: (c.up(), c.pin(MODE, 1)),
}


@pytest.mark.parametrize("chip", ["pm6600", "led7706"])
@pytest.mark.parametrize("rule", ST_MISTAKES)
def test_the_st_rules(chip, rule):
    controller = Controller(chip, also=["mode"])
    ST_MISTAKES[rule](controller)
    assert controller.rules() == {rule} - {"nothing"}


def test_slow_dimming_and_a_slow_switcher_are_caught():
    controller = Controller("pm6600")
    controller.up(freq=90)
    assert controller.rules() == {"dim_frequency"}
    controller = Controller("pm6600", parts={"r_fsw": "100k"})  # 250 kHz
    controller.up(freq=30_000)
    assert controller.rules() == {"dim_frequency"}


def test_a_floating_en_is_on():
    controller = Controller("pm6600")
    controller.dim()
    controller.pin(VIN, 1, 11)
    controller.bench.wires["en"].pull(None)
    controller.bench.run(5)
    assert controller.bench.chip.enabled


@pytest.mark.parametrize(("chip", "soft_start_ms"), [("pm6600", 1.65), ("led7706", 1.584)])
def test_the_filter_delays_and_soft_start_forces_full_light(chip, soft_start_ms):
    controller = Controller(chip)
    controller.up()
    rose_ns = controller.bench.wires["en"].edges()[0][0]
    (on_ns, light, forced), (end_ns, dimmed, _) = controller.bench.chip.light_trace(rose_ns)[1:3]
    assert (on_ns - rose_ns) / 1e6 == pytest.approx(1.03, abs=0.01)
    assert (end_ns - on_ns) / 1e6 == pytest.approx(soft_start_ms)
    assert (light, forced, dimmed) == (100, True, pytest.approx(100 * 9000 / 65535, abs=0.01))


@pytest.mark.parametrize(
    ("chip", "mode", "opened", "shorts_v", "fault", "rows_lit"),
    [
        # PM6600 table 8
        ("pm6600", "low", 1, [], True, 5),
        ("pm6600", "low", 2, [], True, 0),
        ("pm6600", "low", 0, [9], True, 5),
        ("pm6600", "low", 0, [9, 9], True, 0),
        ("pm6600", "low", 1, [9], True, 0),
        ("pm6600", "high", 2, [], False, 4),
        ("pm6600", "high", 0, [8], False, 6),
        ("pm6600", "high", 1, [9, 9], True, 3),
        # LED7706 table 6
        ("led7706", "low", 1, [], True, 0),
        ("led7706", "low", 0, [3.5], True, 0),
        ("led7706", "low", 0, [3.3], False, 6),
        ("led7706", "high", 2, [], False, 4),
        ("led7706", "high", 0, [5.9], False, 6),
        ("led7706", "high", 0, [6.1], True, 5),
    ],
)
def test_row_faults(chip, mode, opened, shorts_v, fault, rows_lit):
    controller = Controller(chip, mode=mode)
    controller.up(duty_u16=65535)
    bench = controller.bench
    for row in range(opened):
        bench.chip.open_row(row + 1)
    for row, volts in enumerate(shorts_v):
        bench.chip.short_row(6 - row, volts)
    assert (bench.wires["fault"].level == 0) == fault
    assert bench.light() == pytest.approx(100 * rows_lit / 6)


def test_a_reconnected_row_reads_as_a_short_on_the_pm6600():
    controller = Controller("pm6600")
    controller.up()
    controller.bench.chip.open_row()
    controller.bench.chip.repair()
    assert controller.bench.wires["fault"].level == 0


PAM_MISTAKES = {
    "nothing": (5000, 200, 0.5, 2, 10, 50, 1001, 300),
    "ena_low_short": (5000, 200, 0.4, 2),
    "ena_low_undefined": (5000, 200, 11, 2),
    "ena_high_short": (5000, 200, 2, 1.5, 2, 2),
    "pulse_early": (5000, 190, 2, 2),
}


@pytest.mark.parametrize("rule", PAM_MISTAKES)
def test_the_pam2846s_pulse_rules(rule):
    controller = Controller("pam2846-pulse", without=["vin"])
    controller.ena(*PAM_MISTAKES[rule])
    assert controller.rules() == {rule} - {"nothing"}


def test_the_pam2846_counts_down_wraps_and_forgets():
    controller = Controller("pam2846-pulse", without=["vin", "dim"])
    controller.ena(5000, 200)
    steps = []
    for _ in range(33):
        controller.ena(2, 2)
        steps.append(controller.bench.chip.step)
    assert steps == [*range(31, 0, -1), 32, 31]
    assert controller.bench.light() == 100 * 31 / 32
    controller.ena(300, 300)
    assert (controller.bench.chip.step, controller.rules()) == (32, {"ena_low_undefined"})


@pytest.mark.parametrize(
    ("rule", "mistake"),
    [
        ("dim_frequency", lambda c: c.up(freq=1100)),
        ("short_pulse", lambda c: c.up(duty_u16=65535 - 600)),
        ("en_without_vin", lambda c: c.pin(EN, 1)),
        ("vin_before_en", lambda c: (c.up(), c.pin(VIN, 0))),
    ],
)
def test_the_pam2846s_other_rules(rule, mistake):
    controller = Controller("pam2846-pwm")
    mistake(controller)
    assert controller.rules() == {rule}


def write(bus, *packets):
    for packet in packets:
        bus.writeto(0x2C, bytes(packet))


PM6602_MISTAKES = [
    ("nothing", lambda c: write(c.bus(), (0, 9), (1, 5))),
    ("on_before_level", lambda c: write(c.bus(), (1, 5))),
    ("undefined_register", lambda c: write(c.bus(), (5, 0))),
    ("protocol", lambda c: c.bus().scan()),
    ("protocol", lambda c: write(c.bus(), (0, 1, 2))),
    ("protocol", lambda c: write(c.bus(), (2,))),  # A STOP where the repeated start belongs.
    ("protocol", lambda c: c.bus().readfrom_mem(0x2C, 2, 2)),
    ("bus_clock", lambda c: write(c.bus(400_000), (0, 9))),
    ("en_under_bus", lambda c: (c.bus(), c.pin(EN, 1))),
    ("dim_frequency", lambda c: (c.dim(freq=9000), write(c.bus(), (1, 3)), c.bench.run(20))),
    (
        "short_pulse",
        lambda c: (
            c.dim(1, 10_000, duty_ns=400),
            write(c.bus(), (1, 3)),
            c.dim(20, 10_000, duty_ns=400),
        ),
    ),
]


@pytest.mark.parametrize(("rule", "mistake"), PM6602_MISTAKES)
def test_the_pm6602s_rules(rule, mistake):
    controller = Controller("pm6602-smbus")
    mistake(controller)
    assert controller.rules() == {rule} - {"nothing"}


def test_the_pm6602s_registers():
    controller = Controller("pm6602-smbus")
    bus, bench = controller.bus(), controller.bench

    def read(*registers):
        return [bus.readfrom_mem(0x2C, register, 1)[0] for register in registers]

    assert read(0, 1, 2, 3) == [0xFF, 0, 0, 0xA8]
    controller.dim(freq=10_000, duty_u16=32768)
    write(bus, (0, 63), (2, 0xFF), (3, 0), (1, 0xF9))
    assert read(1, 2, 3) == [0x01, 0, 0xA8]
    bench.run(10)
    assert (read(2), bench.light()) == ([0x08], pytest.approx(12.5))  # DPST: a half of a quarter.

    write(bus, (1, 3), (0, 5))
    assert (read(0), bench.light()) == ([127], pytest.approx(50))
    write(bus, (1, 5))
    assert (read(0), bench.light()) == ([127], 50)

    bench.chip.open_row(1)
    assert read(2) == [0b011001]
    bench.chip.short_row(2)
    assert read(2) == [0b111001]
    bench.chip.repair()
    bench.chip.over_current()
    write(bus, (1, 4), (1, 5))
    bench.run(20)
    assert (read(2), bench.light()) == ([0b000101], 0)
    bench.chip.lose_power(1)
    bench.run(2)
    assert read(0, 1, 2) == [0xFF, 0, 0]
