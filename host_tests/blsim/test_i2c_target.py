"""The mock's machine.I2CTarget, against the port's source and what its hardware tests expect."""

import pytest

from blsim import Bench

EVERY_EVENT = 63
MATCH_READ, MATCH_WRITE, READ_REQ, WRITE_REQ, END_READ, END_WRITE = 1, 2, 4, 8, 16, 32


def open_target(block=1, **options):
    bench = Bench("pico-monitor", boot=False)
    machine = bench.import_module("machine")
    return bench, machine.I2CTarget(block, 0x37, sda=machine.Pin(2), scl=machine.Pin(3), **options)


@pytest.mark.parametrize(
    ("name", "version", "exists"),
    [
        ("pico-pm6600", (1, 26, 0), True),
        ("pico-pm6600", (1, 25, 0), False),
        ("esp32-pm6602", (1, 28, 0), False),
    ],
)
def test_who_has_the_class(name, version, exists):
    machine = Bench(name, version=version, boot=False).import_module("machine")
    assert hasattr(machine, "I2CTarget") == exists


def test_what_is_refused():
    with pytest.raises(ValueError, match="bad SCL pin"):
        open_target(block=0)
    with pytest.raises(ValueError, match="hard IRQ required"):
        open_target()[1].irq(print, READ_REQ)
    with pytest.raises(AttributeError, match="ddc_sda"):
        Bench("pico-pm6600", boot=False).ddc.read(1)


def test_the_events_of_a_write_and_of_a_read_with_its_extra_request():
    (bench, target), events, received, letters = open_target(), [], bytearray(1), iter(b"abcde")

    def handler(target):
        events.append(target.irq().flags())
        if events[-1] == READ_REQ:
            target.write(bytes([next(letters)]))
        elif events[-1] == WRITE_REQ:
            target.readinto(received)

    target.irq(handler, EVERY_EVENT, hard=True)
    assert bench.ddc.write(b"x")
    assert bench.ddc.read(2) == b"ab"
    assert received == b"x"
    assert events == [MATCH_WRITE, WRITE_REQ, END_WRITE, MATCH_READ, *[READ_REQ] * 3, END_READ]
    assert bench.ddc.read(1) == b"d"


def test_memory_is_addressed_and_wraps():
    memory = bytearray(b"abcd")
    bench, target = open_target(mem=memory)
    bench.ddc.write(b"\x03XY")
    assert (memory, target.memaddr, bench.ddc.read(2)) == (b"YbcX", 3, b"bc")


def test_a_handler_that_raises_holds_scl_until_deinit():
    bench, target = open_target()
    target.irq(lambda _: 1 / 0, READ_REQ, hard=True)
    assert (bench.ddc.read(1), bench.ddc.is_free, target.irq().trigger()) == (b"", False, 0)
    target.deinit()
    assert bench.ddc.is_free
