"""The SMBus master on its own, over each port's hardware block and over SoftI2C."""

import pytest

from rigs import NEW, OLD, board

ADDRESS = 0x2C


def watch_i2c(bench):
    """The kind of each bus that the firmware opens."""
    machine, opened = bench.import_module("machine"), []
    for kind in ("I2C", "SoftI2C"):
        original = getattr(machine, kind)

        def note(self, *args, kind=kind, original=original, **kwargs):
            opened.append(kind)
            original.__init__(self, *args, **kwargs)

        setattr(machine, kind, type(kind, (original,), {"__init__": note}))
    return opened


@pytest.fixture(
    params=[
        ("rp2040", NEW, -1, "I2C"),
        ("rp2040", NEW, None, "SoftI2C"),
        ("esp32", OLD, -1, "I2C"),
        ("esp32c3", NEW, 0, "I2C"),
        ("esp32s3", (1, 29, 0), 1, "SoftI2C"),
    ],
    ids=str,
)
def rig(request, make_bench):
    mcu, version, block, kind = request.param
    bench = make_bench(board("pm6602-smbus", mcu, without=["vin"]), version=version, boot=False)
    pins = bench.chip.config.pins
    opened = watch_i2c(bench)
    bus = bench.import_module("backlight.smbus").SMBus(pins["sda"], pins["scl"], block=block)
    assert opened == [kind]
    return bench.chip, bus, bench.import_module("backlight").BusError


def test_every_byte_is_written_and_read_back(rig):
    chip, bus, _ = rig
    for value in range(256):
        bus.write_byte(ADDRESS, 0, value)
        assert chip.register(0) == bus.read_byte(ADDRESS, 0) == value


def test_ten_ms_of_clock_stretching_is_tolerated(rig):
    chip, bus, error = rig
    chip.stretch_ms = 10
    bus.write_byte(ADDRESS, 0, 7)
    assert bus.read_byte(ADDRESS, 0) == 7
    chip.stretch_ms = 30
    with pytest.raises(error, match="register 3 at 0x2C: no answer"):
        bus.read_byte(ADDRESS, 3)


@pytest.mark.parametrize("kind", ["nak_bytes", "nak_addresses"])
def test_a_nak_is_retried_a_bounded_number_of_times(rig, kind):
    chip, bus, error = rig
    setattr(chip, kind, 2)
    bus.write_byte(ADDRESS, 0, 9)
    setattr(chip, kind, 2)
    assert bus.read_byte(ADDRESS, 0) == 9

    setattr(chip, kind, 100)
    with pytest.raises(error, match=r"cannot write register 0 .*Check"):
        bus.write_byte(ADDRESS, 0, 200)
    assert (getattr(chip, kind), chip.register(0)) == (97, 9)
    with pytest.raises(error, match="cannot read register 2"):
        bus.read_byte(ADDRESS, 2)


def test_a_stuck_sda_is_clocked_free(rig):
    chip, bus, _ = rig
    chip.hold_sda(clocks=9)
    assert bus.read_byte(ADDRESS, 3) == 0xA8
    lows = chip.wires["scl"].pulses(level=0)
    assert len(lows) == 9
    assert min(width_ns for _, width_ns in lows) > 18_000  # Slower than 55 kHz.
    assert chip.wires["sda"].edges()[-1][0] > sum(lows[-1]), "it did not end with a STOP"


@pytest.mark.parametrize("line", ["sda", "scl"])
def test_a_shorted_line_is_named_and_not_read_as_zeros(rig, line):
    chip, bus, error = rig
    chip.wires[line].stick(0)
    with pytest.raises(error, match="stuck low"):
        bus.read_byte(ADDRESS, 3)
    chip.wires[line].stick(None)
    assert bus.read_byte(ADDRESS, 3) == 0xA8


def test_bad_arguments_stay_off_the_bus(rig):
    chip, bus, _ = rig
    for arguments in [(0x78, 0, 0), (ADDRESS, 256, 0), (ADDRESS, 0, -1), (ADDRESS, 0, 256)]:
        with pytest.raises(ValueError, match="must be a number from"):
            bus.write_byte(*arguments)
    with pytest.raises(ValueError, match="register"):
        bus.read_byte(ADDRESS, -1)
    assert chip.traffic == []


@pytest.mark.parametrize(
    ("sda", "scl", "kind"),
    [(4, 5, "I2C"), (0, 21, "I2C"), (6, 7, "I2C"), (4, 7, "SoftI2C"), (5, 4, "SoftI2C")],
)
def test_rp2_uses_its_block_where_the_pins_allow(make_bench, sda, scl, kind):
    bench = make_bench(board("pm6602-smbus", pins={"sda": sda, "scl": scl}), boot=False)
    opened = watch_i2c(bench)
    bench.boot()
    bench.bl.on()
    bench.import_module("backlight.smbus").SMBus(sda, scl)
    Pin = bench.import_module("machine").Pin
    bench.import_module("backlight.smbus").SMBus(Pin(sda), Pin(scl))
    assert opened == [kind] * 3
