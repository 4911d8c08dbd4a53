"""An RP2040's I2C block in target mode (datasheet 4.3.10.1), for the mock and the emulator."""

from collections import deque
from collections.abc import Callable

from .i2c import I2CBus, I2CDevice

# The bits of IC_RAW_INTR_STAT.
RX_FULL, RD_REQ, TX_ABRT, RX_DONE, STOP_DET, START_DET = (1 << n for n in (2, 5, 6, 7, 9, 10))
FIFO_DEPTH = 16
BIT_NS = 10e3
LONGEST_STRETCH_NS = 500e6  # Then the controller gives up, and finds SCL still low.


class TargetBlock(I2CDevice):
    """`on_change` is called when the interrupt line may have moved. `spend_ns` lets the MCU run."""

    def __init__(self, on_change: Callable[[], None], spend_ns: Callable[[float], None]) -> None:
        super().__init__(0)
        self.received: deque[int] = deque()
        self.to_send: deque[int] = deque()
        self.mask = 0
        self.bus: I2CBus | None = None
        self._latched = 0
        self._has_sent = False
        self._on_change = on_change
        self._spend_ns = spend_ns

    @property
    def raised(self) -> int:
        return self._latched | (RX_FULL if self.received else 0)

    @property
    def pending(self) -> int:
        return self.raised & self.mask

    def enable(self, bus: I2CBus, address: int) -> None:
        self.disable()
        self.bus, self.addr = bus, address
        bus.devices[address] = self

    def disable(self) -> None:
        if self.bus:
            self.bus.remove(self)
            self.bus.scl.drive(None)
        self.bus, self._latched, self._has_sent = None, 0, False
        self.received.clear()
        self.to_send.clear()

    def clear(self, bits: int) -> None:
        self._latched &= ~bits
        self._on_change()

    def set_mask(self, mask: int) -> None:
        self.mask = mask
        self._on_change()

    def send(self, byte: int) -> None:
        """After an abort the FIFO stays empty until TX_ABRT is cleared."""
        if len(self.to_send) < FIFO_DEPTH and not self._latched & TX_ABRT:
            self.to_send.append(byte)

    def on_start(self, reading: bool, clock_hz: float) -> bool:
        self._end_read()
        self._raise(START_DET)
        if reading and self.to_send:  # What the last read left over is thrown away.
            self.to_send.clear()
            self._raise(TX_ABRT)
        return True

    def on_write(self, byte: int) -> bool:
        if not self._stretch_until(lambda: len(self.received) < FIFO_DEPTH):
            return False
        self.received.append(byte)
        self._on_change()
        return True

    def on_read(self) -> int:
        if not self.to_send:
            self._raise(RD_REQ)
        self._has_sent = self._stretch_until(lambda: bool(self.to_send))
        return self.to_send.popleft() if self._has_sent else 0xFF

    def on_stop(self) -> None:
        self._end_read()
        self._raise(STOP_DET)

    def _end_read(self) -> None:
        """The controller does not acknowledge the last byte that it reads."""
        if self._has_sent:
            self._has_sent = False
            self._raise(RX_DONE)
            self._spend_ns(BIT_NS)

    def _raise(self, bit: int) -> None:
        if self.bus:
            self._latched |= bit
            self._on_change()

    def _stretch_until(self, is_ready: Callable[[], bool]) -> bool:
        bus, waited_ns = self.bus, 0.0
        while bus and self.bus and not is_ready():
            bus.scl.drive(0)
            if waited_ns >= LONGEST_STRETCH_NS:
                return False
            self._spend_ns(BIT_NS)
            waited_ns += BIT_NS
        if bus:
            bus.scl.drive(None)
        return self.bus is not None
