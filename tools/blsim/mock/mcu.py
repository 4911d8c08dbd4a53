"""The whole mocked MCU: its modules, its resets, and the import of code from its flash."""

import builtins
import hashlib
import sys
from collections.abc import Collection
from contextlib import ExitStack
from functools import cache
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any

import blboard

from ..circuit import Circuit
from ..clock import Clock
from . import pwm_esp32, pwm_rp2, runtime
from .adc import ADC
from .core import Core
from .filesystem import BlockDevice, Filesystem
from .i2c import I2C, SoftI2C
from .i2c_target import I2CTarget
from .network import Network
from .pin import Pin
from .pio_asm import PIO, asm_pio
from .pulses import RMT, StateMachine
from .rtc import RTC, Calendar
from .sockets import socket_members
from .timer import WDT, Alarm, Timer
from .watchdog_control import Mem32WithWatchdog

BOOT_NS = 12e6  # From a reset to boot.py, as on an RP2040.
_RESET_CAUSES = {  # The ports' modmachine.c
    "rp2": {"PWRON_RESET": 1, "WDT_RESET": 3},
    "esp32": {
        "PWRON_RESET": 1,
        "HARD_RESET": 2,
        "WDT_RESET": 3,
        "DEEPSLEEP_RESET": 4,
        "SOFT_RESET": 5,
    },
}


class Mcu(Core):
    def __init__(self, circuit: Circuit, clock: Clock, version: tuple[int, ...]) -> None:
        super().__init__(circuit, clock, version)
        self.flash = Filesystem(self)
        self.network = Network(self)
        self.calendar = Calendar(self)
        self._imported: dict[str, ModuleType] = {}
        self.modules = self._make_modules()
        self.builtins = {**vars(builtins), "__import__": self._import, "open": self.flash.open}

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
        self.clock.advance(duration_ns)

    def import_module(self, name: str) -> ModuleType:
        """Import a built-in module or one from the flash, as code on the board would."""
        if name in self.modules:
            return self.modules[name]
        if name not in self._imported:
            parent, _, child = name.rpartition(".")
            package = self.import_module(parent) if parent else None
            if name not in self._imported:  # The parent may have imported it.
                self._load(name)
                if package:
                    setattr(package, child, self._imported[name])
        return self._imported[name]

    def run_file(self, path: str, scope: dict[str, Any]) -> None:
        scope["__builtins__"] = self.builtins
        exec(_compile(path, self.flash.files[path]), scope)

    def _freq(self, hz: int | None = None) -> int | None:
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

    def _unique_id(self) -> bytes:
        """A flash chip's id or a MAC address. Boards of different names have different ones."""
        return hashlib.sha256(self.circuit.board.name.encode()).digest()[: 8 if self.is_rp2 else 6]

    def _lightsleep(self, ms: int) -> None:
        """On rp2 the PWM stands still, and any interrupt ends it. On esp32 the timers wait."""
        self.call()
        if not self.is_rp2:
            self.skip(ms * 1e6)
            return
        limit_ns, interrupts = self.clock.now_ns + ms * 1e6, self.interrupts
        if self.pool_due_ns > self.clock.now_ns:  # Even if its timer has been cancelled.
            limit_ns = min(limit_ns, self.pool_due_ns)
        running = [unit for unit in self._slices() if unit.running]
        for unit in running:
            unit.run(False)
        while self.interrupts == interrupts and self.clock.step(limit_ns):
            pass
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
        self.flash.device = BlockDevice(self)
        self.pending.clear()
        self._imported.clear()
        self.halted = self.in_callback = False
        self.interrupt_char = 3
        self.clock.advance(BOOT_NS)

    def _find(self, name: str) -> str | None:
        stem = name.replace(".", "/")
        paths = (
            f"{folder}{stem}{end}" for folder in ("", "lib/") for end in ("/__init__.py", ".py")
        )
        return next((path for path in paths if path in self.flash.files), None)

    def _load(self, name: str) -> None:
        path = self._find(name)
        if path is None:
            raise ImportError(f"no module named '{name}'")
        module = self._imported[name] = ModuleType(name)
        try:
            self.run_file(path, vars(module))
        except BaseException:
            self._imported.pop(name, None)
            raise

    def _import(
        self,
        name: str,
        globals: Any = None,
        locals: Any = None,
        fromlist: Any = (),
        level: int = 0,
    ) -> ModuleType:
        top = name.partition(".")[0]
        if top not in self.modules and top != "backlight" and not self._find(top):
            return builtins.__import__(name, None, None, fromlist)
        module = self.import_module(name)
        for member in fromlist or ():
            if not hasattr(module, member) and self._find(f"{name}.{member}"):
                self.import_module(f"{name}.{member}")
        return module if fromlist else self.import_module(top)

    def _make_modules(self) -> dict[str, ModuleType]:
        def bound(*classes: type) -> dict[str, Any]:
            return {
                each.__name__: type(each.__name__, (each,), {"_core": self}) for each in classes
            }

        machine = {
            **bound(Pin, ADC, RTC, Timer, WDT, I2C, SoftI2C),
            **bound((pwm_rp2 if self.is_rp2 else pwm_esp32).PWM),
            **_RESET_CAUSES[self.variant.port],
            "freq": self._freq,
            "lightsleep": self._lightsleep,
            "mem32": Mem32WithWatchdog(self),
            "unique_id": self._unique_id,
            "idle": lambda: self.idle(1e5),
            # rp2 resets itself through its watchdog.
            "reset": lambda: self.halt("WDT_RESET" if self.is_rp2 else "HARD_RESET"),
            "reset_cause": lambda: _RESET_CAUSES[self.variant.port][self.reset_cause],
        }
        if self.is_rp2 and self.version >= (1, 26):
            machine.update(bound(I2CTarget))
        if self.is_rp2:
            port = {
                **bound(StateMachine),
                "PIO": PIO,
                "asm_pio": asm_pio,
                "Flash": lambda: BlockDevice(self),
            }
        else:
            port = bound(RMT)
        implementation = SimpleNamespace(
            name="micropython", version=(*self.version, ""), _machine=self.variant.machine
        )
        contents = {
            "machine": machine,
            self.variant.port: port,
            "time": runtime.time_functions(self, self.calendar),
            "micropython": runtime.micropython_functions(self),
            "asyncio": runtime.asyncio_functions(self),
            "network": self.network.members(),
            "socket": socket_members(self.network),
            "os": {name: getattr(self.flash, name) for name in ("rename", "remove", "listdir")},
            "vfs": {
                "VfsLfs2": lambda device, progsize: device,
                "mount": lambda device, path: setattr(self.flash, "device", device),
                "umount": lambda path: None,
            },
            "sys": {
                "platform": self.variant.port,
                "implementation": implementation,
                "exit": sys.exit,
                "path": ["", ".frozen", "/lib"],
                "modules": self._imported,
            },
        }
        modules = {name: ModuleType(name) for name in contents}
        for name, members in contents.items():
            vars(modules[name]).update(members)
        return modules


@cache
def _compile(path: str, source: bytes) -> CodeType:
    """Name our own files by their place on the PC, so that tracebacks can show their lines."""
    original = blboard.FIRMWARE_DIR / path.removeprefix("lib/")
    return compile(source, str(original) if original.is_file() else path, "exec")
