"""The register through which an rp2's watchdog can be paused."""

from .core import Core
from .registers import Mem32

_CONTROL = {"rp2040": 0x40058000, "rp2350": 0x400D8000}  # The pico-sdk's addressmap.h
_ENABLE = 1 << 30


class Mem32WithWatchdog(Mem32):
    def __init__(self, core: Core) -> None:
        super().__init__(core)
        self._left_ns: float | None = None  # While it is paused.

    def __getitem__(self, address: int) -> int:
        if address != _CONTROL.get(self._mcu):
            return super().__getitem__(address)
        watchdog = self._core.peripherals.get("watchdog")
        return _ENABLE if watchdog and watchdog.due_ns is not None else 0

    def __setitem__(self, address: int, value: int) -> None:
        if address != _CONTROL.get(self._mcu):
            super().__setitem__(address, value)
        elif value != self[address]:
            watchdog = self._core.peripherals.get("watchdog")
            if watchdog and not value:
                self._left_ns = watchdog.due_ns - self._core.clock.now_ns
                watchdog.reset(hard=True)
            elif watchdog and value == _ENABLE and self._left_ns is not None:
                watchdog.start(self._left_ns, False, self._core.halt)
                self._left_ns = None
            else:
                raise NotImplementedError("the mock only pauses and resumes a running watchdog")
