"""The backlight enable of a video board."""

from collections.abc import Iterator
from dataclasses import replace

from .._board import LEVELS, Light
from .._component import without_pins
from .._table import Table
from ..findings import Finding, warning
from ..mcus import Mcu
from ..pins import Pin, inactive_level
from ..wiring import LOGIC, VIDEO_BOARD, Device, resting_resistor, wired
from .control import InputControl


class EnableControl(InputControl):
    pins = ("enable",)
    keys = ("enable_active",)

    def pin(self, light: Light, role: str) -> Pin:
        return Pin(pull=inactive_level(light.enable_active))

    def read(self, light: Light, table: Table, mcu: Mcu) -> Light:
        active = table.word("enable_active", LEVELS)
        return replace(light, enable_active=active or light.enable_active)

    def findings(self, light: Light, mcu: Mcu) -> Iterator[Finding]:
        lacks_en = "en" not in light.pins and not light.is_on_bus
        is_meant = "enable_active" in light.stated or light.pins.keys() & {"follow", "ddc_sda"}
        if lacks_en and not is_meant:
            yield warning(
                light,
                "pins.enable",
                "did you mean en, the output to the backlight? enable is an input from a video "
                "board, and the light stays off without its signal; state enable_active to "
                "confirm it",
            )
        if mcu.weak_pull_downs and light.enable_active == "high":
            yield warning(
                light,
                "pins.enable",
                f"an early {mcu.label}'s own pull-down may not hold this low with the video board "
                "unplugged (erratum E9); fit 8.2k or less to ground",
            )

    def unused_keys(self, light: Light) -> Iterator[tuple[str, str]]:
        yield from without_pins(light, "enable_active", "enable")
        if self.is_in(light):
            yield "boot", "the enable pin decides whether the light starts on"

    def devices(self, light: Light, mcu: Mcu) -> Iterator[Device]:
        pull = resting_resistor(light.enable_active)
        yield Device(VIDEO_BOARD, (wired(light, mcu, "enable", f"Enable\n{LOGIC} at most", pull),))
