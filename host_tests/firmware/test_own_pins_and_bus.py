"""Drivers on `Pin` objects, and a PM6602 on an I2C bus that the user's program also uses."""

import pytest

from blsim.i2c import I2CDevice
from rigs import NEW, OLD, PORTS, board, each_mcu, order, settled_light

THERMOMETER = 0x48


def find(bench, path):
    module, name = path.rsplit(".", 1)
    return getattr(bench.import_module(module), name)


@each_mcu()
def test_a_pins_number_is_found_without_touching_any(make_bench, mcu, version):
    bench = make_bench(board("generic", mcu), version=version, boot=False)
    Pin, gpio_of = find(bench, "machine.Pin"), find(bench, "backlight.pins.gpio_of")
    users = Pin(2, Pin.IN, Pin.PULL_UP)
    gpios = list(bench.mcu.variant.gpios)
    assert [gpio_of(Pin(gpio)) for gpio in gpios] == gpios
    assert users() == 1
    assert not hasattr(users, "gpio"), "a board's pins do not tell their number"


@each_mcu(PORTS)
@pytest.mark.parametrize("active", ["high", "low"])
def test_a_dimmer_and_a_sequencer_set_their_pins_up(make_bench, mcu, version, active):
    keys = {"dim_active": active, "en_active": active, "power_order": "dim, vin, en"}
    bench = make_bench(board("generic", mcu, **keys), version=version, boot=False)
    dim, en, vin = map(find(bench, "machine.Pin"), bench.chip.config.pins.values())
    dimmer = find(bench, "backlight.dimmer.Dimmer")(dim, active=active)
    power = find(bench, "backlight.sequencer.Sequencer")(dimmer, en=en, vin=vin, en_active=active)
    assert bench.wires["en"].level == (active == "low")
    since_ns = bench.clock.now_ns
    power.up(25)
    assert order(bench, since_ns) == ["+dim", "+vin", "+en"]
    assert settled_light(bench) == pytest.approx(25, abs=0.01)
    assert not dimmer.is_disturbed()


def test_a_dimmer_on_a_pin_watches_that_pins_slice(make_bench):
    bench = make_bench(board("generic"), boot=False)
    machine = bench.import_module("machine")
    dimmer = find(bench, "backlight.dimmer.Dimmer")(machine.Pin("GP14"))
    machine.PWM(machine.Pin(15), freq=500)
    assert "that GP14 shares with GP15" in dimmer.repair()


def test_the_mode_pin_may_be_a_pin(make_bench):
    bench = make_bench(board("pm6600", also=["mode"]), boot=False)
    Pin = find(bench, "machine.Pin")
    find(bench, "backlight.chips.pm6600.PM6600")(Pin(8), mode_pin=Pin(13), en=Pin(10), vin=Pin(11))
    assert bench.wires["mode"].level == 1


class Shared:
    """A PM6602 beside a thermometer, on a bus that the test has set up. Nobody may do so again."""

    def __init__(self, bench, kind, monkeypatch):
        self.bench, self.pins = bench, bench.chip.config.pins
        machine = bench.import_module("machine")
        self.sda, self.scl = machine.Pin(self.pins["sda"]), machine.Pin(self.pins["scl"])
        self.i2c = getattr(machine, kind)(scl=self.scl, sda=self.sda, freq=100_000)
        I2CDevice(THERMOMETER, self.i2c).register_values[0] = 21
        for owner, name in (self.sda, "init"), (self.scl, "init"):
            monkeypatch.setattr(owner, name, None)
        for owner in machine.I2C, machine.SoftI2C:
            monkeypatch.setattr(owner, "__init__", None)
        self.error = find(bench, "backlight.BusError")

    def driver(self, **more):
        wiring = {role: self.pins[role] for role in ("dim", "en", "vin")}
        return find(self.bench, "backlight.chips.pm6602.PM6602")(bus=self.i2c, **wiring, **more)

    def celsius(self):
        return self.i2c.readfrom_mem(THERMOMETER, 0, 1)[0]


@pytest.fixture(
    params=[
        ("rp2040", NEW, "I2C"),
        ("rp2040", NEW, "SoftI2C"),
        ("esp32", OLD, "I2C"),
        ("esp32s3", (1, 29, 0), "SoftI2C"),
    ],
    ids=str,
)
def shared(request, make_bench, monkeypatch):
    mcu, version, kind = request.param
    bench = make_bench(board("pm6602-smbus", mcu), version=version, boot=False)
    return Shared(bench, kind, monkeypatch)


@pytest.mark.parametrize("dimming", ["smbus", "dpst", "pwmi"])
def test_a_pm6602_shares_the_users_bus(shared, dimming):
    bench, chip = shared.bench, shared.driver(dimming=dimming)
    bench.chip.stretch_ms = 10
    chip.duty(25)
    bench.run(200)
    assert (bench.light(), shared.celsius()) == (pytest.approx(25, abs=0.4), 21)
    chip.deinit()
    assert (bench.light(), shared.celsius()) == (0, 21)


def test_a_fade_and_the_self_test_leave_the_users_bus_alone(shared):
    light = find(shared.bench, "backlight.light.Backlight")(shared.driver(sda=shared.sda))
    light.brightness(100, ms=200)
    while light.is_fading():
        assert shared.celsius() == 21
        shared.bench.run(3)
    results = {item["name"]: item["result"] for item in light.selftest()["items"]}
    assert [results[name] for name in ("bus", "identity", "start", "rows")] == ["pass"] * 4
    assert (shared.bench.light(), shared.celsius(), light.note) == (100, 21, None)


@pytest.mark.parametrize("kind", ["nak_bytes", "nak_addresses"])
def test_a_nak_on_the_users_bus_is_noticed(shared, kind):
    chip = shared.driver()
    chip.duty(25)
    setattr(shared.bench.chip, kind, 2)
    chip.duty(50)
    setattr(shared.bench.chip, kind, 100)
    with pytest.raises(shared.error, match="cannot write register 0"):
        chip.duty(75)
    assert (shared.bench.light(), shared.celsius()) == (50, 21)


def test_given_sda_it_names_a_stuck_line_and_leaves_it_to_the_user(shared):
    chip = shared.driver(sda=shared.sda, scl=shared.scl)
    chip.duty(25)
    shared.bench.wires["sda"].stick(0)
    with pytest.raises(shared.error, match="stuck low"):
        chip.duty(50)
    shared.bench.wires["sda"].stick(None)
    shared.bench.run(60)
    chip.duty(50)
    assert (shared.bench.light(), shared.celsius()) == (50, 21)


def test_without_sda_a_stuck_line_is_not_taken_for_a_chip(shared):
    chip = shared.driver()
    shared.bench.wires["sda"].stick(0)
    with pytest.raises(shared.error):
        chip.duty(50)


def test_a_bus_needs_only_two_methods_as_behind_a_multiplexer(shared):
    class Channel:
        writeto, readfrom_mem_into = shared.i2c.writeto, shared.i2c.readfrom_mem_into

    shared.i2c = Channel()
    shared.driver().duty(25)
    assert shared.bench.light() == 25


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"bus": "0", "sda": 4, "scl": 5}, TypeError, "an I2C or a SoftI2C, not '0'"),
        ({"bus": 0, "sda": 4}, ValueError, "give sda and scl, or an I2C as bus"),
        ({}, ValueError, "there is no bus"),
    ],
)
def test_a_missing_bus_is_named_and_no_pin_moves(make_bench, arguments, error, message):
    bench = make_bench(board("pm6602-smbus"), boot=False)
    with pytest.raises(error, match=message):
        find(bench, "backlight.chips.pm6602.PM6602")(en=10, vin=11, **arguments)
    assert not any(pad.is_output for pad in bench.mcu.pads.values())
