"""The video cable's DDC lines, over which the PC sets the level."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from .._board import Light
from .._resources import Resources
from .._table import Table
from ..findings import Finding, note, warning
from ..mcus import Mcu
from ..pins import Pin
from ..wiring import LOGIC, VIDEO_BOARD, Device, Part, wired
from .control import Control

_LINES = ("ddc_sda", "ddc_scl")
_SHIFTER = Part("box", "Level shifter", LOGIC, ("low", "LV", "high"))


class DdcControl(Control):
    name = "ddc"
    pins = _LINES
    pin_pairs = (_LINES,)

    def pin(self, light: Light, role: str) -> Pin:
        return Pin(rest=1)

    def claim(self, light: Light, table: Table, resources: Resources) -> Light:
        if resources.mcu.port != "rp2":
            return light
        user = f"the DDC of backlight.{light.name}"
        return replace(light, ddc_block=resources.target_block(user, table.table("pins"), _LINES))

    def entry(self, light: Light) -> dict[str, Any]:
        sda, scl = (light.pins[role] for role in _LINES)
        return {"sda": sda, "scl": scl, "block": light.ddc_block}

    def findings(self, light: Light, mcu: Mcu) -> Iterator[Finding]:
        if mcu.port == "rp2":
            message = "DDC needs MicroPython 1.26 or later, and a level shifter from 5 V to 3.3 V"
            yield note(light, "pins.ddc_sda", message)
        else:
            yield warning(
                light,
                "pins.ddc_sda",
                f"DDC will not work: on the {mcu.label}, MicroPython has no I2C target that can "
                "answer requests; the light works without it, and an RP2040 or RP2350 can do both",
            )

    def devices(self, light: Light, mcu: Mcu) -> Iterator[Device]:
        for role, pin in zip(_LINES, ("DDC SDA\n5 V", "DDC SCL\n5 V"), strict=True):
            yield Device(VIDEO_BOARD, (wired(light, mcu, role, pin, _SHIFTER),))

    def remarks(self, light: Light) -> Iterator[str]:
        yield "The I2C level shifter takes its high side's supply from the video cable's 5 V."
