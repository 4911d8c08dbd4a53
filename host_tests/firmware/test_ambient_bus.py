"""A light sensor on I2C that fails, comes back, and shares its bus."""

import pytest

import blboard
from rigs import NEW, OLD, PORTS, assert_pins_agree, each_mcu
from rooms import CHIP_KINDS, CURVE, near, sensor_board

each_chip = pytest.mark.parametrize("kind", CHIP_KINDS)
BREAKS = {
    "unplugged": lambda bench: bench.control("ambient").unplug(),
    "slow": lambda bench: setattr(bench.control("ambient"), "stretch_ms", 50),
    "sda_low": lambda bench: bench.wires["ambient_sda"].stick(0),
    "scl_low": lambda bench: bench.wires["ambient_scl"].stick(0),
}


def mend(bench):
    bench.control("ambient").plug_in()
    bench.control("ambient").stretch_ms = 0
    bench.wires["ambient_sda"].stick(None)
    bench.wires["ambient_scl"].stick(None)


def longest_delay_ms(bench, ms):
    """How late a program that takes short sleeps is woken, at worst."""
    longest_ns, end_ns = 0, bench.clock.now_ns + ms * 1e6
    while (start_ns := bench.clock.now_ns) < end_ns:
        bench.import_module("time").sleep_us(200)
        longest_ns = max(longest_ns, bench.clock.now_ns - start_ns)
    return longest_ns / 1e6


@each_mcu([("rp2040", NEW), ("esp32", OLD), ("esp32s3", (1, 29, 0))])  # The last has SoftI2C.
@pytest.mark.parametrize(
    ("kind", "how"),
    [
        *((kind, "unplugged") for kind in CHIP_KINDS),
        ("bh1750", "sda_low"),
        ("veml7700", "scl_low"),
    ],
)
def test_one_that_stops_leaves_the_level_with_a_note_until_it_returns(
    make_bench, kind, mcu, version, how
):
    bench = make_bench(sensor_board(kind, mcu), version=version)
    BREAKS[how](bench)
    bench.lux = 1000
    bench.run(20_000)
    status = bench.bl.status()
    assert (status["brightness"], status["lux"]) == (near(60), None)
    address = {"bh1750": "0x23", "veml7700": "0x10"}[kind]
    assert "light sensor" in status["note"]
    assert (f"no answer at {address}" if how == "unplugged" else "stuck low") in status["note"]

    mend(bench)
    bench.run(6000)
    assert (bench.bl.target(), bench.bl.note) == (near(100), None)


@each_chip
@pytest.mark.parametrize("how", BREAKS)
def test_the_board_starts_without_it(make_bench, kind, how):
    bench = make_bench(sensor_board(kind, default_brightness=35), boot=False)
    BREAKS[how](bench)
    bench.boot()
    assert bench.clock.now_ns < 100e6
    assert bench.bl.brightness() == 35
    assert "light sensor" in bench.bl.note


@each_chip
def test_a_level_set_in_its_absence_belongs_to_the_room_that_it_returns_to(make_bench, kind):
    bench = make_bench(sensor_board(kind))
    BREAKS["unplugged"](bench)
    bench.lux = 1000
    bench.run(10_000)
    bench.bl.brightness(33)
    mend(bench)
    bench.run(20_000)
    assert bench.bl.brightness() == 33
    bench.lux = 100
    bench.run(15_000)
    assert bench.bl.brightness() == near(60)


def test_its_return_brings_back_the_note_of_an_open_ntc(make_bench):
    bench = make_bench(sensor_board(pins={"ntc": 27}, derate=[60, 85]))
    bench.control("heat").disconnect()
    bench.run(2000)
    BREAKS["unplugged"](bench)
    bench.run(2000)
    assert "light sensor" in bench.bl.note
    mend(bench)
    bench.run(3000)
    assert "the NTC is open" in bench.bl.note
    bench.control("heat").mend()
    bench.run(2000)
    assert bench.bl.note is None


def test_its_return_leaves_another_note_alone(make_bench):
    bench = make_bench(sensor_board())
    BREAKS["unplugged"](bench)
    bench.run(1000)
    bench.bl.note = "something else"
    bench.run(1000)
    mend(bench)
    bench.run(3000)
    assert (bench.bl.note, bench.bl.status()["lux"]) == ("something else", 100)


@each_chip
def test_the_zero_of_a_lost_supply_is_not_believed(make_bench, kind):
    bench = make_bench(sensor_board(kind))
    bench.control("ambient").power_cycle()
    for _ in range(150):
        bench.run(100)
        assert (bench.bl.target(), bench.bl.status()["lux"]) == (near(60), near(100))


@each_chip
def test_a_supply_that_was_lost_in_the_dark_does_not_hide_the_morning(make_bench, kind):
    bench = make_bench(sensor_board(kind))
    bench.lux = 0
    bench.run(20_000)
    bench.control("ambient").power_cycle()
    bench.lux = 1000
    bench.run(12_000)
    assert bench.bl.brightness() == near(100)


def test_a_late_callback_does_not_read_before_the_first_count(make_bench):
    bench = make_bench(sensor_board())
    bench.control("ambient").power_cycle()
    for _ in range(8):
        bench.block(490 - bench.clock.now_ns / 1e6 % 250)
        bench.run(15)
        assert bench.bl.status()["lux"] == 100


def test_a_sensitivity_that_another_program_left_is_put_back(make_bench):
    bench = make_bench(sensor_board())
    bench.control("ambient").mtreg = 254
    bench.hard_reset()
    bench.run(1500)
    assert bench.bl.status()["lux"] == 100


@each_mcu(PORTS)
def test_a_nak_that_the_port_hides_is_no_reading(make_bench, mcu, version):
    bench = make_bench(sensor_board("veml7700", mcu), version=version)
    bench.control("ambient").nak_bytes = 1
    bench.run(260)
    assert bench.bl.status()["lux"] is None
    assert "no answer" in bench.bl.note


@each_chip
@pytest.mark.parametrize(
    ("how", "lux", "most_ms"), [(None, 0, 2), (None, 100, 2), ("scl_low", 9, 2), ("slow", 9, 14)]
)
def test_a_reading_delays_other_work_by_2_ms_or_one_timeout(make_bench, kind, how, lux, most_ms):
    bench = make_bench(sensor_board(kind))
    bench.lux = lux
    if how:
        BREAKS[how](bench)
        bench.control("ambient").power_cycle()
    assert longest_delay_ms(bench, 1800) < most_ms


@each_chip
@each_mcu(PORTS)
def test_it_shares_a_pm6602s_bus(make_bench, kind, mcu, version):
    bench = make_bench(sensor_board(kind, mcu, "pm6602-smbus"), version=version)
    bench.lux = 10**2.5
    bench.run(3000)
    bench.chip.hold_sda()
    bench.run(7000)
    assert (bench.bl.brightness(), bench.bl.faults(), bench.bl.note) == (near(80), [], None)
    assert_pins_agree(bench)


def test_its_absence_does_not_disturb_a_pm6602_or_the_test_of_its_bus(make_bench):
    bench = make_bench(sensor_board(setup="pm6602-smbus"))
    BREAKS["unplugged"](bench)
    scl = bench.bl.chip.bus.scl
    bench.bl.off()
    bench.run(1000)
    scl.init(scl.OPEN_DRAIN, value=0)
    bench.run(250)
    assert scl() == 0
    bench.bl.brightness(40, ms=1000)
    bench.run(1500)
    assert bench.bl.faults() == []
    assert_pins_agree(bench)


def test_two_backlights_sensors_share_one_bus(make_bench):
    def light(dim, **keys):
        pins = {"dim": dim, "ambient_sda": 4, "ambient_scl": 5}
        return {"chip": "generic", "boot": "on", "ambient_curve": CURVE, "pins": pins, **keys}

    lights = {
        "left": light(8, ambient="bh1750"),
        "middle": light(10, ambient="bh1750", ambient_address=0x5C),
        "right": light(12, ambient="veml7700"),
    }
    bench = make_bench(blboard.from_dict({"mcu": "rp2040", "backlight": lights}))
    bench.lux = 10
    bench.controls["middle"]["ambient"].lux = 1000
    bench.run(15_000)
    for _ in range(2):
        assert [each.brightness() for each in bench.backlights.values()] == near([30, 100, 30])
        bench.soft_reset()
