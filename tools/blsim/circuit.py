"""A board's wires and chips: the part of the bench that is the same for every MCU."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from typing import Any

import blboard
from blboard.components import wired_pins

from .clock import Timebase
from .i2c import I2CBus, I2CDevice
from .models import MODELS, Violation
from .models.controls import CONTROL_MODELS, Controls
from .wire import Wire


class Circuit(Controls):
    def __init__(self, board: blboard.Board | str | PathLike[str], clock: Timebase) -> None:
        self.board = board if isinstance(board, blboard.Board) else blboard.load(board)
        self.chips: dict[str, Any] = {}
        self.controls = {light.name: {} for light in self.board.backlights}
        self._clock = clock
        self._wires: dict[int, Wire] = {}
        self._buses: dict[tuple[int, int], I2CBus] = {}
        for light in self.board.backlights:
            if light.chip not in MODELS:
                raise blboard.BoardFileError(f"the bench has no model of a {light.chip}")
            wires = {}
            for role, pin in wired_pins(light).items():
                gpio = light.pins[role]
                if gpio not in self._wires:
                    self._wires[gpio] = Wire(clock, role, pin.rest)
                wires[role] = self._wires[gpio]
            chip = self.chips[light.name] = MODELS[light.chip](clock, light, wires)
            if isinstance(chip, I2CDevice) and "sda" in wires and "scl" in wires:
                self.bus(light.pins["sda"], light.pins["scl"]).devices[chip.addr] = chip
            for name in light.controls:
                if name in CONTROL_MODELS:
                    self.controls[light.name][name] = CONTROL_MODELS[name](self, clock, light)

    @property
    def chip(self) -> Any:
        """The model of the first backlight's chip."""
        return next(iter(self.chips.values()))

    @property
    def wires(self) -> dict[str, Wire]:
        """The first backlight's wires, by their names in the board file."""
        return self.chip.wires

    @property
    def violations(self) -> list[Violation]:
        controls = (model for models in self.controls.values() for model in models.values())
        return sorted(
            found for model in (*self.chips.values(), *controls) for found in model.violations
        )

    @property
    def reset_window(self) -> list[Violation]:
        """The rules broken between an MCU reset and boot.py, which no firmware controls."""
        return sorted(found for chip in self.chips.values() for found in chip.reset_window)

    def light(self, name: str | None = None) -> float:
        """A backlight's light now, in percent of full."""
        return (self.chip if name is None else self.chips[name]).light()

    def wire(self, gpio: int) -> Wire:
        if gpio not in self._wires:
            self._wires[gpio] = Wire(self._clock, f"gpio{gpio}")
        return self._wires[gpio]

    def bus(self, sda: int, scl: int) -> I2CBus:
        if (sda, scl) not in self._buses:
            self._buses[sda, scl] = I2CBus(self.wire(sda), self.wire(scl))
        return self._buses[sda, scl]

    @contextmanager
    def mcu_reset(self) -> Iterator[None]:
        """The MCU is in reset within this block."""
        for chip in self.chips.values():
            chip.mcu_resetting(True)
        yield
        for bus in self._buses.values():
            bus.addressed = None
        for chip in self.chips.values():
            chip.mcu_resetting(False)
