"""The PAM2846, after its datasheet of 2012: "Electrical characteristics"."""

from collections.abc import Iterator
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from .._board import Light
from .._component import without_pins
from .._resources import Resources
from .._table import Table
from ..findings import Finding, warning
from ..mcus import Mcu
from ..wiring import GROUND, LOGIC
from .boost import BoostChip
from .chip import Dimming


class PAM2846(BoostChip):
    label = "PAM2846"
    dim_name, en_name = "PWMD", "ENA"
    absent_pins = MappingProxyType({"fault": "the PAM2846 has no FAULT pin"})
    keys = ("rows", "dimming", "channel")
    dimmings = MappingProxyType(
        {
            "hybrid": Dimming(("dim", "en"), steps=32),
            "pwm": Dimming(),
            "pulse": Dimming(("en",), has_freq=False, steps=32, flickers=False),
        }
    )
    freq_max_hz = 1_000
    least_duty = 0.01  # its PWM range is 100:1
    parts = ("r_iset", "r_en", "c_en")
    rows = 6
    row_max_a = 30e-3  # the largest current that the datasheet lists
    row_resistor = "r_iset"
    row_gain_v = 228
    en_low_v, en_high_v = 0.4, 1.5
    # ENA low for about 200 us shuts it down. That is a typical figure, so stay far from it.
    least_fall_us = 5_000
    wake_us = 200  # assumed

    def read(self, light: Light, table: Table, mcu: Mcu) -> Light:
        if "dim" in light.pins and "dim_active" not in table:
            table.refuse(
                "dim_active",
                'missing; the datasheet lights the LEDs while PWMD is "low", which may be a slip, '
                'so a PAM2846 with a dim pin must state "low" or "high"',
            )
        if light.dimming != "pwm" and "c_en" in light.parts:
            table.table("parts").refuse(
                "c_en",
                f'an EN filter swallows the 0.5 to 10 us pulses that dimming = "{light.dimming}" '
                'sends on ENA; remove the filter or use dimming = "pwm"',
            )
        return super().read(light, table, mcu)

    def claim(self, light: Light, table: Table, resources: Resources) -> Light:
        if "en" not in light.pins:
            return light
        wanted = table.whole("channel", range(resources.mcu.channels))
        channel = resources.channel(f"backlight.{light.name}", table, "channel", wanted)
        return replace(light, channel=channel)

    def arguments(self, light: Light) -> dict[str, Any]:
        return super().arguments(light) | {"channel": light.channel}

    def unused_rows(self, rows: int) -> str:
        reason = 'an open channel makes the loop unstable ("LED Open Protection")'
        each, left_over = divmod(self.rows, rows)
        if not left_over:
            return (
                f"{reason}, so parallel {each} of the LED pins on each row; a row then takes "
                f"{each} times the current that r_iset sets"
            )
        return (
            f"{reason}, and {rows} rows cannot share {self.rows} evenly. Rewire the LEDs as 1, 2, "
            "3 or 6 rows, or give each spare channel a row of its own; parallel a spare channel "
            "only with a row that can take twice the current"
        )

    def findings(self, light: Light, mcu: Mcu) -> Iterator[Finding]:
        yield from super().findings(light, mcu)
        if light.rows < self.rows:
            advice = (
                f"{self.unused_rows(light.rows)}. With every channel in use, state {self.rows}"
            )
            yield warning(light, "rows", advice)
        if not light.pins.keys() & {"en", "vin"}:
            message = "with neither en nor vin, off rests on dim_active alone"
            yield warning(light, "pins.en", message)

    def unused_keys(self, light: Light) -> Iterator[tuple[str, str]]:
        yield from super().unused_keys(light)
        yield from without_pins(light, "channel", "en")
        if "c_en" not in light.parts:
            yield "parts.r_en", "without c_en there is no filter to wait for"

    def spare_dim_rail(self, light: Light) -> str:
        """The datasheet has it lit while PWMD is low."""
        return LOGIC if "dim_active" in light.stated and light.dim_active == "high" else GROUND
