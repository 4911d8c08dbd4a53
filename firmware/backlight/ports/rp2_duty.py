"""Reads the duty of a PWM on rp2. A PIO program times one period each time that it is asked."""

from time import sleep_us, ticks_diff, ticks_ms

import rp2
from machine import Pin, freq
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from rp2.asm_pio import (
        invert,
        isr,
        jmp,
        label,
        mov,
        null,
        pin,
        pull,
        push,
        wait,
        x,
        x_dec,
        y,
        y_dec,
    )

FULL_DUTY = const(1 << 15)
_FLAT_MS = const(25)  # At 100 Hz, the wait for an edge and then a period take up to 20 ms.
_LOWEST_HZ = const(50)  # A longer period is a pause in the signal.
_CYCLES_PER_COUNT = const(2)


# It runs at the system's clock, whatever that is, since only the ratio of the counts matters.
@rp2.asm_pio()
def _program() -> None:
    mov(x, invert(null))
    mov(y, invert(null))
    wait(0, pin, 0)
    wait(1, pin, 0)

    label("high")
    jmp(x_dec, "still high")
    label("still high")
    jmp(pin, "high")

    label("low")
    jmp(pin, "done")
    jmp(y_dec, "low")

    label("done")
    mov(isr, invert(x))
    push()
    mov(isr, invert(y))
    push()
    pull()  # Nothing is ever sent, so it stays here until it is restarted.


class DutyMeter:
    """A pin with nothing on it reads low, unless it `rests_high`."""

    def __init__(self, gpio: int, channel: int, rests_high: bool) -> None:
        self._pin = line = Pin(gpio, Pin.IN, Pin.PULL_UP if rests_high else Pin.PULL_DOWN)
        self._machine = rp2.StateMachine(channel, _program, in_base=line, jmp_pin=line)
        self._start()

    def read(self) -> int | None:
        """The duty of the first period since the last reading, or None if that is not over."""
        is_overdue = not 0 <= ticks_diff(ticks_ms(), self._started_ms) < _FLAT_MS
        if self._machine.rx_fifo() == 2:
            duty = self._duty(self._machine.get(), self._machine.get())
        elif is_overdue:
            duty = FULL_DUTY * self._pin()
        else:
            return None
        self._start()
        return duty

    def read_first(self) -> int:
        self._start()
        duty = self.read()
        while duty is None:
            sleep_us(100)
            duty = self.read()
        return duty

    def deinit(self) -> None:
        self._machine.active(0)

    def _start(self) -> None:
        machine = self._machine
        machine.active(0)
        while machine.rx_fifo():
            machine.get()
        machine.restart()
        machine.active(1)
        self._started_ms, self._clock_hz = ticks_ms(), freq()

    def _duty(self, high: int, low: int) -> int | None:
        """None for a period that a pause or a new system clock has spoilt."""
        period = high + low
        if freq() != self._clock_hz or period > self._clock_hz // _CYCLES_PER_COUNT // _LOWEST_HZ:
            return None
        while period >= FULL_DUTY:  # Keeps the product a small integer.
            high, period = high >> 1, period >> 1
        return high * FULL_DUTY // period
