"""machine.I2CTarget on rp2 (extmod/machine_i2c_target.c and ports/rp2/machine_i2c_target.c)."""

from collections.abc import Callable
from typing import Any, ClassVar

from .. import i2c_target as hardware
from ..wire import FLOATING
from .core import Core, Pad
from .pin import Pin

_UNSET: Any = object()


class I2CTarget:
    _core: ClassVar[Core]
    IRQ_ADDR_MATCH_READ, IRQ_ADDR_MATCH_WRITE = 1, 2
    IRQ_READ_REQ, IRQ_WRITE_REQ = 4, 8
    IRQ_END_READ, IRQ_END_WRITE = 16, 32

    def __init__(
        self, id: int, addr: int, *, scl: Pin, sda: Pin, mem: Any = None, mem_addrsize: int = 8
    ) -> None:
        core = self._core
        core.call()
        if not 0 <= id < core.variant.i2c_blocks:
            raise ValueError(f"I2CTarget({id}) doesn't exist")
        for name, pin, parity in ("SCL", scl, 1), ("SDA", sda, 0):
            if pin.pad.gpio % 4 != 2 * id + parity:
                raise ValueError(f"bad {name} pin")
        if mem_addrsize not in (0, 8, 16, 24, 32):
            raise ValueError("mem_addrsize must be 0, 8, 16, 24 or 32")
        self._driver: Driver = core.peripherals.setdefault(("i2c_target", id), Driver(core))
        self._driver.memory = None if mem is None else _Memory(mem, mem_addrsize // 8)
        self._driver.start(self, addr, sda, scl)

    @property
    def memaddr(self) -> int:
        return self._driver.memory.selected if self._driver.memory else 0

    def copy_memory(self, twin: Any, from_twin: bool) -> None:
        """For the virtual board, whose buffer is in another process."""
        if memory := self._driver.memory:
            source, copy = (twin, memory.buffer) if from_twin else (memory.buffer, twin)
            copy[:] = source

    def deinit(self) -> None:
        self._core.call()
        self._driver.reset(hard=False)

    def readinto(self, buf: Any) -> int:
        self._core.call()
        return self._driver.read_into(buf)

    def write(self, buf: Any) -> int:
        self._core.call()
        return self._driver.write(buf)

    def irq(self, handler: Any = _UNSET, trigger: int = 16 | 32, hard: bool = False) -> Any:
        driver = self._driver
        if handler is not _UNSET:
            if trigger & ~(self.IRQ_END_READ | self.IRQ_END_WRITE) and not hard:
                raise ValueError("hard IRQ required")
            driver.handler, driver.trigger, driver.is_hard, driver.flags = (
                handler,
                trigger,
                hard,
                0,
            )
        return _Irq(driver)


class _Irq:
    def __init__(self, driver: "Driver") -> None:
        self._driver = driver

    def flags(self) -> int:
        return self._driver.flags

    def trigger(self) -> int:
        return self._driver.trigger


class _Memory:
    """A write begins with an address of `address_bytes`. Reads and writes move on, and wrap."""

    def __init__(self, buffer: Any, address_bytes: int) -> None:
        self.buffer = buffer
        self.selected = self._address = self._address_bytes_left = 0
        self._address_bytes = address_bytes

    def write(self, byte: int, is_first: bool) -> None:
        if is_first:
            self._address, self._address_bytes_left = 0, self._address_bytes
        if self._address_bytes_left:
            self._address_bytes_left -= 1
            self._address = self.selected = (self._address << 8 | byte) % len(self.buffer)
        else:
            self.buffer[self._step()] = byte

    def read(self) -> int:
        return self.buffer[self._step()]

    def _step(self) -> int:
        address, self._address = self._address, (self._address + 1) % len(self.buffer)
        return address


class Driver:
    """The port's interrupt routine, which turns the block's interrupts into the class's events."""

    def __init__(self, core: Core) -> None:
        self.handler: Callable[[I2CTarget], object] | None = None
        self.trigger = self.flags = 0
        self.is_hard = False
        self.memory: _Memory | None = None
        self._core = core
        self._block = hardware.TargetBlock(self._serve, core.clock.advance)
        self._pads: tuple[Pad, ...] = ()
        self._end_event = 0  # Of the transfer that is under way.
        self._is_serving = self._is_stop_pending = self._is_held_off = False

    def start(self, target: I2CTarget, address: int, sda: Pin, scl: Pin) -> None:
        self._target = target
        self._end_event, self._is_stop_pending = 0, False
        self._block.enable(self._core.circuit.bus(sda.pad.gpio, scl.pad.gpio), address)
        self._block.set_mask(~0)
        self._pads = sda.pad, scl.pad
        for pad in self._pads:
            pad.owner, pad.pull = self, 1
            pad.output(self, FLOATING)

    def reset(self, hard: bool) -> None:
        """The pins go back to their own latches, so one that was an output drives again."""
        self._block.disable()
        self.handler, self.trigger = None, 0
        for pad in self._pads:
            pad.owner = None
            pad.refresh()
        self._pads = ()

    def hold_off(self, duration_ns: float) -> None:
        """Keep the interrupt waiting, as a flash write or another hard handler does."""

        def release() -> None:
            self._is_held_off = False
            self._serve()

        self._is_held_off = True
        self._core.clock.after(duration_ns, release)

    def read_into(self, buf: Any) -> int:
        count = min(len(buf), len(self._block.received))
        for index in range(count):
            buf[index] = self._block.received.popleft()
        self._block.set_mask(self._block.mask | hardware.RX_FULL)
        if not self._is_serving:
            self._end_if_stopped()
        return count

    def write(self, buf: Any) -> int:
        count = min(len(buf), hardware.FIFO_DEPTH - len(self._block.to_send))
        for byte in buf[:count]:
            self._block.send(byte)
        self._block.set_mask(self._block.mask | hardware.RD_REQ)
        return count

    def _serve(self) -> None:
        while self._block.pending and not (self._is_serving or self._is_held_off):
            self._is_serving = True
            try:
                self._serve_once(self._block.pending)
            finally:
                self._is_serving = False

    def _serve_once(self, pending: int) -> None:
        """The order is the port's, whatever order things happened in on the bus."""
        block = self._block
        self._core.interrupts += 1
        block.clear(pending)
        if pending & hardware.START_DET:
            self._end()
        if pending & hardware.RX_FULL:
            block.mask &= ~hardware.RX_FULL
            self._on_write_request()
        if pending & (hardware.RD_REQ | hardware.RX_DONE):  # So N bytes make N + 1 requests.
            block.mask &= ~hardware.RD_REQ
            self._on_read_request()
        if pending & hardware.STOP_DET:
            if not self._end_event:
                self._begin(I2CTarget.IRQ_ADDR_MATCH_WRITE, I2CTarget.IRQ_END_WRITE)
            self._is_stop_pending = True
        self._end_if_stopped()

    def _on_write_request(self) -> None:
        is_first = self._end_event != I2CTarget.IRQ_END_WRITE
        self._begin(I2CTarget.IRQ_ADDR_MATCH_WRITE, I2CTarget.IRQ_END_WRITE)
        is_handled = self._tell(I2CTarget.IRQ_WRITE_REQ)
        if self.memory:
            chunk = bytearray(4)
            for index in range(self.read_into(chunk)):
                self.memory.write(chunk[index], is_first and not index)
        elif not is_handled:
            self.read_into(bytearray(1))

    def _on_read_request(self) -> None:
        self._begin(I2CTarget.IRQ_ADDR_MATCH_READ, I2CTarget.IRQ_END_READ)
        is_handled = self._tell(I2CTarget.IRQ_READ_REQ)
        if self.memory:
            self.write([self.memory.read()])
        elif not is_handled:
            self.write([0])

    def _begin(self, event: int, end_event: int) -> None:
        if self._end_event != end_event:
            self._end()
            self._tell(event)
            self._end_event = end_event

    def _end(self) -> None:
        event, self._end_event = self._end_event, 0
        self._tell(event)

    def _end_if_stopped(self) -> None:
        if self._is_stop_pending and not self._block.received:
            self._is_stop_pending = False
            self._end()

    def _tell(self, event: int) -> bool:
        """Returns whether the event was asked for. A hard handler that raises is switched off."""
        if not event & self.trigger:
            return False
        self.flags = event
        if self.handler and not self._core.interrupt(self.handler, self._target, self.is_hard):
            self.handler, self.trigger = None, 0
        return True
