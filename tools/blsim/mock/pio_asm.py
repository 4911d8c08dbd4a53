"""`rp2.asm_pio`, for programs without side-set. It runs on CPython and on MicroPython.

The encodings are those of the RP2040 datasheet, section 3.4.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class PIO:
    IN_LOW, IN_HIGH, OUT_LOW, OUT_HIGH = range(4)
    SHIFT_LEFT, SHIFT_RIGHT = range(2)


_OPERANDS = {"pins": 0, "x": 1, "y": 2, "null": 3, "pindirs": 4, "isr": 6, "osr": 7}
_CONDITIONS = {
    "not_x": 1,
    "x_dec": 2,
    "not_y": 3,
    "y_dec": 4,
    "x_not_y": 5,
    "pin": 6,
    "not_osre": 7,
}


class _Assembler:
    def __init__(self) -> None:
        self.opcodes: list[int] = []
        self.labels: dict[str, int] = {}
        self.jumps: list[tuple[int, str]] = []

    def names(self) -> "dict[str, Any]":
        names: dict[str, Any] = {
            "label": lambda name: self.labels.update({name: len(self.opcodes)}),
            "jmp": self._jump,
            "wait": self._wait,
            "invert": lambda source: source | 8,
            "out": lambda to, bits: self._emit(0x6000 | to << 5 | bits & 31),
            "push": lambda: self._emit(0x8020),
            "pull": lambda: self._emit(0x80A0),
            "mov": lambda to, source: self._emit(0xA000 | to << 5 | source),
            "nop": lambda: self._emit(0xA042),
            "set": lambda to, value: self._emit(0xE000 | to << 5 | value),
        }
        names.update(_OPERANDS)
        names.update(_CONDITIONS)
        return names

    def delay(self, cycles: int) -> "_Assembler":
        if not 0 <= cycles <= 31:
            raise ValueError("delay too large")
        self.opcodes[-1] |= cycles << 8
        return self

    __getitem__ = delay

    def _emit(self, opcode: int) -> "_Assembler":
        self.opcodes.append(opcode)
        return self

    def _wait(self, level: int, source: int, index: int) -> "_Assembler":
        if source != _CONDITIONS["pin"] or index:
            raise NotImplementedError("the mock waits only on pin 0")
        return self._emit(0x2020 | level << 7)

    def _jump(self, condition: "Any", label: "str | None" = None) -> "_Assembler":
        self.jumps.append((len(self.opcodes), label or condition))
        return self._emit(condition << 5 if label else 0)


def asm_pio(
    *, set_init: "int | None" = None, out_shiftdir: int = PIO.SHIFT_LEFT
) -> "Callable[[Any], list]":
    """The program comes back as plain data: [opcodes, set_init, out_shiftdir]."""

    def assemble(function: "Any") -> list:
        assembler = _Assembler()
        # As on the board, the function's own globals are out of sight while it assembles.
        scope = function.__globals__
        saved = scope.copy()
        scope.clear()
        scope.update(assembler.names())
        try:
            function()
        finally:
            scope.clear()
            scope.update(saved)
        for index, label in assembler.jumps:
            assembler.opcodes[index] |= assembler.labels[label]
        return [assembler.opcodes, set_init, out_shiftdir]

    return assemble
