"""Measures the pulses on a dimming input, as a scope's trigger would."""

import math
from collections.abc import Callable

from ..clock import Timebase
from ..wire import Wire


class PulseMeter:
    """Reports each whole pulse with its width and its PWM's period, both in ns.

    A steady train repeats itself, so only its first and last pulses are reported.
    """

    def __init__(
        self,
        clock: Timebase,
        wire: Wire,
        lit_level: int,
        on_pulse: Callable[[float, float], None],
        on_gap: Callable[[float, float], None] = lambda gap_ns, period_ns: None,
    ) -> None:
        self._clock = clock
        self._wire = wire
        self._lit_level = lit_level
        self._on_pulse = on_pulse
        self._on_gap = on_gap
        self._signal = wire.signal
        self._seen_ns = clock.now_ns
        self._lit = False
        self._edge_ns = -math.inf
        self._slowest_ns = 0.0  # The longest period in force since the last pulse.
        wire.listen(self._on_change)

    def gap(self) -> tuple[float, float]:
        """How long the input has been dark, and the longest period in force meanwhile."""
        self.catch_up()
        return 0 if self._lit else self._clock.now_ns - self._edge_ns, self._slowest_ns

    def catch_up(self) -> None:
        signal, start_ns, now_ns = self._signal, self._seen_ns, self._clock.now_ns
        self._seen_ns = now_ns
        if signal.is_flat:
            return
        repeats = math.floor((now_ns - start_ns) / signal.period_ns) - 3
        if repeats > 0:
            self._replay(start_ns, start_ns + 2 * signal.period_ns)
            start_ns += (2 + repeats) * signal.period_ns
            self._edge_ns += repeats * signal.period_ns
        self._replay(start_ns, now_ns)

    def _replay(self, start_ns: float, end_ns: float) -> None:
        for time_ns, level in self._signal.edges(start_ns, end_ns):
            self._edge(time_ns, level)

    def _on_change(self) -> None:
        self.catch_up()
        self._signal = self._wire.signal
        self._slowest_ns = max(self._slowest_ns, self._signal.period_ns)
        self._edge(self._clock.now_ns, self._wire.level)

    def _edge(self, time_ns: float, level: int | None) -> None:
        lit = level == self._lit_level
        if lit == self._lit:
            return
        length_ns = time_ns - self._edge_ns
        self._lit, self._edge_ns = lit, time_ns
        if lit:
            self._on_gap(length_ns, self._slowest_ns)
        else:
            self._slowest_ns = self._signal.period_ns
            self._on_pulse(length_ns, self._signal.period_ns)
