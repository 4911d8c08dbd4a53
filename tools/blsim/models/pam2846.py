"""Diodes' PAM2846. The numbers are from its Electrical Characteristics, unless assumed."""

from blboard import Light

from ..clock import Event, Timebase
from ..wire import Wire
from .base import Drive, Model
from .meter import PulseMeter

SOURCE = "PAM2846 Electrical Characteristics"
SHORTEST_LOW_NS = 500
LONGEST_LOW_NS = 10e3
OFF_DELAY_NS = 200e3
PWM_HZ = (100, 1000)
PWM_RANGE = 100  # Features
SURE_SHUTDOWN_NS = 1e6  # The off delay is only typical.
SHORTEST_HIGH_NS = 2e3  # Assumed
WAKE_UP_NS = 200e3  # Assumed

TOLERANCE = 0.01
WAKE_UP_FORCED_NS = 1.25 * WAKE_UP_NS  # Full current counts as the chip's doing for this long.
IN_TRAIN_NS = 5e3


class PAM2846(Model):
    def __init__(self, clock: Timebase, config: Light, wires: dict[str, Wire]) -> None:
        super().__init__(clock, config, wires)
        self.step = 0  # The current in 32nds, or 0 while shut down.
        self.starts = 0
        self._ena = "en" not in wires
        self._edge_ns = self._woke_ns = -float("inf")
        self._timeout: Event | None = None
        self._meter = None
        if "dim" in wires:
            self._meter = PulseMeter(clock, wires["dim"], self._lit_level, self._on_pulse)
        if "en" in wires:
            wires["en"].listen(self._on_ena)
        self._on_supply()

    @property
    def enabled(self) -> bool:
        return self.step > 0

    def _on_supply(self) -> None:
        self._judge_vin_fall(self._ena)
        if self._supplied and self._ena:
            self._wake()
        else:
            self._set_step(0)

    def _on_ena(self) -> None:
        high = self.wires["en"].level == 1
        if high == self._ena:
            return
        length_ns = self._clock.now_ns - self._edge_ns
        self._ena, self._edge_ns = high, self._clock.now_ns
        if high:
            self._on_low_ended(length_ns)
        elif self.step:
            self._high_ns = length_ns
            self._later(OFF_DELAY_NS, 0)

    def _on_low_ended(self, low_ns: float) -> None:
        if LONGEST_LOW_NS < low_ns <= SURE_SHUTDOWN_NS:
            detail = f"ENA was low for {low_ns / 1e3:.1f} us: neither a pulse nor a sure shutdown"
            self._break("ena_low_undefined", SOURCE, detail)
        if not self.step:
            self._judge_en_rise("policy")
            if self._supplied:
                self._wake()
            return
        if low_ns < SHORTEST_LOW_NS:
            self._break("ena_low_short", SOURCE, f"ENA was low for only {low_ns:.0f} ns")
        if self._high_ns < SHORTEST_HIGH_NS - 1:
            self._break("ena_high_short", "assumed", f"ENA was high for {self._high_ns:.0f} ns")
        if self._clock.now_ns - low_ns - self._woke_ns < WAKE_UP_NS - 1:
            self._break("pulse_early", "assumed", "a pulse came within 200 us of the enable")
        counted = SHORTEST_LOW_NS <= low_ns <= LONGEST_LOW_NS
        self._set_step((self.step - 1 or 32) if counted else self.step, forced=True)
        self._later(IN_TRAIN_NS, self.step)

    def _wake(self) -> None:
        self.starts += 1
        self._woke_ns = self._clock.now_ns
        self._set_step(32, forced=True)
        self._later(WAKE_UP_FORCED_NS, 32)

    def _later(self, delay_ns: float, step: int) -> None:
        if self._timeout:
            self._timeout.cancel()
        self._timeout = self._clock.after(delay_ns, lambda: self._set_step(self.step and step))

    def _set_step(self, step: int, forced: bool = False) -> None:
        self._catch_up()
        self.step = step
        self._dim_abandoned = self._dim_abandoned and self.enabled
        self._shine(Drive(step / 32, True, forced) if step else Drive())

    def _wants_dim(self) -> bool:
        return self.enabled

    def _catch_up(self) -> None:
        if self._meter:
            self._meter.catch_up()

    def _on_pulse(self, width_ns: float, period_ns: float) -> None:
        if not (self.enabled and period_ns):
            return
        freq_hz = 1e9 / period_ns
        if not PWM_HZ[0] * (1 - TOLERANCE) <= freq_hz <= PWM_HZ[1] * (1 + TOLERANCE):
            detail = f"PWMD ran at {freq_hz:.0f} Hz, outside 100 to 1000 Hz"
            self._break("dim_frequency", SOURCE, detail, about_dim=True)
        if width_ns < period_ns / PWM_RANGE * (1 - TOLERANCE):
            detail = f"a PWMD pulse of {100 * width_ns / period_ns:.2f} % is under 1 %"
            self._break("short_pulse", "PAM2846 Features", detail, about_dim=True)
