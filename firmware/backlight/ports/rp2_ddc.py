"""The I2C target for DDC/CI on rp2 (ports/rp2/machine_i2c_target.c).

It uses the port's memory mode, in which C code moves every byte. In the plain mode, a handler that
fails before it has sent its byte leaves SCL low for good.
"""

from struct import pack_into
from time import ticks_ms

import machine
from micropython import const

from backlight.ports import port

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from backlight.controls.ddc.display import Display

# I2CTarget's IRQ_ flags. Constants are quicker, and the PC's clock waits for the handler.
_ADDR_MATCH_READ = const(1)
_ADDR_MATCH_WRITE = const(2)
_READ_REQ = const(4)
_END_READ = const(16)
_END_WRITE = const(32)
_EVENTS = const(_ADDR_MATCH_READ | _ADDR_MATCH_WRITE | _READ_REQ | _END_READ | _END_WRITE)
_WAKE_MS = const(3)
_FILL = const("4H")  # The whole memory, two bytes at a time.


def open_target(
    block: int, sda: int, scl: int, display: "Display", wake: "Callable[[], None]"
) -> "_Target":
    if not hasattr(machine, "I2CTarget"):
        raise NotImplementedError("it needs MicroPython 1.26 or later")
    return _Target(block, sda, scl, display, wake)


class _Target:
    """Serves `display` from a hard interrupt. With news, a soft one calls `wake` until `listen`."""

    def __init__(
        self, block: int, sda: int, scl: int, display: "Display", wake: "Callable[[], None]"
    ) -> None:
        self.heard_ms: Any = None
        self._last_event = 0
        self._display = display
        self._reply: bytes | bytearray = display.no_reply
        self._size, self._position, self._start = len(display.no_reply), 0, 0
        self._memory = bytearray(display.request_bytes)
        # Unlike `schedule`, an alarm tries again if the queue is full.
        self._alarm, self._is_alarm_set = port.open_alarm(None, self._on_alarm), False
        self._wake = wake
        # They are inputs underneath, because `deinit` and a soft reset go back to that.
        sda_pin, scl_pin = (
            machine.Pin(n, machine.Pin.IN, machine.Pin.PULL_UP) for n in (sda, scl)
        )
        self._i2c: Any = machine.I2CTarget(
            block, display.address, mem=self._memory, mem_addrsize=0, sda=sda_pin, scl=scl_pin
        )
        self._irq, self._bound_on_event = self._i2c.irq(), self._on_event
        self.listen()

    def listen(self) -> None:
        """Wait for the next news. That installs the handler, which the port drops if it fails."""
        if self._is_alarm_set:
            self._alarm.stop()
            self._display.has_news = self._is_alarm_set = False
        if self._i2c and not self._irq.trigger():
            self._i2c.irq(self._bound_on_event, _EVENTS, True)

    def is_between_messages(self) -> bool:
        """Whether the last transaction has ended, and has left the PC no reply to read."""
        is_read = self._position >= self._size or self._reply is self._display.no_reply
        return is_read and self._last_event in (_END_READ, _END_WRITE)

    def close(self) -> None:
        if self._i2c:
            self._i2c.deinit()
            self._i2c = None
            self._alarm.stop()

    def _on_alarm(self, _: object) -> None:
        self._alarm.is_pending = False
        self._wake()

    def _on_event(self, _: object) -> None:
        try:
            event = self._irq.flags()
            if event == _READ_REQ:  # Any byte of the memory may be the next that is sent.
                position = self._position
                pair = self._reply[position] * 0x0101 if position < self._size else 0
                pack_into(_FILL, self._memory, 0, pair, pair, pair, pair)
                self._position = position + 1
                return
            self.heard_ms, self._last_event = ticks_ms(), event
            if event == _ADDR_MATCH_WRITE:  # The port stores a write from the memory's start.
                pack_into(_FILL, self._memory, 0, 0, 0, 0, 0)
            elif event == _END_WRITE:
                # A late interrupt makes up an empty write, which must leave the reply alone.
                reply = self._display.answer(self._memory)
                if reply:
                    self._reply, self._size, self._position = reply, (reply[1] & 0x7F) + 3, 0
                if self._display.has_news:
                    self._is_alarm_set = True
                    self._alarm.set(_WAKE_MS)
            elif event == _ADDR_MATCH_READ:  # It goes on where the last read stopped.
                if self._position >= self._size:
                    self._reply = self._display.no_reply
                    self._size, self._position = len(self._reply), 0
                self._start = self._position
            elif self._position - self._start > 1:
                # The port asks for one byte more than is read. An end after a single request is
                # one that a late interrupt made up.
                self._position -= 1
        except BaseException:  # A Ctrl-C or a full stack costs this message, and not the handler.
            pass
