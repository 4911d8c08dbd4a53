"""ST's PM6602, after datasheet revision 1: tables 2, 5 and 6."""

from collections.abc import Iterator
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from .._board import Light
from .._resources import Resources
from .._table import Table
from ..findings import Finding, warning
from ..mcus import Mcu, i2c_block
from ..pins import Pin, bus_pin
from ..wiring import BUS_PULL_UP, GROUND, LOGIC, Part, Wire, tied, wired
from .boost import BoostChip, without_vin_switch
from .chip import Dimming

_ADDRESS = 0x2C  # section 5 prints the write byte, 0x58
_BUS = ("sda", "scl")


class PM6602(BoostChip):
    label = "PM6602"
    pins = ("dim", "en", "vin", *_BUS)
    pin_pairs = (_BUS,)
    vin_name, dim_name = "IN", "PWMI"
    absent_pins = MappingProxyType(
        {
            "fault": "the PM6602's FAULT pin drives a MOSFET's gate and can sit at VIN, which "
            "would destroy the MCU; leave it unwired, as faults are read over the bus"
        }
    )
    keys = ("rows", "dimming", "address")
    dimmings = MappingProxyType(
        {
            "smbus": Dimming(_BUS, has_freq=False, steps=256),
            "dpst": Dimming(_BUS, has_freq=False, steps=256),
            "pwmi": Dimming((*_BUS, "dim"), has_freq=False, fixed_hz=10_000),
            # This one needs DFSET grounded, which the pins do not reveal.
            "pins": Dimming(is_inferred=False),
        }
    )
    freq_max_hz, freq_default_hz = 30_000, 20_000
    parts = ("r_iset",)
    rows = 8
    row_max_a = 30e-3
    row_resistor = "r_iset"
    en_low_v, en_high_v = 0.8, 2.1
    wake_us = 10_000  # "Specificities of register 1"

    def pin(self, light: Light, role: str) -> Pin:
        if role in _BUS:
            return bus_pin(light.pins["sda"], light.pins["scl"])
        return super().pin(light, role)

    def read(self, light: Light, table: Table, mcu: Mcu) -> Light:
        limit = "must be a 7-bit address, 0x08 to 0x77; the datasheet's 0x58 is 0x2C in that form"
        return replace(light, address=table.whole("address", range(0x08, 0x78), limit) or _ADDRESS)

    def claim(self, light: Light, table: Table, resources: Resources) -> Light:
        if "sda" not in light.pins:
            return light
        user, bus = f"backlight.{light.name}", (light.pins["sda"], light.pins["scl"])
        resources.address(user, table, "address", bus, light.address or _ADDRESS)
        if not light.is_on_bus:
            return light
        return replace(light, bus=resources.bus_block(f"the bus of {user}", bus))

    def entry(self, light: Light) -> dict[str, Any]:
        entry = super().entry(light)
        if "sda" in light.pins:  # A bus of None is kept, and means SoftI2C.
            entry["driver"].update(bus=light.bus, address=light.address)
        return entry

    def reports_faults(self, light: Light) -> bool:
        return light.is_on_bus

    def unused_rows(self, rows: int) -> str:
        spare = self.spare_pins("FB", rows)
        return f"tie the unused {spare} to SGND (table 2); left open, a row reads as a fault"

    def findings(self, light: Light, mcu: Mcu) -> Iterator[Finding]:
        if light.is_on_bus and light.bus is None:
            reason = "no hardware I2C block is left"
            if mcu.port == "rp2" and i2c_block(light.pins["sda"], light.pins["scl"]) is None:
                reason = "sda and scl are not a hardware I2C pair, such as GPIO 4 and 5"
            yield warning(light, "pins.sda", f"{reason}, so the bus is driven by software")
        yield from without_vin_switch(light, "shuts down")
        if light.rows < self.rows:
            yield warning(light, "rows", self.unused_rows(light.rows))
        if light.address == _ADDRESS << 1:
            yield warning(
                light,
                "address",
                "the datasheet's 0x58 is taken to be the 8-bit write byte; as a 7-bit address "
                "that is 0x2C, the default",
            )
        if light.dimming == "dpst" and "dim" not in light.pins:
            message = "in DPST a low PWMI is dark; drive it, or tie it to the MCU's 3.3 V"
            yield warning(light, "pins.dim", message)

    def unused_keys(self, light: Light) -> Iterator[tuple[str, str]]:
        yield "parts.r_iset", "the PM6602's datasheet has no formula for the row current"
        if light.is_on_bus:
            for key in ("off_delay", "dim_settle"):
                yield key, "EN stays low while the bus is in charge"
        else:
            for key in ("pins.sda", "address", "on_fault"):
                yield key, 'dimming = "pins" does not use the bus'
        yield from super().unused_keys(light)

    def wires(self, light: Light, mcu: Mcu) -> Iterator[Wire]:
        yield from super().wires(light, mcu)
        for role in _BUS:
            if role in light.pins:
                yield wired(light, mcu, role, role.upper(), BUS_PULL_UP)
        r_dfset = (Part("resistor", "r_dfset"),) if light.is_on_bus else ()
        yield Wire(None, "DFSET", (Part("tie", rail=GROUND), *r_dfset))
        yield Wire(None, "FAULT", (Part("open", "Never to the MCU"),))

    def spare_dim_rail(self, light: Light) -> str:
        return LOGIC if light.dimming == "dpst" else GROUND

    def spare_en(self, light: Light) -> Wire:
        return tied("EN", GROUND if light.is_on_bus else LOGIC)
