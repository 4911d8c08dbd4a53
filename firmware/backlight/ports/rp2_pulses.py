"""The PAM2846's ENA wire on rp2. A PIO program times it, so nothing can stretch a pulse."""

import rp2
from machine import Pin, freq
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from rp2.asm_pio import jmp, label, out, pins, pull, set, x, x_dec, y, y_dec

_CLOCK_HZ = const(2_000_000)
_LEAD_UNIT_US = const(10)


# One word is one whole train, so an interrupted caller cannot leave half of one. Its low half is
# the time spent high before the pulses, and its high half counts them.
@rp2.asm_pio(set_init=rp2.PIO.OUT_HIGH, out_shiftdir=rp2.PIO.SHIFT_RIGHT)
def _program() -> None:
    pull()
    out(y, 16)
    out(x, 16)
    label("lead")
    jmp(y_dec, "lead").delay(19)
    jmp("count")

    label("pulse")
    set(pins, 0).delay(3)  # 2 us low
    set(pins, 1).delay(3)  # 2.5 us high, with the jump
    label("count")
    jmp(x_dec, "pulse")


class PulseLine:
    """The state machine has the pin only while it is high."""

    def __init__(self, pin: int | Pin, channel: int, is_high: bool) -> None:
        self.pin = Pin(pin) if is_high else Pin(pin, Pin.OUT, value=0)
        self._machine = rp2.StateMachine(channel)
        self._system_hz = 0  # The clock that its divider was set for, while it has the pin.

    def send(self, lead_us: int, pulses: int) -> None:
        """Go or stay high for `lead_us`, pulse low `pulses` times, and end high."""
        if self._system_hz != freq():
            self._machine.init(_program, freq=_CLOCK_HZ, set_base=self.pin)
            self._machine.active(1)
            self._system_hz = freq()
        self._machine.put((pulses << 16) | (lead_us // _LEAD_UNIT_US - 1))

    def low(self) -> None:
        self._system_hz = 0
        self.pin.init(Pin.OUT, value=0)
        self._machine.active(0)

    deinit = low
