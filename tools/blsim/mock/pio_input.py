"""Executes a PIO program that reads a pin. Laps of a counting loop are skipped, not stepped."""

from collections import deque
from dataclasses import replace

from pioemu import State, emulate

from ..clock import Event
from ..wire import Wire
from .core import Core

# RP2040 datasheet 3.4.
_JMP, _PUSH_OR_PULL = 0, 4
_COUNTING_JUMPS = (0, 2, 4, 6)  # Always, X--, Y-- and PIN: a lap is the same until a count ends.


class InputProgram:
    """It runs up to the present at each edge, and whenever the processor looks at it."""

    def __init__(self, core: Core, wire: Wire, opcodes: list[int], divider: float) -> None:
        self._core, self._wire, self._opcodes, self._divider = core, wire, list(opcodes), divider
        self._state = State()
        self._is_enabled = False
        self._is_parked = False  # On a FIFO, where no edge can move it.
        self._cycles = 0.0  # That it has had, up to `_time_ns`.
        self._time_ns = core.clock.now_ns
        self._next_edge: Event | None = None
        wire.listen(self._catch_up)

    def enable(self, is_enabled: bool) -> None:
        self._catch_up()
        self._is_enabled = is_enabled
        self._resume()

    def restart(self) -> None:
        """X, Y and the FIFO keep what they hold."""
        self._catch_up()
        self._resume(program_counter=0)

    def execute(self, opcode: int) -> None:
        """Slip in one instruction that neither jumps nor waits."""
        self._catch_up()
        before = replace(self._state, program_counter=0)
        _, after = next(emulate([opcode], stop_when=lambda *_: False, initial_state=before))
        self._state = replace(after, program_counter=self._state.program_counter)
        self._resume()

    def waiting(self) -> int:
        self._catch_up()
        return len(self._state.receive_fifo)

    def take(self) -> int:
        word, *rest = self._state.receive_fifo
        self._resume(receive_fifo=deque(rest))
        return word

    def reset(self, hard: bool = False) -> None:
        self.enable(False)

    def _resume(self, **changes: object) -> None:
        self._state = replace(self._state, clock=int(self._cycles), **changes)
        self._is_parked = False
        self._catch_up()

    def _catch_up(self) -> None:
        clock, signal = self._core.clock, self._wire.signal
        elapsed_ns, self._time_ns = clock.now_ns - self._time_ns, clock.now_ns
        if self._next_edge:
            self._next_edge.cancel()
        if not self._is_enabled or self._is_parked:
            return
        self._cycles += elapsed_ns * self._core.clock_hz / self._divider / 1e9
        self._run_to(int(self._cycles))
        self._state = replace(self._state, pin_values=self._wire.level or 0)
        if not (signal.is_flat or self._is_parked):
            delay_ns = signal.next_edge_ns(clock.now_ns) - clock.now_ns
            self._next_edge = clock.after(delay_ns, self._catch_up)

    def _run_to(self, end: int) -> None:
        """The pin keeps its level until cycle `end`."""
        lap: dict[int, State] = {}
        while self._state.clock < end:
            before = self._state
            opcode = self._opcodes[before.program_counter]
            steps = emulate(self._opcodes, stop_when=lambda *_: False, initial_state=before)
            _, self._state = next(steps)
            if opcode >> 13 == _JMP and opcode >> 5 & 7 in _COUNTING_JUMPS:
                lap[before.program_counter] = before
                if self._state.program_counter in lap:
                    self._skip_laps(lap[self._state.program_counter], end)
                    lap.clear()
            elif opcode >> 13 != _JMP and self._state.program_counter == before.program_counter:
                self._is_parked = opcode >> 13 == _PUSH_OR_PULL
                self._state = replace(self._state, clock=end)
            else:
                lap.clear()

    def _skip_laps(self, start: State, end: int) -> None:
        """Repeat the lap from `start` to the present state, short of `end` and of a count of 0."""
        now = self._state
        cycles = now.clock - start.clock
        x_step, y_step = start.x_register - now.x_register, start.y_register - now.y_register
        laps = (end - now.clock) // cycles
        for count, step in (now.x_register, x_step), (now.y_register, y_step):
            if step:  # It is negative if the count has just wrapped.
                laps = min(laps, count // step)
        laps = max(laps, 0)
        self._state = replace(
            now,
            clock=now.clock + laps * cycles,
            x_register=now.x_register - laps * x_step,
            y_register=now.y_register - laps * y_step,
        )
