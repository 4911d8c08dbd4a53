"""The PAM2846's ENA wire on esp32. The RMT times it, so nothing can stretch a pulse."""

from esp32 import RMT
from machine import Pin
from micropython import const

_CLOCK_DIVIDER = const(8)  # From 80 MHz. This form works before and after the API of 1.27.
_TICKS_PER_US = const(10)
_LOW_TICKS = const(20)
_HIGH_TICKS = const(25)
_MAX_PULSES = const(31)  # With the lead, 32 symbols: the channel needs no refill in mid-train.
_WAIT_MS = const(20)  # Before 1.27, less than one RTOS tick does not wait at all.


class PulseLine:
    def __init__(self, pin: int | Pin, channel: int, is_high: bool) -> None:
        self.pin = Pin(pin, Pin.OUT, value=is_high)
        self._channel = channel
        self._rmt: RMT | None = None
        # Every train has the same length, so that sending allocates nothing.
        self._ticks = [0] + [_LOW_TICKS, _HIGH_TICKS] * _MAX_PULSES
        self._levels = [True] * (1 + 2 * _MAX_PULSES)

    def send(self, lead_us: int, pulses: int) -> None:
        """Go or stay high for `lead_us`, pulse low `pulses` times, and end high."""
        self._ticks[0] = lead_us * _TICKS_PER_US
        for index in range(_MAX_PULSES):
            self._levels[1 + 2 * index] = index >= pulses
        if self._rmt:
            self._rmt.wait_done(timeout=_WAIT_MS)
        else:
            # The idle level is fixed at construction, so the RMT exists only while ENA is high.
            self._rmt = RMT(self._channel, pin=self.pin, clock_div=_CLOCK_DIVIDER, idle_level=True)
        self._rmt.write_pulses(self._ticks, self._levels)

    def low(self) -> None:
        self.pin.init(Pin.OUT, value=0)
        if self._rmt:
            self._rmt.deinit()
            self.pin.init(Pin.OUT, value=0)  # From 1.27, deinit turns the pin's driver off.
            self._rmt = None

    deinit = low
