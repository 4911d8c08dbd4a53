"""The models of the light sensors give their datasheets' figures, and refuse what the parts do."""

import pytest

from blsim import Bench
from rooms import sensor_board

BH1750, VEML7700 = 0x23, 0x10


def wired(kind, lux, freq=100_000):
    bench = Bench(sensor_board(kind), boot=False)
    bench.lux = lux
    return bench, bench.import_module("machine").I2C(0, sda=4, scl=5, freq=freq)


def command(i2c, *codes):
    for code in codes:
        i2c.writeto(BH1750, bytes([code]))


def test_a_bh1750_reads_zero_until_it_has_measured():
    bench, i2c = wired("bh1750", 28_067)
    bench.run(500)
    command(i2c, 0x01, 0x10)
    bench.run(179)
    assert i2c.readfrom(BH1750, 2) == b"\0\0"
    bench.run(1)
    assert i2c.readfrom(BH1750, 2) == b"\x83\x90"  # The technical note's example.
    bench.control("ambient").power_cycle()
    bench.run(500)
    assert (i2c.readfrom(BH1750, 2), bench.violations) == (b"\0\0", [])


@pytest.mark.parametrize(
    ("codes", "lux", "count"),
    [
        ([0x11], 100, 240),
        ([0x13], 101, 120),
        ([0x44, 0x6A, 0x10], 100, 240),  # MTreg 138
        ([0x10], 100_000, 0xFFFF),
    ],
)
def test_a_bh1750s_modes(codes, lux, count):
    bench, i2c = wired("bh1750", lux)
    command(i2c, *codes)
    bench.run(400)
    assert int.from_bytes(i2c.readfrom(BH1750, 2)) == count


def test_a_bh1750_freezes_after_one_time_or_if_its_mode_is_sent_too_often():
    bench, i2c = wired("bh1750", 100)
    command(i2c, 0x20)
    bench.run(200)
    bench.lux = 500
    bench.run(500)
    for _ in range(5):
        assert int.from_bytes(i2c.readfrom(BH1750, 2)) == 120
        command(i2c, 0x10)
        bench.run(100)


@pytest.mark.parametrize(
    ("word", "lux", "count"), [(0x08C0, 42.24, 10_000), (0x1000, 1135.6, 1966)]
)
def test_a_veml7700_starts_shut_down_and_reads_low_in_bright_light(word, lux, count):
    bench, i2c = wired("veml7700", lux)
    bench.run(2000)
    assert [i2c.readfrom_mem(VEML7700, register, 2) for register in (0, 4)] == [b"\1\0", b"\0\0"]
    i2c.writeto_mem(VEML7700, 0, word.to_bytes(2, "little"))
    bench.run(1700)
    found = int.from_bytes(i2c.readfrom_mem(VEML7700, 4, 2), "little")
    assert (found, bench.violations) == (pytest.approx(count, rel=0.005), [])


@pytest.mark.parametrize(
    ("kind", "writes", "reads", "rule"),
    [
        ("bh1750", ["01 10"], 0, "protocol"),
        ("bh1750", [], 3, "protocol"),
        ("bh1750", ["12"], 0, "undefined_command"),
        ("bh1750", ["07"], 0, "reset_while_down"),
        ("bh1750", ["40", "7E", "10"], 0, "mtreg"),
        ("veml7700", ["00 00"], 0, "protocol"),
        ("veml7700", ["03 00 00 00"], 0, "protocol"),
        ("veml7700", ["04"], 0, "protocol"),
        ("veml7700", ["08 00 00"], 0, "undefined_register"),
        ("veml7700", ["04 00 00"], 0, "read_only"),
        ("veml7700", ["00 00 20"], 0, "reserved"),
        ("veml7700", ["00 00 01"], 0, "reserved"),
        ("veml7700", ["00 00 00", "00 00 10"], 0, "changed_while_running"),
    ],
)
def test_refusals(kind, writes, reads, rule):
    bench, i2c = wired(kind, 100)
    address = bench.control("ambient").addr
    for data in writes:
        i2c.writeto(address, bytes.fromhex(data))
    if reads:
        i2c.readfrom(address, reads)
    assert [found.rule for found in bench.violations] == [rule]


def test_a_bus_above_400_khz_is_refused():
    bench, i2c = wired("bh1750", 100, freq=1_000_000)
    command(i2c, 0x01)
    assert [found.rule for found in bench.violations] == ["bus_clock"]


@pytest.mark.parametrize(("lux", "ohms"), [(1, 75e3), (10, 15e3), (100, 3e3), (1000, 600)])
def test_an_ldr_is_a_gl5528_over_10_k(lux, ohms):
    bench = Bench(sensor_board("ldr"), boot=False)
    bench.lux = lux
    assert bench.wires["ambient"].voltage == pytest.approx(10e3 / (10e3 + ohms), rel=0.005)


@pytest.mark.parametrize("lux", [-1, float("nan"), float("inf")])
def test_a_light_that_cannot_be_is_refused(lux):
    bench = Bench(sensor_board(), boot=False)
    with pytest.raises(ValueError, match=f"from 0 up, not {lux}"):
        bench.lux = lux
    assert bench.lux == 100


def test_a_board_without_a_sensor_has_no_lux():
    with pytest.raises(AttributeError, match="no ambient control"):
        Bench("pico-pm6600", boot=False).lux = 5
