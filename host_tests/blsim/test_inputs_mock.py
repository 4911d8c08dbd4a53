"""A PWM on a wire, and the mocked state machine that reads it."""

import errno

import pytest

from blsim import Bench
from rigs import board

HIGH_TIME = """
def program():
    mov(x, invert(null))
    wait(0, pin, 0)
    wait(1, pin, 0)
    label("high")
    jmp(x_dec, "next")[2]
    label("next")
    jmp(pin, "high")
    mov(isr, invert(x))
    push()
"""


def assemble(rp2, source):
    scope = {}
    exec(source, scope)
    return rp2.asm_pio()(scope["program"])


def reading(source):
    bench = Bench(board(), boot=False)
    rp2, line = bench.import_module("rp2"), bench.import_module("machine").Pin(4)
    machine = rp2.StateMachine(0, assemble(rp2, source), in_base=line, jmp_pin=line)
    machine.active(1)
    return bench, machine


def test_a_wire_carries_a_pwm_until_it_is_driven_otherwise():
    bench = Bench(board(), boot=False)
    wire = bench.wire(4)
    wire.drive_pwm(500, 25)
    bench.run(7)
    wire.drive_pwm(500, 0)
    bench.run(7)
    assert wire.pulses() == [(2e6, 0.5e6), (4e6, 0.5e6), (6e6, 0.5e6)]
    wire.drive_pwm(500, 100)
    assert wire.signal.share(1) == 1
    wire.drive(None)
    assert wire.level is None


@pytest.mark.parametrize(("hz", "percent", "named"), [(0, 50, "hz"), (100, 101, "101")])
def test_an_impossible_pwm_is_refused(hz, percent, named):
    with pytest.raises(ValueError, match=named):
        Bench(board(), boot=False).wire(4).drive_pwm(hz, percent)


def test_the_encodings_are_the_datasheets():
    rp2 = Bench(board(), boot=False).import_module("rp2")
    opcodes = [0xA02B, 0x2020, 0x20A0, 0x0244, 0x00C3, 0xA0C9, 0x8020]  # RP2040 datasheet 3.4
    assert assemble(rp2, HIGH_TIME)[0] == opcodes


def test_a_program_counts_cycles_and_stalls_on_a_full_fifo():
    bench, machine = reading(HIGH_TIME)
    bench.wire(4).drive_pwm(1000, 40)
    bench.run(20)
    bench.wire(4).drive_pwm(1000, 80)
    bench.run(20)
    assert machine.rx_fifo() == 4
    counts = [machine.get() for _ in range(5)]  # The fifth is the one that it stalled on.
    bench.run(3)
    counts.append(machine.get())
    assert counts == pytest.approx([12_500] * 5 + [25_000], abs=1)  # 4 cycles of 8 ns each.


def test_a_skipped_loop_ends_with_its_count():
    source = 'def program(): set(x, 31); label("a"); jmp(x_dec, "a")[31]; push(); pull()'
    _, machine = reading(source)  # 32 laps of 32 cycles take 8.2 us, and a call takes 8.
    assert [machine.rx_fifo(), machine.rx_fifo()] == [0, 1]


def test_a_block_holds_32_instructions_until_a_reset():
    bench = Bench(board(), boot=False)
    rp2 = bench.import_module("rp2")
    first, second = (assemble(rp2, "def program(): " + "nop();" * count) for count in (20, 13))
    rp2.StateMachine(0, first)
    rp2.StateMachine(4, second)
    with pytest.raises(OSError, match=str(errno.ENOMEM)):
        rp2.StateMachine(1, second)
    bench.mcu.soft_reset()
    rp2.StateMachine(1, second)
