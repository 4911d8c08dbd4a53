"""Target mode for the emulator's I2C blocks, which rp2040py has only as controllers.

The registers are those of the RP2040 datasheet, 4.3.17.
"""

from collections.abc import Callable
from typing import Any

from rp2040py.peripherals import i2c as registers
from rp2040py.peripherals.peripheral import BasePeripheral

from . import i2c_target as hardware
from .i2c import I2CBus

_FIRST_BLOCK_PAGE, _PAGES_PER_BLOCK = 0x40044, 4
_CLEARED_BY_READING = {
    registers.IC_CLR_INTR: ~0,
    registers.IC_CLR_RD_REQ: hardware.RD_REQ,
    registers.IC_CLR_TX_ABRT: hardware.TX_ABRT,
    registers.IC_CLR_RX_DONE: hardware.RX_DONE,
    registers.IC_CLR_STOP_DET: hardware.STOP_DET,
    registers.IC_CLR_START_DET: hardware.START_DET,
}


class TargetRegisters(BasePeripheral):
    """Stands before one of rp2040py's blocks, and serves the registers that differ for a target.

    While it is enabled as a target it answers on `bus`. `spend_ns` runs the emulator.
    """

    def __init__(
        self, rp2040: Any, index: int, bus: I2CBus, spend_ns: Callable[[float], None]
    ) -> None:
        super().__init__(rp2040, f"I2C{index}")
        self._bus = bus
        self._controller = rp2040.i2c[index]
        self._target = hardware.TargetBlock(self._interrupt, spend_ns)
        rp2040.peripherals[_FIRST_BLOCK_PAGE + _PAGES_PER_BLOCK * index] = self

    def reset(self) -> None:
        self._target.disable()
        self._target.set_mask(0)

    def read_uint32(self, offset: int) -> int:
        target = self._target
        if not self._is_target():
            return self._controller.read_uint32(offset)
        if offset in _CLEARED_BY_READING:
            target.clear(_CLEARED_BY_READING[offset])
            return 0
        if offset == registers.IC_DATA_CMD:
            byte = target.received.popleft() if target.received else 0
            self._interrupt()
            return byte
        values = {
            registers.IC_INTR_STAT: target.pending,
            registers.IC_INTR_MASK: target.mask,
            registers.IC_RAW_INTR_STAT: target.raised,
            registers.IC_STATUS: registers.RFNE * bool(target.received)
            | registers.TFNF * (len(target.to_send) < hardware.FIFO_DEPTH),
        }
        return values[offset] if offset in values else self._controller.read_uint32(offset)

    def write_uint32(self, offset: int, value: int) -> None:
        if self._is_target() and offset == registers.IC_DATA_CMD:
            self._target.send(value & 0xFF)
        elif self._is_target() and offset == registers.IC_INTR_MASK:
            self._target.set_mask(value)
        else:
            self._controller.write_uint32(offset, value)
        if offset == registers.IC_ENABLE:
            self._target.disable()
            if self._is_target() and value & registers.ENABLE:
                self._target.enable(self._bus, self._controller.slave_address)

    def _is_target(self) -> bool:
        return not self._controller.control & (registers.MASTER_MODE | registers.IC_SLAVE_DISABLE)

    def _interrupt(self) -> None:
        self.rp2040.set_interrupt(self._controller.irq, bool(self._target.pending))
