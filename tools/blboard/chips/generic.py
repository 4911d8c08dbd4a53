"""A panel with its driver built in, or a chip for which the user has written a driver."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from .._board import DIM_FIRST, LEVELS, VIN_FIRST, Light
from .._component import without_pins
from .._table import Table
from ..findings import Finding, note, warning
from ..mcus import Mcu
from ..pins import Pin
from ..wiring import LOGIC, Device, wired
from .chip import Chip
from .own_driver import check_call, own_pins, read_own_driver


class GenericPanel(Chip):
    label = "generic panel"
    dim_name = "PWM"
    keys = ("freq_range", "power_order", "en_active", "driver", "driver_args")
    freq_default_hz = 1_000

    def pin(self, light: Light, role: str) -> Pin:
        return super().pin(light, role) if role in self.pins else Pin()

    def read(self, light: Light, table: Table, mcu: Mcu) -> Light:
        light = replace(
            light,
            power_order=table.word("power_order", (VIN_FIRST, DIM_FIRST)) or VIN_FIRST,
            en_active=table.word("en_active", LEVELS) or "high",
        )
        light = replace(light, own_driver=read_own_driver(table, mcu, taken=self.arguments(light)))
        if light.own_driver:
            check_call(table, light.own_driver, given=self.entry(light)["driver"])
        return light

    def arguments(self, light: Light) -> dict[str, Any]:
        low_hz, high_hz = light.freq_range_hz or (None, None)
        return super().arguments(light) | {
            "min_freq": low_hz,
            "max_freq": high_hz,
            "power_order": light.power_order,
            "en_active": light.en_active,
        }

    def entry(self, light: Light) -> dict[str, Any]:
        entry = super().entry(light)
        if own := light.own_driver:
            entry["driver"].update(own.arguments)
            entry["driver_class"] = f"{own.module}.{own.class_name}"
        return entry

    def reports_faults(self, light: Light) -> bool:
        return light.own_driver is not None

    def findings(self, light: Light, mcu: Mcu) -> Iterator[Finding]:
        if not light.pins.keys() & {"en", "vin"}:
            message = (
                "with neither en nor vin, off is a duty of 0, at which some panels still glow"
            )
            if mcu.port == "esp32":
                message += ", and MicroPython up to 1.25 flashes the panel at boot"
            yield note(light, "pins.en", message)
        for role in _resting_high_without_vin(light):
            yield warning(
                light,
                f"{role}_active",
                f"{role} rests at 3.3 V while vin is off; unless the panel allows that, drive it "
                "through an open-drain buffer, pulled up to a logic supply that goes off with vin",
            )
        switch = "en" if "en" in light.pins else "dim"
        if "vin" not in light.pins and mcu.port == "rp2" and switch in _active_low(light):
            yield warning(
                light,
                f"{switch}_active",
                f"the {mcu.label} pulls its pins low in reset, which turns the panel on; "
                "fit a pull-up of 10k or less to 3.3 V",
            )

    def unused_keys(self, light: Light) -> Iterator[tuple[str, str]]:
        yield from super().unused_keys(light)
        yield from without_pins(light, "en_active", "en")
        yield from without_pins(light, "power_order", "vin")

    def devices(self, light: Light, mcu: Mcu) -> Iterator[Device]:
        own = (wired(light, mcu, role, name.upper()) for role, name in own_pins(light).items())
        label = light.own_driver.class_name if light.own_driver else "Panel"
        yield Device(label, (*self.wires(light, mcu), *own))

    def remarks(self, light: Light) -> Iterator[str]:
        yield from super().remarks(light)
        yield "VIN is the supply of the panel's LED driver, not that of its logic."
        yield f"The panel's inputs must take {LOGIC}, and must not pull themselves above it."
        if _resting_high_without_vin(light):
            yield f"An active-low input rests at {LOGIC} while VIN is off: see blctl check."


def _active_low(light: Light) -> list[str]:
    levels = {"dim": light.dim_active, "en": light.en_active}
    return [role for role, level in levels.items() if role in light.pins and level == "low"]


def _resting_high_without_vin(light: Light) -> list[str]:
    """The inputs that would feed a panel which wants its supply first."""
    return _active_low(light) if "vin" in light.pins and light.power_order == VIN_FIRST else []
