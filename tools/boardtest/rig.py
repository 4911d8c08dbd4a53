"""The board under test: its pins, a fresh firmware for each check, and calls to run on it."""

from pathlib import Path
from typing import Any

import blboard
from blboard.mpy import compile_module
from blctl import _install
from blctl._link import Link
from blctl._micropython import mcu_of
from blctl.errors import BoardError
from boardtest import files

# These keep clear of the shipped boards' EN and supply, and of strapping pins. On rp2, only a PWM
# on GP12 to GP15 runs on through a soft reset on both MCUs.
PINS = {
    "rp2040": {"dim": 13, "en": 6, "vin": 7, "fault": 9},
    "rp2350": {"dim": 13, "en": 6, "vin": 7, "fault": 9},
    "esp32": {"dim": 18, "en": 19, "vin": 23, "fault": 4},
    "esp32s3": {"dim": 11, "en": 12, "vin": 13, "fault": 14},
    "esp32c3": {"dim": 6, "en": 7, "vin": 1, "fault": 0},
}
# The watchdog's SCRATCH0 (RP2040 datasheet 4.7.4, RP2350 12.9.5).
_SCRATCH = {"rp2040": 0x4005_800C, "rp2350": 0x400D_800C}
CALL_S = 60.0  # The longest measurement takes 12 s, and more on a virtual board.

# The pieces below run on the board.
_IDENTIFY = """
import machine, sys
answer = sys.implementation._machine, sys.implementation.version[:3], machine.unique_id().hex()
"""
_FIND_WIRED = """
import time
from machine import Pin
answer = []
for gpio in gpios:
    for level in levels:
        pad = Pin(gpio, Pin.IN, Pin.PULL_UP if level else Pin.PULL_DOWN)
        time.sleep_ms(2)
        if pad() != level:
            answer.append(gpio)
    pad.init(Pin.IN, None)
"""
_RELEASE = "from machine import Pin\nfor gpio in gpios:\n    Pin(gpio, Pin.IN, None)"
_CLEAR_SCRATCH = (
    "from machine import mem32\nfor word in range(4):\n    mem32[first + 4 * word] = 0"
)
_FIRMWARE = """
import backlight
answer = getattr(backlight, '__version__', 'before 1.2.0'), backlight.__file__
"""
_WITH_PROBES = "from boardtest import measure\nbl, pads = main['bl'], measure.pads\nanswer = "


class Rig:
    def __init__(self, link: Link) -> None:
        self.link = link
        self.machine, version, self.unique_id = link.run(_IDENTIFY)
        self.version = tuple(version)
        self.mcu = mcu_of(self.machine) or ""
        if self.mcu not in PINS:
            raise BoardError(f"{link.port} is a {self.machine}; this test knows {', '.join(PINS)}")
        _install.check_target(link, self.mcu)
        self.port = "rp2" if self.mcu in _SCRATCH else "esp32"
        self.pins = PINS[self.mcu]
        self._installed: dict[str, bytes] = {}

    def refuse_if_wired(self) -> None:
        """A bare pad follows its own pulls, which are too weak to harm what may be there."""
        levels = (1,) if self.mcu == "rp2350" else (1, 0)  # Erratum E9 defeats the pull-down.
        if wired := self.link.run(_FIND_WIRED, gpios=list(self.pins.values()), levels=levels):
            raise BoardError(f"something is wired to GPIO {wired[0]}; this test needs it bare")

    def tree(self, roles: str = "dim en vin", autosave: bool = False, **keys: Any) -> files.Tree:
        """The firmware and the probes, for a backlight with these pins and board-file keys."""
        pins = {role: self.pins[role] for role in roles.split()}
        light = {"chip": "pm6600", "freq": 1000, "pins": pins} | keys
        board = blboard.from_dict(
            {
                "name": "test-board",
                "mcu": self.mcu,
                "autosave": autosave,
                "backlight": {"main": light},
            }
        )
        names = ("__init__", "measure", f"pads_{self.port}")
        probes = {f"{files.PROBES}/{name}.mpy": _compiled(f"{name}.py") for name in names}
        return blboard.file_tree(board) | probes

    def install(self) -> None:
        self._installed = self.tree()
        files.replace_with(self.link, self._installed)

    def take_over(self, has_watchdog: bool) -> str:
        """Start what was installed in place of what still runs, and return its version."""
        if has_watchdog:  # Nothing else stops it.
            self.link.hard_reset()
        self.start()
        version, path = self.link.run(_FIRMWARE)
        return version if "lib/" in path else f"{version} (not this checkout's, but {path})"

    def start(self, **board: Any) -> None:
        """Boot with nothing stored. The arguments are those of `tree`."""
        _install.power_down(self.link)
        for path, data in self.tree(**board).items():
            if data != self._installed.get(path):
                self.link.write_file(f"/{path}", data, lambda _: None)
                self._installed[path] = data
        _install.remove(self.link, files.stored(self.link))
        self.forget_unsaved()
        self.soft_reset()

    def forget_unsaved(self) -> None:
        """As a power cut does. On rp2, a level would otherwise outlast every reset."""
        if self.mcu in _SCRATCH:
            self.link.run(_CLEAR_SCRATCH, first=_SCRATCH[self.mcu])

    def soft_reset(self) -> None:
        printed = self.link.soft_reset()
        if not self.link.run("answer = 'bl' in main"):
            raise BoardError(f"the firmware did not start: {printed}")

    def ask(self, expression: str, **values: object) -> Any:
        """Evaluate it on the board, beside `bl`, the probes and the pins' numbers by role."""
        return self.link.run(_WITH_PROBES + expression, CALL_S, **self.pins, **values)

    def stop(self) -> None:
        """Leave no firmware running, no level remembered and no pin driven."""
        _install.power_down(self.link)
        _install.remove(self.link, ["board.json"])
        self.link.soft_reset()
        self.forget_unsaved()
        self.link.run(_RELEASE, gpios=list(self.pins.values()))


def _compiled(probe: str) -> bytes:
    return compile_module(probe, (Path(__file__).parent / "probes" / probe).read_bytes())
