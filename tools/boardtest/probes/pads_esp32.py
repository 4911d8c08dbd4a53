"""Reading an ESP32's own outputs. A pad's input has a switch, which some drivers turn off."""

# MicroPython's built-in modules are not the ones that the type checker knows.
# mypy: disable-error-code="attr-defined, import-not-found"

import sys

import esp32
from machine import Pin, mem32

# A pad's IO_MUX register and its FUN_IE bit (ESP-IDF io_mux_reg.h). On the first ESP32 they stand
# in no order, so these are the outputs that the test uses.
_CLASSIC_IO_MUX = {18: 0x3FF4_9070, 19: 0x3FF4_9074, 23: 0x3FF4_908C}
_IO_MUX_GPIO0 = 0x6000_9004  # S3 and C3
_INPUT_ENABLE = 1 << 9
_CHIP = sys.implementation._machine.split(" with ")[-1].replace("-", "")
_IS_CLASSIC = _CHIP[:7] not in ("ESP32S3", "ESP32C3")


def _io_mux(gpio: int) -> int:
    return _CLASSIC_IO_MUX[gpio] if _IS_CLASSIC else _IO_MUX_GPIO0 + 4 * gpio


def readable(gpio: int) -> Pin:
    """`Pin.init` would also turn the input on, but would take the pad from its PWM or RMT."""
    mem32[_io_mux(gpio)] |= _INPUT_ENABLE
    return Pin(gpio)


def is_readable(gpio: int) -> bool:
    return bool(mem32[_io_mux(gpio)] & _INPUT_ENABLE)


def pull_down(pad: Pin) -> None:
    pad.init(Pin.IN, Pin.PULL_DOWN)


def can_count() -> bool:
    return hasattr(esp32, "PCNT")


class FallCounter:
    """Counts a pad's falling edges, however close together. The pad must be low at first."""

    def __init__(self, gpio: int) -> None:
        pad = Pin(gpio)
        self._counter = esp32.PCNT(0, pin=pad, falling=esp32.PCNT.INCREMENT)
        # That has made the pad an input with a pull-up. Give it a board's pull-down instead.
        pad.init(Pin.OUT, Pin.PULL_DOWN, value=0)
        self._counter.start()

    def take(self) -> int:
        """The count since the last call."""
        return self._counter.value(0)
