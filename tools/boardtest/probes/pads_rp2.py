"""Reading an rp2's own outputs. A pad's input works whatever drives it: SIO, PWM or PIO."""

# MicroPython's built-in modules are not the ones that the type checker knows.
# mypy: disable-error-code="attr-defined, import-not-found"

import sys

import rp2
from machine import Pin, mem32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rp2.asm_pio import jmp, label, pin, wait, x_dec

# IO_BANK0's INTR0, which latches edges even with no interrupt enabled (the pico-sdk's io_bank0.h).
_IS_RP2350 = "RP2350" in sys.implementation._machine
_RAW_INTERRUPTS = 0x4002_8230 if _IS_RP2350 else 0x4001_40F0
_EDGE_LOW = 4  # Among each GPIO's four bits.

_STATE_MACHINE = 3  # The firmware has 0, and Wi-Fi takes one of another block.
_MOV_ISR_NOT_X, _PUSH = 0xA0C9, 0x8020  # RP2040 datasheet 3.4


def readable(gpio: int) -> Pin:
    return Pin(gpio)


def is_readable(gpio: int) -> bool:
    return True


def pull_down(pad: Pin) -> None:
    if _IS_RP2350:  # Erratum E9: its pull-down can hold a pad low, but cannot bring it there.
        pad.init(Pin.OUT, Pin.PULL_DOWN, value=0)
    pad.init(Pin.IN, Pin.PULL_DOWN)


def forget_falls(gpio: int) -> None:
    mem32[_RAW_INTERRUPTS + gpio // 8 * 4] = _EDGE_LOW << gpio % 8 * 4


def has_fallen(gpio: int) -> bool:
    """This works across a soft reset, in which no program can watch."""
    return bool(mem32[_RAW_INTERRUPTS + gpio // 8 * 4] & _EDGE_LOW << gpio % 8 * 4)


def can_count() -> bool:
    return True


@rp2.asm_pio()
def _count_down() -> None:
    label("start")
    wait(1, pin, 0)
    wait(0, pin, 0)
    jmp(x_dec, "start")
    jmp("start")  # X was 0, and has wrapped.


class FallCounter:
    """Counts a pad's falling edges, however close together."""

    def __init__(self, gpio: int) -> None:
        pad = Pin(gpio)
        self._machine = rp2.StateMachine(_STATE_MACHINE, _count_down, in_base=pad, jmp_pin=pad)
        self._machine.active(1)
        self._total = self._read()

    def take(self) -> int:
        """The count since the last call."""
        before, self._total = self._total, self._read()
        return (self._total - before) % (1 << 32)

    def _read(self) -> int:
        self._machine.exec(_MOV_ISR_NOT_X)
        self._machine.exec(_PUSH)
        return self._machine.get()
