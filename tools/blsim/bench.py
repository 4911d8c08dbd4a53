"""The default bench: the real firmware, on a mocked MCU, wired to the chip models."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import blboard

from .circuit import Circuit
from .clock import Clock
from .ddc import DDCHost
from .lending import lend
from .mock.core import McuReset
from .mock.mcu import Mcu
from .mock.program import Program

if TYPE_CHECKING:
    from backlight.light import Backlight

__tracebackhide__ = True  # pytest then goes straight to the user's own lines.


class Bench(Circuit):
    """`board` is a shipped board's name, a path or a `blboard.Board`.

    `version` is the MicroPython release to imitate. With `boot=False` the firmware is on the
    flash but has not run. `main` is a program of yours, which runs after every boot as main.py
    does on a board, for as long as `run` lets it.
    """

    def __init__(
        self,
        board: blboard.Board | str | PathLike[str],
        *,
        version: tuple[int, int, int] = (1, 28, 0),
        boot: bool = True,
        main: str | PathLike[str] | None = None,
    ) -> None:
        self.clock = Clock()
        super().__init__(board, self.clock)
        self.mcu = Mcu(self, self.clock, version)
        self.mcu.flash.files.update(blboard.file_tree(self.board, compiled=False))
        self._has_main = main is not None
        if main is not None:
            self.mcu.flash.hold_program(Path(main).resolve())
        self._started: list[Backlight] = []
        self._raised: list[Exception] = []
        self._own_modules: dict[str, ModuleType] = {}
        self.globals: dict[str, Any] = {"__name__": "__main__", "__builtins__": self.mcu.builtins}
        self.boots = 0
        if boot:
            self.boot()

    @property
    def bl(self) -> "Backlight":
        return self.globals["bl"]

    @property
    def backlights(self) -> dict[str, "Backlight"]:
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
        """Run boot.py, with fresh globals. main.py begins at the next `run`."""
        self.boots += 1
        self.globals.clear()
        self.globals["__name__"] = "__main__"
        self.mcu.importer.run_file("boot.py", self.globals)
        if self._has_main:
            self._started = list(self.globals.get("backlights", {}).values())
            self.mcu.program = Program(self.mcu, self._run_main)

    def run(self, ms: float) -> None:
        """Let time pass, in main.py or at the prompt. A board that resets boots again.

        What main.py raises is raised here, and so is what its tasks and callbacks raise.
        """
        self._spend(ms, self._go_on)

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
        self._cut_controls_power()
        self.mcu.callbacks = 0
        self.hard_reset()

    def import_module(self, name: str) -> ModuleType:
        """Import as the board would: `machine`, `time`, or a module on its flash."""
        return self.mcu.import_module(name)

    def fake(self, name: str, stand_in: object) -> None:
        """Give the board a module, as "dht", or a name within one, as "machine.SPI"."""
        self.mcu.importer.fake(name, stand_in)

    @contextmanager
    def register_as_machine(self) -> Iterator[None]:
        """Within this block, a plain `import` on the PC finds the board's modules.

        That covers `machine`, `micropython`, `time`, the port's own and `backlight`. Import your
        code here: each bench gets a copy of its own.
        """
        with lend(self.mcu, self._own_modules):
            yield

    def _run_main(self) -> None:
        self.mcu.importer.run_file("main.py", self.globals)

    def _go_on(self, duration_ns: float) -> None:
        program = self.mcu.program
        if program and not program.is_running:
            program.run(duration_ns)
            self._raise_noted()
        else:
            self.mcu.idle(duration_ns)

    def _raise_noted(self) -> None:
        """The firmware makes a mere note of what a user's function raises. A test must hear it."""
        users_files = {str(path) for path in self.mcu.flash.origins.values()}
        for light in self._started:
            note = light.note
            if isinstance(note, Exception) and note not in self._raised:
                frames = traceback.walk_tb(note.__traceback__)
                if any(frame.f_code.co_filename in users_files for frame, _ in frames):
                    self._raised.append(note)
                    raise note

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
            except SystemExit:
                if not self.mcu.program:
                    raise
                self.soft_reset()
