"""The default bench: the real firmware, on a mocked MCU, wired to the chip models."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from os import PathLike
from types import ModuleType
from typing import Any

import blboard

from .circuit import Circuit
from .clock import Clock
from .ddc import DDCHost
from .mock.core import McuReset
from .mock.mcu import Mcu

_ABSENT: Any = object()


class Bench(Circuit):
    """`board` is a shipped board's name, a path or a `blboard.Board`.

    `version` is the MicroPython release to imitate. With `boot=False` the firmware is on the
    flash but has not run.
    """

    def __init__(
        self,
        board: blboard.Board | str | PathLike[str],
        *,
        version: tuple[int, int, int] = (1, 28, 0),
        boot: bool = True,
    ) -> None:
        self.clock = Clock()
        super().__init__(board, self.clock)
        self.mcu = Mcu(self, self.clock, version)
        self.mcu.flash.files.update(blboard.file_tree(self.board, compiled=False))
        self.globals: dict[str, Any] = {"__name__": "__main__", "__builtins__": self.mcu.builtins}
        self.boots = 0
        if boot:
            self.boot()

    @property
    def bl(self) -> Any:
        return self.globals["bl"]

    @property
    def backlights(self) -> dict[str, Any]:
        return self.globals["backlights"]

    @property
    def callbacks(self) -> int:
        """How many soft callbacks have run since power-up."""
        return self.mcu.callbacks

    @cached_property
    def ddc(self) -> DDCHost:
        """The PC on the first DDC bus. Soft callbacks wait until a transaction is over."""
        return self._ddc_host(self.block)

    def boot(self) -> None:
        """Run boot.py, with fresh globals."""
        self.boots += 1
        self.globals.clear()
        self.globals["__name__"] = "__main__"
        self.mcu.run_file("boot.py", self.globals)

    def run(self, ms: float) -> None:
        """Let time pass at the prompt. If a board that has booted resets, it boots again."""
        self._spend(ms, self.mcu.idle)

    def block(self, ms: float) -> None:
        """Let time pass in a long call into C, in which no soft callback runs."""
        self._spend(ms, self.mcu.block)

    def wait_on_socket(self, ms: float) -> None:
        """Let time pass in a blocking `accept` or `recv`. An esp32 runs a callback each 100 ms."""
        self._spend(ms, self.mcu.wait_on_socket)

    def skip(self, ms: float) -> None:
        """Jump over a quiet stretch, in which no timer fires."""
        self.mcu.skip(ms * 1e6)

    def soft_reset(self) -> None:
        self.mcu.soft_reset()
        self.boot()

    def hard_reset(self) -> None:
        self.mcu.hard_reset()
        self.boot()

    def power_cycle(self) -> None:
        """Cut the power to the MCU and the chips, and bring it back."""
        for chip in self.chips.values():
            chip.lose_power(1)
        self.mcu.callbacks = 0
        self.hard_reset()

    def import_module(self, name: str) -> ModuleType:
        """Import as the board would: `machine`, `time`, or a module on its flash."""
        return self.mcu.import_module(name)

    @contextmanager
    def register_as_machine(self) -> Iterator[None]:
        """Within this block, a plain `import` on the PC finds the board's modules.

        That covers `machine`, `micropython`, `time` and the port's own. Import your code here.
        """
        names = ("machine", "micropython", "time", self.mcu.variant.port)
        saved = {name: sys.modules.get(name, _ABSENT) for name in names}
        mocks = {name: self.mcu.modules[name] for name in names}
        # Code on the PC that imports `time` meanwhile still needs the rest of the real one.
        vars(mocks["time"])["__getattr__"] = lambda name: getattr(saved["time"], name)
        sys.modules.update(mocks)
        try:
            yield
        finally:
            del vars(mocks["time"])["__getattr__"]
            for name, module in saved.items():
                if module is _ABSENT:
                    del sys.modules[name]
                else:
                    sys.modules[name] = module

    def _spend(self, ms: float, spend_ns: Callable[[float], None]) -> None:
        end_ns = self.clock.now_ns + ms * 1e6
        while True:
            try:
                spend_ns(max(end_ns - self.clock.now_ns, 0))
                return
            except McuReset:
                if not self.boots:
                    raise
                self.mcu.restart()
                self.boot()
