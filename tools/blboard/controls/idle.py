"""Dimming and going dark after a time without activity, and a pin that wakes the light."""

from collections.abc import Iterator
from dataclasses import dataclass

from .._board import LEVELS, Light
from .._component import without_pins
from .._table import Table
from ..mcus import Mcu
from ..pins import Pin, inactive_level
from ..quantity import format_quantity, plain
from ..wiring import LOGIC, Device, wired
from .control import Control

_TIME_RANGE_S = (1, 24 * 3600)  # well within the six days that MicroPython's ticks can span
_DEFAULT_LEVEL = 10


@dataclass(frozen=True)
class Idle:
    dim_ms: int | None
    off_ms: int | None
    level: float
    wake: int | None
    wake_active: str


class IdleControl(Control):
    name = "idle"
    pins = ("wake",)
    keys = ("idle_dim", "idle_off", "idle_level", "wake_active")

    def pin(self, light: Light, role: str) -> Pin:
        idle: Idle | None = light.controls.get(self.name)
        return Pin(has_interrupt=True, pull=inactive_level(idle.wake_active)) if idle else Pin()

    def read(self, light: Light, table: Table, mcu: Mcu) -> Light:
        dim_ms, off_ms = _read_ms(table, "idle_dim"), _read_ms(table, "idle_off")
        if dim_ms and off_ms and off_ms <= dim_ms:
            dim = format_quantity(dim_ms / 1e3, "s")
            reason = f"must be more than idle_dim, {dim}, as both count from the last activity"
            table.refuse("idle_off", reason)
        level = table.quantity("idle_level", "%", 1, 100) or _DEFAULT_LEVEL
        active = table.word("wake_active", LEVELS) or "high"
        if not (dim_ms or off_ms):
            return light
        return self.keep(light, Idle(dim_ms, off_ms, plain(level), light.pins.get("wake"), active))

    def unused_keys(self, light: Light) -> Iterator[tuple[str, str]]:
        yield from without_pins(light, "wake_active", "wake")
        idle: Idle | None = light.controls.get(self.name)
        if not idle:
            yield "pins.wake", "without idle_dim or idle_off there is nothing to wake from"
        if not (idle and idle.dim_ms):
            yield "idle_level", "without idle_dim the light never dims to it"
        elif idle.level >= light.max_brightness:
            yield "idle_dim", f"idle_level, {idle.level:g}, is not below max_brightness"

    def devices(self, light: Light, mcu: Mcu) -> Iterator[Device]:
        if "wake" in light.pins:
            yield Device("Motion sensor", (wired(light, mcu, "wake", f"OUT\n{LOGIC} at most"),))


def _read_ms(table: Table, key: str) -> int | None:
    seconds = table.quantity(key, "s", *_TIME_RANGE_S)
    return round(seconds * 1e3) if seconds else None
