"""The PAM2846's ENA wire on rp2. A PIO program times it, so nothing can stretch a pulse."""

import rp2
from machine import Pin
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from rp2.asm_pio import jmp, label, out, pins, pull, set, x, x_dec, y, y_dec

_CLOCK_HZ = const(2_000_000)
_LEAD_UNIT_US = const(10)


# One word is one whole train, so an interrupted caller cannot leave half of one. Its low half is
# the time spent high before the pulses, or 0 to drive the wire low. Its high half counts them.
@rp2.asm_pio(set_init=rp2.PIO.OUT_LOW, out_shiftdir=rp2.PIO.SHIFT_RIGHT)
def _program() -> None:
    label("idle")
    pull()
    out(y, 16)
    out(x, 16)
    jmp(y_dec, "enable")
    set(pins, 0)
    jmp("idle")

    label("enable")
    set(pins, 1)
    label("lead")
    jmp(y_dec, "lead").delay(19)
    jmp("count")

    label("pulse")
    set(pins, 0).delay(3)  # 2 us low
    set(pins, 1).delay(3)  # 2.5 us high, with the jump
    label("count")
    jmp(x_dec, "pulse")


class PulseLine:
    def __init__(self, gpio: int, channel: int) -> None:
        self._pin = Pin(gpio, Pin.OUT, value=0)
        self._machine = rp2.StateMachine(channel, _program, freq=_CLOCK_HZ, set_base=self._pin)
        self._machine.active(1)

    def send(self, lead_us: int, pulses: int) -> None:
        """Go or stay high for `lead_us`, pulse low `pulses` times, and end high."""
        self._machine.put(pulses << 16 | lead_us // _LEAD_UNIT_US)

    def low(self) -> None:
        self._machine.put(0)

    def make_readable(self) -> None:
        """A pad that the PIO drives already is."""

    def deinit(self) -> None:
        self._pin.init(Pin.OUT, value=0)
        self._machine.active(0)
