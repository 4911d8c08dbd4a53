"""rp2.StateMachine, which executes the program that it is given, and esp32.RMT."""

import errno
from collections import deque
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any, ClassVar

from pioemu import State, emulate

from ..clock import Event
from ..wire import FLOATING, Signal
from .core import Core, Pad
from .pin import Pin
from .pio_asm import PIO
from .pio_input import InputProgram

_BLOCKING_PULL = 0x80A0
_MAX_CYCLES = 100_000
_BLOCK_INSTRUCTIONS = 32
_Registers = tuple[int, int, int, int]  # The program counter, X, Y and the pin.


class _Player:
    """Puts levels on a pad at set times, whatever the processor is doing."""

    def __init__(self, core: Core, pad: Pad | None) -> None:
        self._core = core
        self._pad = pad
        self._events: list[Event] = []
        self.done_ns = 0.0

    def play(self, edges: Sequence[tuple[float, int]], length_ns: float) -> None:
        now_ns = self._core.clock.now_ns
        if self.done_ns <= now_ns:
            self.done_ns, self._events = now_ns, []
        for time_ns, level in edges:
            delay_ns = self.done_ns - now_ns + time_ns
            self._events.append(self._core.clock.after(delay_ns, partial(self.show, level)))
        self.done_ns += length_ns

    def show(self, level: int | None) -> None:
        if self._pad:
            self._pad.output(self, FLOATING if level is None else Signal(level))

    def reset(self, hard: bool = False) -> None:
        """The pad stays as it is, low if that was in mid-pulse."""
        while self._events:
            self._events.pop().cancel()
        self.done_ns = 0


@lru_cache(maxsize=4096)
def _execute(
    opcodes: tuple[int, ...], shift_right: bool, registers: _Registers, words: tuple[int, ...]
) -> tuple[list[tuple[int, int]], int, _Registers]:
    """Run until the program waits for a word. Returns its edges, its cycles and its registers."""
    pc, x, y, pin = registers
    state = State(0, pc, 1, pin, deque(words), x_register=x, y_register=y)
    edges = []
    steps = emulate(
        list(opcodes),
        stop_when=lambda opcode, now: opcode & 0xE0FF == _BLOCKING_PULL and not now.transmit_fifo,
        initial_state=state,
        shift_osr_right=shift_right,
        set_count=1,
    )
    for before, state in steps:
        if state.pin_values != before.pin_values:
            edges.append((before.clock + 1, state.pin_values & 1))
        if state.clock > _MAX_CYCLES:
            raise NotImplementedError("the mock runs only programs that come to rest on a pull")
    after = state.program_counter, state.x_register, state.y_register, state.pin_values
    return edges, state.clock, after


class _Memory:
    """The instructions that a PIO block's four machines share."""

    def __init__(self) -> None:
        self._programs: set[tuple[int, ...]] = set()

    def load(self, opcodes: tuple[int, ...]) -> None:
        if sum(map(len, self._programs | {opcodes})) > _BLOCK_INSTRUCTIONS:
            raise OSError(errno.ENOMEM)
        self._programs.add(opcodes)

    def reset(self, hard: bool) -> None:
        self._programs.clear()


class StateMachine:
    """A program either drives one pin or reads one."""

    _core: ClassVar[Core]

    def __init__(self, id: int, *args: Any, **kwargs: Any) -> None:
        if not 0 <= id < self._core.variant.pulse_units:
            raise ValueError("invalid StateMachine")
        self._id, self._active = id, False
        self._input: InputProgram | None = None
        self._player = self._core.peripherals.setdefault(("pio", id), _Player(self._core, None))
        if args or kwargs:
            self.init(*args, **kwargs)

    def init(
        self,
        program: list,
        freq: int = -1,
        *,
        set_base: Pin | None = None,
        in_base: Pin | None = None,
        jmp_pin: Pin | None = None,
    ) -> None:
        core = self._core
        core.call()
        opcodes, set_init, shift = program
        core.peripherals.setdefault(("pio memory", self._id // 4), _Memory()).load(tuple(opcodes))
        divider = 256 * core.clock_hz // freq if freq > 0 else 256
        if not 256 <= divider <= 256 * 65536:
            raise ValueError("freq out of range")
        self._run = partial(_execute, tuple(opcodes), shift == PIO.SHIFT_RIGHT)
        self._divider = divider / 256
        self._registers = (0, 0, 0, int(set_init == PIO.OUT_HIGH))
        self._words: list[int] = []
        self._starts_ns: deque[float] = deque(maxlen=4)  # The FIFO holds four words.
        self._active = False

        pad = set_base.pad if set_base and set_init is not None else None
        core.peripherals["pio", self._id].reset()
        self._player = core.peripherals["pio", self._id] = _Player(core, pad)
        if pad:
            pad.owner = self._player
            self._player.show(self._registers[3])
        self._input = None
        if in_base or jmp_pin:
            if pad or not (in_base and jmp_pin and in_base.pad is jmp_pin.pad):
                raise NotImplementedError("the mock reads one pin, as in_base and jmp_pin")
            self._input = InputProgram(core, in_base.pad.wire, opcodes, self._divider)
            core.peripherals["pio", self._id] = self._input

    def active(self, value: Any = None) -> bool:
        self._core.call()
        if value is not None:
            self._active = bool(value)
            if self._input:
                self._input.enable(self._active)
            elif value:
                self._go()
            else:
                self._player.reset()
        return self._active

    def restart(self) -> None:
        self._reader().restart()

    def exec(self, opcode: int) -> None:
        self._reader().execute(opcode)

    def rx_fifo(self) -> int:
        return self._reader().waiting()

    def get(self) -> int:
        reader = self._reader()
        if not reader.waiting():
            raise NotImplementedError("get() would block, perhaps for ever: ask rx_fifo() first")
        return reader.take()

    def _reader(self) -> InputProgram:
        self._core.call()
        if not self._input:
            raise NotImplementedError("the mock has this only for a program that reads a pin")
        return self._input

    def put(self, word: int) -> None:
        self._core.call()
        if self._input:
            raise NotImplementedError("the mock sends no words to a program that reads a pin")
        if len(self._starts_ns) == 4:
            self._core.idle(max(self._starts_ns[0] - self._core.clock.now_ns, 0))
        self._starts_ns.append(self._player.done_ns)
        self._words.append(word & 0xFFFFFFFF)
        if self._active:
            self._go()

    def _go(self) -> None:
        edges, cycles, self._registers = self._run(self._registers, tuple(self._words))
        self._words.clear()
        cycle_ns = self._divider * 1e9 / self._core.clock_hz
        timed = [(cycle * cycle_ns, level) for cycle, level in edges]
        self._player.play(timed, cycles * cycle_ns)


class _RmtChannel(_Player):
    in_use = True

    def reset(self, hard: bool = False) -> None:
        """The finaliser frees it in a soft reset. From 1.27 that lets the pad float."""
        super().reset()
        self.in_use = False
        if self._pad and self._pad.owner is self and self._core.version >= (1, 27):
            self.show(None)


class RMT:
    _core: ClassVar[Core]

    def __init__(
        self, id: int = -1, *, pin: Pin, clock_div: int = 8, idle_level: bool = False
    ) -> None:
        core = self._core
        core.call()
        self._is_new = core.version >= (1, 27)
        free = [
            number
            for number in range(core.variant.pulse_units)
            if not getattr(core.peripherals.get(("rmt", number)), "in_use", False)
        ]
        if self._is_new and free:
            id = free[0]
        elif id == core.variant.pulse_units - 1:
            raise ValueError("channel used by bitstream")
        if id not in free:
            raise OSError(errno.ENODEV)
        self._pad = pin.pad
        self._tick_ns = 12.5 * clock_div
        self._idle_level = int(idle_level)
        self._channel = pin.pad.owner = core.peripherals["rmt", id] = _RmtChannel(core, pin.pad)
        self._channel.show(0 if self._is_new else self._idle_level)
        if not self._is_new:  # ESP-IDF's older driver turns the pad's input off.
            pin.pad.is_readable = False

    def write_pulses(self, duration: Any, data: Any = True) -> None:
        self._enter()
        if not isinstance(data, list | tuple):
            data = [(index + bool(data)) % 2 for index in range(len(duration))]
        elif isinstance(duration, int):
            duration = [duration] * len(data)
        if not isinstance(duration, list | tuple):
            raise TypeError("object isn't a tuple or list")
        if not data or len(duration) != len(data):
            raise ValueError("No pulses, or duration and data differ in length")
        if self._remaining_ns() and not self._is_new:
            raise RuntimeError("up to 1.26 this overwrites the train in progress: wait_done first")
        self._core.block(self._remaining_ns())

        edges, time_ns = [], 0.0
        for ticks, level in zip(duration, data, strict=True):
            if not ticks & 0x7FFF:  # Durations are 15 bits, unchecked, and 0 ends the train.
                break
            edges.append((time_ns, int(bool(level))))
            time_ns += (ticks & 0x7FFF) * self._tick_ns
        self._channel.play([*edges, (time_ns, self._idle_level)], time_ns)

    def wait_done(self, *, timeout: int = 0) -> bool:
        self._enter()
        timeout_ms = timeout if self._is_new else timeout // 10 * 10
        self._core.block(min(self._remaining_ns(), timeout_ms * 1e6))
        return not self._remaining_ns()

    def deinit(self) -> None:
        self._core.call()
        if self._channel.in_use and self._is_new:  # It turns the driver off, whoever has the pad.
            self._pad.is_output = False
            self._pad.refresh()
        self._channel.reset()

    def _enter(self) -> None:
        self._core.call()
        if not self._channel.in_use:
            raise OSError("already deinitialized")

    def _remaining_ns(self) -> float:
        remaining_ns = self._channel.done_ns - self._core.clock.now_ns
        return remaining_ns if remaining_ns > 1 else 0
