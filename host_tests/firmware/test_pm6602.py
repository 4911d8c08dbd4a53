"""The PM6602's registers, modes and faults. Register values are from its section 5."""

import itertools

import pytest

from rigs import PORTS, assert_pins_agree, board, changes, each_mcu, settled_light


def lit(make_bench, mode="smbus", *args, version=(1, 28, 0), **keys):
    bench = make_bench(board("pm6602-" + mode, *args, **keys), version=version)
    bench.bl.duty(25)
    return bench


def writes(bench):
    return [(register, value) for verb, register, value in bench.chip.traffic if verb == "write"]


def log(bench):
    return [(fault["kind"], fault["outcome"]) for fault in bench.bl.faults()]


def errors(bench):
    return bench.import_module("backlight")


@pytest.mark.parametrize(
    ("mode", "expected"),
    [("smbus", [(0, 63), (1, 0x05)]), ("dpst", [(0, 63), (1, 0x01)]), ("pwmi", [(1, 0x03)])],
)
def test_the_level_is_written_first_and_the_light_confirmed(make_bench, mode, expected):
    bench = lit(make_bench, mode)
    assert writes(bench) == [(1, 0x04), (4, 0), *expected]
    assert bench.chip.traffic[-1] == ("read", 2, 0x08)
    assert bench.wires["dim"].signal.period_ns == pytest.approx(100_000)
    bench.bl.off()
    assert writes(bench)[-1] == (1, 0x04)


def test_all_256_levels_and_no_needless_write(make_bench):
    bench = lit(make_bench)
    for code in range(256):
        bench.bl.duty(100 * (code + 1) / 256)
        assert bench.chip.register(0) == code
    count = len(writes(bench))
    bench.bl.brightness(100)
    bench.run(500)
    assert len(writes(bench)) == count


def test_pins_mode_leaves_the_bus_alone(make_bench):
    bench = lit(make_bench, "pins", freq="5 kHz")
    bench.bl.retry()
    bench.run(300)
    assert (bench.chip.traffic, bench.bl.freq(), bench.chip.starts) == ([], 5000, 2)
    for call in (bench.bl.chip.identify, bench.bl.chip.short_threshold):
        with pytest.raises(ValueError, match="needs the bus"):
            call()


def test_identify_works_in_the_dark(make_bench):
    bench = make_bench(board("pm6602-smbus"))
    bench.chip.identity = 0xAB
    assert bench.bl.chip.identify() == {"id": 0xAB, "maker": 5, "revision": 3}
    assert (bench.chip.starts, bench.chip.supplied) == (0, False)


@pytest.mark.parametrize("mode", ["smbus", "dpst", "pwmi"])
def test_identify_does_not_disturb_the_light(make_bench, mode):
    bench = lit(make_bench, mode)
    since_ns = bench.clock.now_ns
    assert bench.bl.chip.identify()["maker"] == 5
    assert {round(light) for _, light, _ in bench.chip.light_trace(since_ns)} == {25}


def test_the_registers_can_be_read_lit_or_dark(make_bench):
    bench = make_bench(board("pm6602-smbus"))
    bench.chip.identity = 0xAB
    assert bench.bl.chip.registers()[:4] == [0xFF, 0, 0, 0xAB]  # As after a reset.
    assert (bench.chip.starts, bench.chip.supplied) == (0, False)
    bench.bl.duty(25)
    bench.bl.chip.short_threshold(2)
    *first, config = bench.bl.chip.registers()
    assert (first, config & 3) == ([63, 0x05, 0x08, 0xAB], 0b10)


def test_another_chip_is_not_written_to(make_bench):
    bench = make_bench(board("pm6602-smbus"))
    bench.chip.identity = 0xC8
    with pytest.raises(errors(bench).BusError, match="reads 0xC8"):
        bench.bl.on()
    assert writes(bench) == []


def test_the_board_file_can_override_the_address(make_bench):
    assert lit(make_bench, address=0x58).light() == 25


@pytest.mark.parametrize(("volts", "bits"), [(8, 0b00), (3.3, 0b01), (2, 0b10), (None, 0b11)])
def test_short_threshold(make_bench, volts, bits):
    bench = lit(make_bench)
    bench.bl.chip.short_threshold(volts)
    assert (bench.bl.chip.short_threshold(), bench.chip.register(4) & 3) == (volts, bits)
    bench.bl.off()
    bench.bl.on()
    assert bench.chip.register(4) & 3 == bits
    with pytest.raises(ValueError, match=r"\(8, 3.3, 2, None\), not 5"):
        bench.bl.chip.short_threshold(5)


@each_mcu(PORTS)
def test_the_bus_modes_can_change_at_the_same_light(make_bench, mcu, version):
    bench = lit(make_bench, "smbus", mcu, version=version)
    for mode, control in [("pwmi", 3), ("dpst", 1), ("pwmi", 3), ("smbus", 5)]:
        bench.bl.chip.dimming(mode)
        assert (bench.bl.chip.dimming(), bench.chip.register(1)) == (mode, control)
        assert settled_light(bench) == pytest.approx(25, abs=0.04)
    assert bench.chip.peak_light() < 25.01
    with pytest.raises(ValueError, match="not 'pins'"):
        bench.bl.chip.dimming("pins")


@each_mcu(PORTS)
def test_status_is_polled_every_125_ms_while_lit_only(make_bench, mcu, version):
    bench = lit(make_bench, "smbus", mcu, version=version, without=["vin"])
    polled_ms = []
    for ms in range(1000):
        count = len(bench.chip.traffic)
        bench.run(1)
        polled_ms += [ms] * (len(bench.chip.traffic) - count)
    assert len(polled_ms) == 8
    assert max(b - a for a, b in itertools.pairwise([0, *polled_ms])) <= 126
    bench.bl.off()
    count = len(bench.chip.traffic)
    bench.run(500)
    assert len(bench.chip.traffic) == count


def hot_for_a_moment(chip, reported=True):
    chip.reports_heat = reported
    chip.overheat()
    chip.cool()


@each_mcu(PORTS)
@pytest.mark.parametrize(
    ("inject", "kind", "words"),
    [
        (hot_for_a_moment, "thermal", "Overheating"),
        (lambda chip: chip.over_current(), "over_current", "over-current"),
        (lambda chip: chip.over_voltage(), "no_light", "no reason"),
        (lambda chip: hot_for_a_moment(chip, reported=False), "no_light", "heat"),
    ],
)
def test_a_shutdown_is_named_and_cured_by_cycling_vin(
    make_bench, mcu, version, inject, kind, words
):
    bench = lit(make_bench, "smbus", mcu, version=version)
    since_ns = bench.clock.now_ns
    inject(bench.chip)
    bench.run(1300)
    assert log(bench) == [(kind, "intermittent")]
    assert words in bench.bl.faults()[0]["causes"][0]
    assert [name for _, name in changes(bench, since_ns, ["vin"])] == ["-vin", "+vin"]
    assert_pins_agree(bench)


def test_a_dropped_row_is_cured_by_toggling_bl_ctl(make_bench):
    bench = lit(make_bench)
    since_ns = bench.clock.now_ns
    bench.chip.open_row(3)
    bench.chip.repair()
    bench.run(1300)
    assert (log(bench), changes(bench, since_ns)) == ([("row_down", "intermittent")], [])


def test_a_fault_that_spreads_is_logged_again(make_bench):
    bench = lit(make_bench)
    bench.chip.open_row(1)
    bench.run(500)
    bench.chip.short_row(2)
    bench.run(16_000)
    assert log(bench) == [("row_down", "persistent"), ("rows_down", "persistent")]
    assert bench.light() == 25 * 6 / 8


def test_a_light_that_does_not_come_on_raises(make_bench):
    bench = make_bench(board("pm6602-smbus"))
    bench.chip.light_up_ms = 10  # The datasheet's limit.
    bench.bl.on()
    bench.bl.off()
    bench.chip.light_up_ms = 20
    with pytest.raises(errors(bench).FaultError, match="no_light"):
        bench.bl.on()


@pytest.mark.parametrize("policy", ["retry", "report"])
@pytest.mark.parametrize("outage_ms", [2, 300])
@pytest.mark.parametrize("mode", ["smbus", "dpst", "pwmi"])
def test_forgotten_registers_are_restored_without_a_flash(make_bench, mode, outage_ms, policy):
    bench = lit(make_bench, mode, on_fault=policy, without=["vin"])
    bench.bl.chip.short_threshold(2)
    bench.chip.lose_power(outage_ms)
    bench.run(2500)
    assert log(bench)[0][0] == ("power_lost" if outage_ms == 2 else "bus")
    assert (bench.chip.peak_light(), bench.chip.register(4) & 3) == (25, 0b10)
    assert_pins_agree(bench)


def test_a_dead_bus_raises_and_is_then_left_in_peace(make_bench):
    bench = lit(make_bench, on_fault="report")
    bench.chip.nak_addresses = 1000
    with pytest.raises(errors(bench).BusError, match="cannot write register 0"):
        bench.bl.duty(50)
    assert "cannot write register 0" in bench.bl.faults()[0]["causes"][0]
    bench.bl.duty(75, ms=400)
    bench.run(1000)
    assert bench.chip.nak_addresses > 1000 - 3 * 22

    bench.chip.nak_addresses = 0
    bench.run(100)
    assert (log(bench), bench.light(), bench.chip.starts) == ([("bus", "cleared")], 75, 1)


def test_off_cuts_vin_when_the_bus_is_dead(make_bench):
    bench = lit(make_bench)
    bench.chip.nak_addresses = 1000
    bench.bl.off()
    assert_pins_agree(bench)
    bench.chip.nak_addresses = 0
    bench.bl.on()
    assert bench.light() == 25


def test_off_without_a_vin_switch_says_that_it_failed_and_keeps_trying(make_bench):
    bench = lit(make_bench, without=["vin"])
    bench.chip.nak_addresses = 30
    with pytest.raises(errors(bench).BusError):
        bench.bl.off()
    bench.run(200)
    assert (bench.bl.status()["state"], bench.light()) == ("fault", 25)
    bench.run(1000)
    assert log(bench) == [("bus", "persistent")]
    assert bench.bl.status()["fault"] is None
    assert_pins_agree(bench)


def test_a_chip_left_lit_by_a_reset_is_turned_off(make_bench):
    bench = lit(make_bench, without=["vin"], boot="off")
    bench.hard_reset()
    assert bench.light() == 0


def test_a_missing_chip_still_leaves_a_prompt(make_bench):
    bench = make_bench(board("pm6602-smbus", boot="on"), boot=False)
    bench.chip.nak_addresses = 10_000
    bench.boot()
    assert (bench.bl.status()["state"], log(bench)) == ("retrying", [("bus", "pending")])
    bench.bl.on(ms=900)
    bench.run(900)
    assert bench.chip.nak_addresses > 10_000 - 3 * 25, "a dead bus was asked more than each poll"


def bare(make_bench, **options):
    bench = make_bench(board("pm6602-smbus", without=["vin"]), boot=False)
    return bench, bench.import_module("backlight.chips.pm6602").PM6602(**options)


@pytest.mark.parametrize(
    "options",
    [{"sda": 4}, {"scl": 5}, {"dimming": "pins"}, {"dimming": "pwmi", "sda": 4, "scl": 5}],
)
def test_the_bare_driver_refuses_a_mode_that_its_pins_cannot_make(make_bench, options):
    with pytest.raises(ValueError, match="with this wiring"):
        bare(make_bench, **options)


def test_the_bare_driver_raises_and_polls_when_asked(make_bench):
    bench, chip = bare(make_bench, sda=4, scl=5, en=10)
    assert (bench.mcu.pads[10].is_output, bench.wires["en"].level) == (True, 0)
    chip.duty(25)
    bench.chip.nak_addresses = 3
    with pytest.raises(errors(bench).BusError):
        chip.duty(50)
    chip.duty(50)
    bench.chip.open_row()
    bench.run(60)
    assert (bench.light(), chip.fault()) == (50 * 7 / 8, "row_down")


def test_a_level_change_is_one_packet(make_bench):
    bench = lit(make_bench)
    bench.chip.traffic.clear()
    bench.bl.duty(50)
    assert bench.chip.traffic == [("write", 0, 127)]


def test_a_dark_chip_hears_nothing(make_bench):
    for setup, without in ("pm6602-smbus", []), ("pm6602-pins", ["vin"]):
        bench = make_bench(board(setup, without=without), boot=False)
        bench.chip.on_start = lambda *_: pytest.fail("the bus was used")
        bench.boot()
        bench.bl.off()
        bench.run(500)
        assert bench.callbacks == 0
        assert bench.bl.status()["note"] is None


def test_a_write_that_may_have_landed_is_not_trusted(make_bench):
    bench = lit(make_bench, on_fault="report")
    on_write = bench.chip.on_write
    # It lands, but its ACK is lost.
    bench.chip.on_write = lambda byte: on_write(byte) and byte != 127
    with pytest.raises(errors(bench).BusError):
        bench.bl.duty(50)
    bench.bl.duty(25)
    assert bench.light() == 25


def test_a_chip_that_cannot_be_turned_off_is_asked_only_at_each_poll(make_bench):
    bench = lit(make_bench, on_fault="report", without=["vin"])
    bench.chip.nak_addresses = 10_000
    with pytest.raises(errors(bench).BusError):
        bench.bl.off()
    bench.run(1000)
    assert bench.chip.nak_addresses > 10_000 - 3 * 22
