"""machine.Encoder, after the esp32 port's modules/machine.py and esp32_pcnt.c."""

from functools import partial
from typing import Any, ClassVar

from ..clock import Event
from .core import Core
from .pin import Pin, whole

_UNITS = {"esp32": 8, "esp32s3": 4}  # SOC_PCNT_UNITS_PER_GROUP in ESP-IDF's soc_caps.h
_FILTER_CLOCK_NS = 12.5
_MOST_FILTER_CLOCKS = 1023


def has_encoder(core: Core) -> bool:
    return core.version >= (1, 26) and core.circuit.board.mcu in _UNITS


class _Unit:
    """A pulse counter. It counts whatever the processor is doing."""

    def __init__(self, core: Core) -> None:
        self.count = self.phases = 0  # With no phases it stands still.
        self._core, self._filter_ns = core, 0.0
        self._pins: tuple[Pin, ...] = ()
        self._levels: list[bool] = []  # Behind the filter.
        self._passing: dict[int, Event] = {}

    def start(self, pins: tuple[Pin, Pin], phases: int, filter_ns: int) -> None:
        self.reset(False)
        clocks = min(max(filter_ns // _FILTER_CLOCK_NS, 0), _MOST_FILTER_CLOCKS)
        for line, pin in enumerate(pins):
            pin.init(Pin.IN, Pin.PULL_UP)  # As ESP-IDF's pcnt_set_pin does.
            pin.pad.wire.listen(partial(self._on_change, pins, line))
        self._pins, self._levels = pins, [bool(pin.pad.wire.level) for pin in pins]
        self.phases, self._filter_ns = phases, clocks * _FILTER_CLOCK_NS

    def reset(self, hard: bool) -> None:
        self.count, self.phases, self._pins = 0, 0, ()
        for event in self._passing.values():
            event.cancel()

    def _on_change(self, pins: tuple[Pin, Pin], line: int) -> None:
        if pins is self._pins:
            if line in self._passing:
                self._passing[line].cancel()
            settle = partial(self._count, line, bool(pins[line].pad.wire.level))
            self._passing[line] = self._core.clock.after(self._filter_ns, settle)

    def _count(self, line: int, level: bool) -> None:
        """It counts up when A leads. One phase counts A while B is high, and two count all of A."""
        if level != self._levels[line]:
            self._levels[line] = level
            a, b = self._levels
            if line == 0 and (b or self.phases > 1):
                self.count += 1 if a != b else -1
            elif line == 1 and self.phases == 4:
                self.count += 1 if a == b else -1


class Encoder:
    """All that are made with one `id` share a counter."""

    _core: ClassVar[Core]

    def __init__(self, id: int, *args: Any, **options: Any) -> None:
        if not 0 <= whole(id) < _UNITS[self._core.circuit.board.mcu]:
            raise ValueError("invalid id")
        self._unit: _Unit = self._core.peripherals.setdefault(("encoder", id), _Unit(self._core))
        if args or options or not self._unit.phases:
            self.init(*args, **options)

    def init(self, phase_a: Pin, phase_b: Pin, phases: int = 1, *, filter_ns: int = 0) -> None:
        self._core.call()
        if phases not in (1, 2, 4):
            raise ValueError("phases")
        self._unit.start((phase_a, phase_b), phases, whole(filter_ns))

    def value(self, value: int | None = None) -> int:
        self._core.call()
        if not self._unit.phases:
            raise RuntimeError("not initialised")
        count = self._unit.count
        if value is not None:
            self._unit.count = value
        return count

    def phases(self) -> int:
        return self._unit.phases

    def deinit(self) -> None:
        self._core.call()
        self._unit.reset(False)
