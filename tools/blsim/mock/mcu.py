"""The whole mocked MCU: its parts, its resets, its clock speed and its light sleep."""

import hashlib
from collections.abc import Collection
from contextlib import ExitStack
from types import ModuleType

from ..circuit import Circuit
from ..clock import Clock
from . import pwm_rp2
from .core import Core
from .filesystem import Filesystem
from .importer import Importer
from .modules import built_in_modules
from .network import Network
from .rtc import Calendar
from .tasks import Loop
from .timer import Alarm, CountingAlarm

BOOT_NS = 12e6  # From a reset to boot.py, as on an RP2040.
_FOR_EVER_MS = 1 << 31


class Mcu(Core):
    def __init__(self, circuit: Circuit, clock: Clock, version: tuple[int, ...]) -> None:
        super().__init__(circuit, clock, version)
        self.flash = Filesystem(self)
        self.network = Network(self)
        self.calendar = Calendar(self)
        self.tasks = Loop(self)
        self.importer = Importer(self)
        self.builtins = vars(self.importer.builtins)
        self.modules = built_in_modules(self)

    def soft_reset(self) -> None:
        """Pins keep their mode and level. Interrupts, timers and imports go."""
        if not self.is_rp2:
            self.reset_cause = "SOFT_RESET"
        self._reset(hard=False, kept=self.pads.values())

    def hard_reset(self) -> None:
        """The reset button, or a power cut."""
        self.reset_cause = "PWRON_RESET"
        self.calendar.start()
        self._reset(hard=True)

    def restart(self) -> None:
        """Carry out the reset that `machine.reset()` or the watchdog has begun.

        On rp2 it spares only the watchdog's scratch registers. On an esp32 it spares the time of
        day, the pads and the units that drive them, which run on unknown to the new MicroPython.
        """
        if self.is_rp2:
            self.calendar.start()
            self._reset(hard=True, kept=[self.peripherals.get("scratch")])
            return
        driving = [pad.owner for pad in self.pads.values()]
        for key in [key for key, unit in self.peripherals.items() if unit in driving]:
            del self.peripherals[key]
        self._reset(hard=True, kept=self.pads.values())

    def skip(self, duration_ns: float) -> None:
        """Jump over a quiet stretch, in which no timer fires."""
        for unit in self.peripherals.values():
            if isinstance(unit, Alarm):
                unit.postpone(duration_ns)
        limit_ns = self.clock.now_ns + duration_ns
        while self.clock.step(limit_ns):
            self.offer_pause()

    def import_module(self, name: str) -> ModuleType:
        """Import a built-in module or one from the flash, as code on the board would."""
        return self.importer.import_module(name)

    def freq(self, hz: int | None = None) -> int | None:
        if hz is None:
            return self.clock_hz
        self.call()
        if not (18e6 <= hz <= 300e6 if self.is_rp2 else hz in (80e6, 160e6, 240e6)):
            raise ValueError("cannot change frequency")
        with ExitStack() as stack:  # An esp32's PWM and RMT have a clock of their own.
            for unit in self._slices():
                stack.enter_context(unit.changing_clock())
            self.clock_hz = hz
        return None

    def unique_id(self) -> bytes:
        """A flash chip's id or a MAC address. Boards of different names have different ones."""
        return hashlib.sha256(self.circuit.board.name.encode()).digest()[: 8 if self.is_rp2 else 6]

    def lightsleep(self, ms: int = _FOR_EVER_MS) -> None:
        """On rp2 the PWM stands still, and any interrupt ends it. On esp32 the timers wait."""
        self.call()
        if not self.is_rp2:
            for unit in self.peripherals.values():
                if isinstance(unit, CountingAlarm):
                    unit.pause(ms * 1e6)
            self.skip(ms * 1e6)
            return
        limit_ns, interrupts = self.clock.now_ns + ms * 1e6, self.interrupts
        if self.pool_due_ns > self.clock.now_ns:  # Even if its timer has been cancelled.
            limit_ns = min(limit_ns, self.pool_due_ns)
        running = [unit for unit in self._slices() if unit.running]
        for unit in running:
            unit.run(False)
        while self.interrupts == interrupts and self.clock.step(limit_ns):
            self.offer_pause()
        for unit in running:
            unit.run(True)

    def _slices(self) -> list[pwm_rp2.Slice]:
        return [unit for unit in self.peripherals.values() if isinstance(unit, pwm_rp2.Slice)]

    def _reset(self, hard: bool, kept: Collection[object] = ()) -> None:
        with self.circuit.mcu_reset():
            for unit in self.peripherals.values():
                if unit not in kept:
                    unit.reset(hard)
            for pad in self.pads.values():
                pad.on_edge = None
                if pad not in kept:
                    pad.reset()
        self.network.reset(hard)
        if hard:
            self.booted_ns, self.clock_hz = self.clock.now_ns, self.variant.clock_hz
        self.pending.clear()
        self.halted = self.in_callback = self.in_hard_irq = False
        self.interrupt_char = 3
        self.program = None
        self.flash.reset(hard)
        self.tasks.reset()
        self.importer.reset()
        self.clock.advance(BOOT_NS)
