"""A sensor of the room's light: a chip on an I2C bus, or a light-dependent resistor (LDR)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from .._board import Light
from .._component import without_pins
from .._resources import Resources
from .._table import Table
from ..findings import Finding, note, warning
from ..mcus import LOGIC_V, Mcu
from ..pins import Pin, bus_pin
from ..quantity import OHM, plain
from ..wiring import BUS_PULL_UP, GROUND, LOGIC, Device, Part, Wire, resistor, tied, wired
from ..wording import one_of
from .control import Control

Curve = list[list[float]]  # pairs of lux and level

_LINES = ("ambient_sda", "ambient_scl")
# The first is the default. A BH1750 takes the second while its ADDR pin is high.
_ADDRESSES = {"bh1750": (0x23, 0x5C), "veml7700": (0x10,)}
_KINDS = (*_ADDRESSES, "ldr")
_DEFAULT_CURVE = ((0, 10), (10, 30), (100, 60), (1000, 100))  # night, dusk, a lit room, daylight
_CURVE_EXAMPLE = "[[0, 5], [100, 50], [1000, 100]]"
_CURVE_POINTS = range(2, 17)  # each takes some of the MCU's heap
_SUNLIGHT_LUX = 100_000
_BH1750_MOST_LUX = 27_306  # 65,535 counts, at 2.4 to a lux
# A GL5528, whose resistance falls with this power of the light (assumed).
_LDR_AT_10_LUX_OHM = 15_000
_LDR_GAMMA = 0.7
_LDR_RESISTOR_OHM = 10_000


@dataclass(frozen=True)
class BusSensor:
    kind: str
    sda: int
    scl: int
    block: int | None  # hardware I2C block; None for SoftI2C
    address: int
    curve: Curve


@dataclass(frozen=True)
class Ldr:
    """From 3.3 V to the pin, with a resistor from there to ground."""

    kind: str
    gpio: int
    ohms_at_10_lux: int
    resistor_ohms: int
    curve: Curve


class AmbientControl(Control):
    name = "ambient"
    pins = ("ambient", *_LINES)
    pin_pairs = (_LINES,)
    keys = ("ambient", "ambient_curve", "ambient_address", "ldr_at_10_lux", "ldr_resistor")

    def pin(self, light: Light, role: str) -> Pin:
        if role == "ambient":
            return Pin(is_analog=True)
        return bus_pin(*(light.pins[line] for line in _LINES))

    def read(self, light: Light, table: Table, mcu: Mcu) -> Light:
        curve = _read_curve(table)
        ldr_ohm = round(table.quantity("ldr_at_10_lux", OHM, 1e3, 1e6) or _LDR_AT_10_LUX_OHM)
        resistor_ohm = round(table.quantity("ldr_resistor", OHM, 100, 1e6) or _LDR_RESISTOR_OHM)
        if not ("ambient" in table or self.is_in(light)):
            return light
        kind = table.required_word("ambient", _KINDS)
        _check_pins(light, table, kind)
        if kind == "ldr":
            return self.keep(light, Ldr(kind, light.pins["ambient"], ldr_ohm, resistor_ohm, curve))
        addresses = _ADDRESSES[kind]
        limit = f"a {kind.upper()} answers only at {one_of(f'0x{a:02X}' for a in addresses)}"
        address = table.whole("ambient_address", addresses, limit) or addresses[0]
        sda, scl = (light.pins[line] for line in _LINES)
        return self.keep(light, BusSensor(kind, sda, scl, None, address, curve))

    def claim(self, light: Light, table: Table, resources: Resources) -> Light:
        sensor: BusSensor | Ldr = light.controls[self.name]
        if isinstance(sensor, Ldr):
            resources.adc(table.table("pins"), "ambient")
            return light
        user, bus = f"the light sensor of backlight.{light.name}", (sensor.sda, sensor.scl)
        resources.address(user, table, "ambient_address", bus, sensor.address)
        return self.keep(light, replace(sensor, block=resources.bus_block(user, bus)))

    def findings(self, light: Light, mcu: Mcu) -> Iterator[Finding]:
        sensor: BusSensor | Ldr = light.controls[self.name]
        if isinstance(sensor, Ldr):
            yield from _ldr_findings(light, sensor, mcu)
        else:
            yield from _bus_findings(light, sensor)

    def unused_keys(self, light: Light) -> Iterator[tuple[str, str]]:
        yield from without_pins(light, "ambient_curve", "ambient", "ambient_sda")
        yield from without_pins(light, "ambient_address", "ambient_sda")
        yield from without_pins(light, "ldr_at_10_lux", "ambient")
        yield from without_pins(light, "ldr_resistor", "ambient")

    def devices(self, light: Light, mcu: Mcu) -> Iterator[Device]:
        sensor: BusSensor | Ldr = light.controls[self.name]
        if isinstance(sensor, Ldr):
            parts = resistor(sensor.resistor_ohms, GROUND), Part("ldr", "LDR", LOGIC)
            yield Device(None, (wired(light, mcu, "ambient", "ambient", *parts),))
        else:
            yield Device(sensor.kind.upper(), tuple(_bus_wires(light, sensor, mcu)))

    def remarks(self, light: Light) -> Iterator[str]:
        yield "Shield the light sensor from the panel's own light."
        if "ambient_sda" in light.pins:
            yield "An I2C bus needs one pair of pull-ups, and most sensor modules bring theirs."


def _read_curve(table: Table) -> Curve:
    key = "ambient_curve"
    points = table.pairs(key, _CURVE_POINTS, _CURVE_EXAMPLE)
    if not points:
        return [list(point) for point in _DEFAULT_CURVE]
    curve = [
        [
            plain(lux.quantity(key, "lx", 0, _SUNLIGHT_LUX) or 0),
            plain(level.quantity(key, "%", 0.1, 100, "; the sensor never switches off") or 0),
        ]
        for lux, level in points
    ]
    for (lux, _), (next_lux, _) in pairwise(curve):
        if next_lux <= lux:
            table.refuse(key, f"{next_lux:g} lx follows {lux:g} lx; each point needs more lux")
    return curve


def _check_pins(light: Light, table: Table, kind: str) -> None:
    needed = ("ambient",) if kind == "ldr" else _LINES
    for role in AmbientControl.pins:
        if (role in needed) != (role in light.pins):
            missing = "missing; " if role in needed else ""
            reason = f'{missing}ambient = "{kind}" is wired to pins.{" and pins.".join(needed)}'
            table.table("pins").refuse(role, reason)
    for rival in ("follow", "knob"):
        if rival in light.pins:
            table.refuse("ambient", f"pins.{rival} also sets the level by itself; keep only one")


def _ldr_findings(light: Light, ldr: Ldr, mcu: Mcu) -> Iterator[Finding]:
    least_ohm = ldr.resistor_ohms * (LOGIC_V / mcu.adc_full_v - 1)
    if least_ohm:
        most_lux = 10 * (ldr.ohms_at_10_lux / least_ohm) ** (1 / _LDR_GAMMA)
        last_lux = ldr.curve[-1][0]
        if most_lux < last_lux / 2:  # LDRs of one type differ by as much
            yield warning(
                light,
                "ldr_resistor",
                f"the {mcu.label} reads only to {mcu.adc_full_v} V, which is about {most_lux:.0f} "
                f"lx, and the curve ends at {last_lux:g} lx; fit a smaller resistor",
            )


def _bus_findings(light: Light, sensor: BusSensor) -> Iterator[Finding]:
    last_lux = sensor.curve[-1][0]
    if sensor.kind == "bh1750" and last_lux > _BH1750_MOST_LUX:
        reach = f"a BH1750 reads only to {_BH1750_MOST_LUX} lx"
        yield warning(light, "ambient_curve", f"{reach}, so {last_lux:g} lx is never reached")
    if sensor.block is None:
        message = "no free hardware I2C block reaches these pins, so software drives the bus"
        yield note(light, "pins.ambient_sda", message)


def _bus_wires(light: Light, sensor: BusSensor, mcu: Mcu) -> Iterator[Wire]:
    yield tied("VCC", LOGIC)
    pull = () if light.pins.get("sda") == sensor.sda else (BUS_PULL_UP,)
    for role, pin in zip(_LINES, ("SDA", "SCL"), strict=True):
        yield wired(light, mcu, role, pin, *pull)
    if sensor.kind == "bh1750":
        yield tied("ADDR", GROUND if sensor.address == _ADDRESSES["bh1750"][0] else LOGIC)
