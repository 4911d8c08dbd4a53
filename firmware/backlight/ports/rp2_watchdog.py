"""Keeping the watchdog from biting during a call that blocks."""

import machine

from backlight.ports.rp2 import MCU

# WATCHDOG's CTRL (RP2040 datasheet 4.7.6, RP2350 12.9.7). Without ENABLE the count stands still.
_CONTROL = 0x400D_8000 if MCU == "rp2350" else 0x4005_8000
_ENABLE = 1 << 30


class Pause:
    """For `with`. A look-up can outlast the longest timeout, so the watchdog is stopped.

    That serves a watchdog of the user's too, so the board file's `timeout_ms` is not needed.
    """

    def __init__(self, timeout_ms: int | None) -> None:
        self._control = 0

    def __enter__(self) -> None:
        self._control = machine.mem32[_CONTROL]
        machine.mem32[_CONTROL] = self._control & ~_ENABLE

    def __exit__(self, *_: object) -> None:
        machine.mem32[_CONTROL] = self._control
