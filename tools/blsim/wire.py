"""Wires, and the signals on them. A steady PWM is one value, however many edges it has."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from .clock import Clock, Event, Timebase

_SLACK_NS = 1.0  # Rounding in the virtual clock, which reaches 0.5 ns after a month.


class Signal(NamedTuple):
    """Each period starts at `level` and flips after `width_ns`. A `level` of None floats.

    A flat signal may still carry the period of the PWM that makes it.
    """

    level: int | None
    period_ns: float = 0
    width_ns: float = math.inf
    origin_ns: float = 0

    @classmethod
    def pwm(cls, level: int, period_ns: float, width_ns: float, origin_ns: float) -> "Signal":
        if 0 < width_ns < period_ns - _SLACK_NS:
            return cls(level, period_ns, width_ns, origin_ns)
        return cls(level if width_ns > 0 else 1 - level, period_ns)

    @property
    def is_flat(self) -> bool:
        return self.width_ns == math.inf

    def at(self, time_ns: float) -> int | None:
        if self.is_flat or self.level is None:
            return self.level
        phase_ns = (time_ns - self.origin_ns + _SLACK_NS) % self.period_ns - _SLACK_NS
        return self.level if phase_ns < self.width_ns else 1 - self.level

    def share(self, level: int) -> float:
        """The share of the time that is spent at `level`."""
        first = 1 if self.is_flat else self.width_ns / self.period_ns
        return 0 if self.level is None else first if self.level == level else 1 - first

    def time_at(self, level: int, start_ns: float, end_ns: float) -> float:
        if self.is_flat:
            return (end_ns - start_ns) * (self.level == level)
        first_ns = self._first_level_ns(end_ns) - self._first_level_ns(start_ns)
        return first_ns if self.level == level else end_ns - start_ns - first_ns

    def edges(self, start_ns: float, end_ns: float) -> Iterator[tuple[float, int]]:
        """The edges between two times, as (time, new level)."""
        if self.is_flat or self.level is None:
            return
        period = math.floor((start_ns - self.origin_ns) / self.period_ns)
        while (begin_ns := self.origin_ns + period * self.period_ns) < end_ns:
            for time_ns, level in (begin_ns, self.level), (
                begin_ns + self.width_ns,
                1 - self.level,
            ):
                if start_ns - _SLACK_NS < time_ns < end_ns - _SLACK_NS:
                    yield time_ns, level
            period += 1

    def next_edge_ns(self, time_ns: float) -> float:
        """The next time at which `at` gives a PWM's other level, rounding included."""
        phase_ns = (time_ns - self.origin_ns + _SLACK_NS) % self.period_ns - _SLACK_NS
        end_ns = self.width_ns + _SLACK_NS / 2 if phase_ns < self.width_ns else self.period_ns
        return time_ns + end_ns - phase_ns

    def _first_level_ns(self, time_ns: float) -> float:
        periods, phase_ns = divmod(time_ns - self.origin_ns, self.period_ns)
        return periods * self.width_ns + min(phase_ns, self.width_ns)


FLOATING = Signal(None)


class _Tap:
    """All that acts on one wire. `show` is told the outcome."""

    def __init__(self, rest: int | None, show: Callable[[Signal], None]) -> None:
        self.rest, self.show = rest, show
        self.mcu = self.outside = FLOATING
        self.mcu_pull: int | None = None
        self.stuck: int | None = None
        self.net = [self]  # With those of the wires that are bridged to it.

    def resolve(self) -> None:
        net = self.net
        stuck = [Signal(tap.stuck) for tap in net if tap.stuck is not None]
        driven = [s for tap in net for s in (tap.mcu, tap.outside) if s.level is not None]
        pulls = [tap.rest for tap in net] + [tap.mcu_pull for tap in net]
        pulled = Signal(next((level for level in pulls if level is not None), None))
        signal = min(stuck or driven or [pulled], key=lambda candidate: candidate.share(1))
        for tap in net:
            tap.show(signal)


class Wire:
    """One net. `rest` is the level to which the board's resistor pulls it, if it has one."""

    def __init__(self, clock: Timebase, name: str, rest: int | None = None) -> None:
        self.name = name
        self.voltage = 0.0  # As a share of 3.3 V, for an ADC.
        self.noise: Callable[[], float] = lambda: 0.0  # Added to it at each sample.
        self.signal = Signal(rest)
        self.history = [(clock.now_ns, self.signal)]
        self.tap = _Tap(rest, self._show)
        self._clock = clock
        self._next_edge: Event | None = None
        self._listeners: list[Callable[[], None]] = []

    @property
    def level(self) -> int | None:
        return self.signal.at(self._clock.now_ns)

    def sample(self) -> float:
        """What an ADC sees, as a share of 3.3 V."""
        return self.voltage + self.noise() if self.tap.stuck is None else self.tap.stuck

    def listen(self, listener: Callable[[], None], first: bool = False) -> None:
        self._listeners.insert(0 if first else len(self._listeners), listener)

    def from_mcu(self, signal: Signal, pull: int | None = None) -> None:
        self.tap.mcu, self.tap.mcu_pull = signal, pull
        self.tap.resolve()

    def drive(self, level: int | None) -> None:
        """Drive the wire as a chip or a button would. None lets go."""
        self._from_outside(Signal(level))

    def drive_pwm(self, hz: float, percent: float) -> None:
        """Drive the wire as a video board would. Its first period begins now."""
        if not 0 < hz < math.inf:
            raise ValueError(f"hz must be above 0, not {hz}")
        if not 0 <= percent <= 100:
            raise ValueError(f"percent must be from 0 to 100, not {percent}")
        signal = Signal.pwm(1, 1e9 / hz, 1e7 * percent / hz, self._clock.now_ns)
        if isinstance(self._clock, Clock):
            self._from_outside(signal)
        else:  # An emulator keeps the time, and its pins know only levels.
            self._play(signal)

    def pull(self, level: int | None) -> None:
        """Change the board's resistor. None removes it."""
        self.tap.rest = level
        self.tap.resolve()

    def stick(self, level: int | None) -> None:
        """Short the wire to a rail. None mends it."""
        self.tap.stuck = level
        self.tap.resolve()

    def bridge(self, other: "Wire") -> None:
        """Join two wires with a solder bridge. Where two outputs fight, low wins."""
        net = self.tap.net + other.tap.net
        for tap in net:
            tap.net = net
        self.tap.resolve()

    def segments(self, start_ns: float, end_ns: float) -> Iterator[tuple[float, float, Signal]]:
        return spans(self.history, start_ns, end_ns)

    def edges(self, start_ns: float = 0, end_ns: float | None = None) -> list[tuple[float, int]]:
        """Every change of level, as (time, new level). A floating wire counts as low."""
        end_ns = self._clock.now_ns + _SLACK_NS if end_ns is None else end_ns
        edges: list[tuple[float, int]] = []
        last = None
        for begin_ns, finish_ns, signal in self.segments(start_ns, end_ns):
            changes = [(begin_ns, signal.at(begin_ns) or 0), *signal.edges(begin_ns, finish_ns)]
            for time_ns, level in changes:
                if last is not None and level != last:
                    edges.append((time_ns, level))
                last = level
        return edges

    def pulses(self, start_ns: float = 0, level: int = 1) -> list[tuple[float, float]]:
        """The whole pulses at `level`, as (start, width)."""
        edges = self.edges(start_ns)
        return [(a, b - a) for (a, to), (b, _) in pairwise(edges) if to == level]

    def _from_outside(self, signal: Signal) -> None:
        if self._next_edge:
            self._next_edge.cancel()
        self.tap.outside, self._next_edge = signal, None
        self.tap.resolve()

    def _play(self, signal: Signal) -> None:
        now_ns = self._clock.now_ns
        self._from_outside(Signal(signal.at(now_ns)))
        if not signal.is_flat:
            delay_ns = signal.next_edge_ns(now_ns) - now_ns
            self._next_edge = self._clock.after(delay_ns, lambda: self._play(signal))

    def _show(self, signal: Signal) -> None:
        if signal != self.signal:
            self.signal = signal
            self.history.append((self._clock.now_ns, signal))
            for listener in self._listeners:
                listener()


def spans(history: list, start_ns: float, end_ns: float) -> Iterator:
    """Cut a list of (time, value) into the (start, end, value) that lie between two times."""
    index = max(bisect_right(history, start_ns, key=lambda entry: entry[0]) - 1, 0)
    while index < len(history) and history[index][0] < end_ns:
        time_ns, value = history[index]
        index += 1
        next_ns = history[index][0] if index < len(history) else end_ns
        if next_ns > time_ns:
            yield max(time_ns, start_ns), min(next_ns, end_ns), value
