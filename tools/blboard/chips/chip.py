"""The base of all chips: one that follows a PWM, with an enable and a supply that may be switched."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from .._board import Light
from .._component import Component, without_pins
from ..mcus import Mcu
from ..pins import Pin, inactive_level
from ..quantity import format_quantity, plain, round_up
from ..wiring import LOGIC, SUPPLY, Device, Part, Wire, resting_resistor, tied, wired


class Dimming(NamedTuple):
    """A way to dim a chip."""

    pins: tuple[str, ...] = ("dim",)  # those that it needs
    has_freq: bool = True  # whether `freq` sets the frequency of the light
    fixed_hz: int | None = None  # of a PWM that only tells the chip the level
    steps: int = 1  # of the chip's own, by which it divides the light further
    flickers: bool = True
    is_inferred: bool = True  # whether it may be the default once its pins are wired


class Chip(Component):
    label: str
    pins: tuple[str, ...] = ("dim", "en", "vin")
    vin_name, dim_name, en_name = "VIN", "DIM", "EN"  # as the datasheet calls them
    absent_pins: Mapping[str, str] = MappingProxyType({})  # with the reason
    # The choices of `dimming`. The default is the first whose pins are wired.
    dimmings: Mapping[str, Dimming] = MappingProxyType({})
    freq_max_hz = 20_000  # of the MCU's PWM
    freq_default_hz: int | None = None  # if not the highest
    least_duty = 0.0  # at any frequency, as a fraction
    rows = 1
    row_max_a = 0.0
    row_resistor = ""  # its key under `parts`
    row_gain_v: float | None = None  # row current = gain / resistor
    parts: tuple[str, ...] = ()

    def dimming(self, name: str | None) -> Dimming:
        return self.dimmings[name] if name else Dimming()

    def pin(self, light: Light, role: str) -> Pin:
        if role == "fault":
            return Pin(has_interrupt=True, pull=1, rest=1)
        active = {"dim": light.dim_active, "en": light.en_active, "vin": light.vin_active}
        return Pin(is_output=True, rest=inactive_level(active.get(role, "high")))

    def row_current_a(self, light: Light) -> float | None:
        resistor_ohm = light.parts.get(self.row_resistor)
        return self.row_gain_v / resistor_ohm if self.row_gain_v and resistor_ohm else None

    def unused_rows(self, rows: int) -> str:
        """The advice for a panel with fewer rows than the chip has pins."""
        return "see the datasheet for what to do with the unused ones"

    def en_fall_us(self, light: Light) -> int:
        """How long EN must be driven inactive before the chip is sure to be off."""
        return 0

    def start_us(self, light: Light) -> int:
        """How long after EN is driven active the chip is sure to be running."""
        return 0

    def arguments(self, light: Light) -> dict[str, Any]:
        """The keyword arguments of the chip's driver. Those that are None are left out."""
        off_s, settle_s = light.off_delay_s, light.dim_settle_s
        return {
            **{role: light.pins.get(role) for role in self.pins},
            "dimming": light.dimming,
            "freq": light.freq_hz,
            "min_on_ns": round(light.min_on_time_s * 1e9),
            "dim_active": light.dim_active,
            "vin_active": light.vin_active,
            "vin_settle_us": round(light.vin_settle_s * 1e6),
            "dim_settle_us": None if settle_s is None else round_up(settle_s * 1e6),
            "min_duty": None if light.min_duty is None else plain(light.min_duty),
            "lowest_freq": light.lowest_freq_hz,
            "off_delay_us": None if off_s is None else round_up(off_s * 1e6),
        }

    def entry(self, light: Light) -> dict[str, Any]:
        """Its part of the backlight's entry in board.json."""
        given = {key: value for key, value in self.arguments(light).items() if value is not None}
        return {"driver": given}

    def unused_keys(self, light: Light) -> Iterator[tuple[str, str]]:
        for key in ("dim_active", "dim_settle"):
            yield from without_pins(light, key, "dim")
        for key in ("off_delay", "dim_settle"):
            yield from without_pins(light, key, "en")
        yield from without_pins(light, "off_delay", "dim", "vin")
        yield from without_pins(light, "vin_active", "vin")
        if "vin" not in light.pins:
            yield "vin_settle", "no vin pin is wired; to delay the light at start-up, use on_delay"
        if not self.reports_faults(light):
            yield "on_fault", "no fault line reaches the MCU"
        fall_s = self.en_fall_us(light) / 1e6
        if (light.off_delay_s or 0) < fall_s:
            fall = format_quantity(fall_s, "s", 3)
            yield "off_delay", f"the chip already gets {fall} to turn off"

    def reports_faults(self, light: Light) -> bool:
        return "fault" in light.pins

    def devices(self, light: Light, mcu: Mcu) -> Iterator[Device]:
        yield Device(self.label, tuple(self.wires(light, mcu)))

    def wires(self, light: Light, mcu: Mcu) -> Iterator[Wire]:
        if "vin" in light.pins:
            switch = Part("box", "Load switch", SUPPLY, ("ON", "IN", "OUT"))
            yield wired(
                light, mcu, "vin", self.vin_name, resting_resistor(light.vin_active), switch
            )
        else:
            yield tied(self.vin_name, SUPPLY)
        if "dim" in light.pins:
            yield wired(light, mcu, "dim", self.dim_name, resting_resistor(light.dim_active))
        else:
            yield tied(self.dim_name, self.spare_dim_rail(light))
        yield from self.en_wires(light, mcu)
        if "fault" in light.pins:
            yield wired(light, mcu, "fault", "FAULT", resting_resistor("low"))

    def spare_dim_rail(self, light: Light) -> str:
        """Where DIM goes without a GPIO, so as to leave the light to the other pins."""
        return LOGIC

    def en_wires(self, light: Light, mcu: Mcu) -> Iterator[Wire]:
        if "en" in light.pins:
            yield wired(light, mcu, "en", self.en_name, resting_resistor(light.en_active))

    def remarks(self, light: Light) -> Iterator[str]:
        if "vin" in light.pins:
            yield f"The load switch must be rated for that supply. ON is {LOGIC} logic, active {light.vin_active}."
