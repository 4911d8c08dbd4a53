"""A panel with its driver built in. The board file stands in for its datasheet."""

import math

from blboard import Light

from ..clock import Timebase
from ..wire import Wire
from .base import Drive, Model
from .meter import PulseMeter

SOURCE = "the board file"
TOLERANCE = 0.01  # No MCU makes a frequency exactly.
CLOCK_NS = 12.5  # A fractional divider shortens a pulse by up to one cycle of the slowest clock.
IDLE_PERIODS = 4  # A change of frequency may leave DIM dark for this long.


class Generic(Model):
    """An input counts as driven while it is at its active level."""

    def __init__(self, clock: Timebase, config: Light, wires: dict[str, Wire]) -> None:
        super().__init__(clock, config, wires)
        self.enabled = False
        self.starts = 0
        self._vin_first = config.power_order != "dim, vin, en"
        self._range_hz = config.freq_range_hz or (100, 20_000)
        self._vin = self._has_vin()
        self._en = False
        self._dim_due_ns = 0.0  # Since when DIM has had to run.
        self._en_off_ns = -math.inf  # Until the wait that follows it has been judged.
        self._dim_start_ns = math.inf  # Since when DIM has run.
        self._meter = PulseMeter(
            clock, wires["dim"], self._lit_level, self._on_pulse, self._on_dim_rise
        )
        wires["dim"].listen(self._on_dim_pin)
        if "vin" in wires:
            wires["vin"].listen(self._on_vin_pin)
        if "en" in wires:
            wires["en"].listen(self._on_en_pin)
        self._on_supply()

    def mcu_resetting(self, resetting: bool) -> None:
        super().mcu_resetting(resetting)
        self._en_off_ns = -math.inf  # Pins that a reset drops together keep no delay.

    def _on_supply(self) -> None:
        enabled = self._supplied and (self._en or "en" not in self.wires)
        self.starts += enabled and not self.enabled
        self.enabled = enabled
        self._shine(Drive(1, follows_dim=True) if enabled else Drive())
        self._judge_duty()

    def _on_dim_pin(self) -> None:
        runs = self._dim().share(self._lit_level) > 0
        self._dim_start_ns = min(self._dim_start_ns, self._clock.now_ns) if runs else math.inf
        self._judge_duty()

    def _on_en_pin(self) -> None:
        active = self.wires["en"].level == (self.config.en_active != "low")
        if active == self._en:
            return
        self._catch_up()
        if active:
            self._judge_en_rise(SOURCE)
            self._judge_dim_settled()
        self._judge_dim_runs("en", active)
        self._en, self._en_off_ns = active, -math.inf if active else self._clock.now_ns
        self._on_supply()

    def _on_vin_pin(self) -> None:
        if self._has_vin() == self._vin:
            return
        self._catch_up()
        self._vin = not self._vin
        if not self._vin:
            self._judge_vin_fall(self._en)
            self._judge_off_delay("VIN", self._clock.now_ns)
        if not self._vin_first:
            self._judge_dim_runs("vin", self._vin)
        elif not self._vin and self.wires["dim"].level == self._lit_level:
            self._judge_dim_has_vin()

    def _wants_dim(self) -> bool:
        """Whether a line that comes after DIM is up."""
        return self._en or (self._vin and "vin" in self.wires and not self._vin_first)

    def _catch_up(self) -> None:
        self._judge_gap(*self._meter.gap())

    def _on_dim_rise(self, gap_ns: float, period_ns: float) -> None:
        self._judge_gap(gap_ns, period_ns)
        self._judge_dim_has_vin()
        # Without EN, DIM is what starts the light.
        if self._vin and self._vin_first and "en" not in self.wires:
            settled_s = (self._clock.now_ns - self._supplied_ns) / 1e9
            if settled_s < self.config.vin_settle_s:
                detail = f"DIM ran {settled_s * 1e3:.2f} ms after VIN, which had not settled"
                self._break("vin_settle", SOURCE, detail)

    def _on_pulse(self, width_ns: float, period_ns: float) -> None:
        if not self.enabled:
            return
        if width_ns < self.config.min_on_time_s * 1e9 - 0.01:
            detail = f"a DIM pulse of {width_ns:.0f} ns is under min_on_time"
            self._break("short_pulse", SOURCE, detail, about_dim=True)
        if not period_ns:
            return
        if width_ns + CLOCK_NS < period_ns * (self.config.min_duty or 0) / 100:
            detail = f"a DIM duty of {100 * width_ns / period_ns:.3g} % is under min_duty"
            self._break("low_duty", SOURCE, detail, about_dim=True)
        low_hz, high_hz = self._range_hz
        if not low_hz * (1 - TOLERANCE) <= 1e9 / period_ns <= high_hz * (1 + TOLERANCE):
            detail = f"DIM ran at {1e9 / period_ns:.0f} Hz, outside {low_hz} to {high_hz} Hz"
            self._break("dim_frequency", SOURCE, detail, about_dim=True)

    def _judge_duty(self) -> None:
        """By the signal and not by its pulses, since a duty of 100 % has none."""
        dim = self._dim()
        duty, slack = dim.share(self._lit_level), CLOCK_NS / (dim.period_ns or math.inf)
        if self.enabled and duty - slack > (self.config.max_duty or 100) / 100:
            detail = f"a DIM duty of {100 * duty:.4g} % is over max_duty"
            self._break("high_duty", SOURCE, detail, about_dim=True)

    def _judge_dim_settled(self) -> None:
        ran_s = (self._clock.now_ns - self._dim_start_ns) / 1e9
        if 0 <= ran_s < (self.config.dim_settle_s or 0):
            detail = f"EN came on {ran_s * 1e3:.2f} ms after DIM, within dim_settle"
            self._break("dim_settle", SOURCE, detail)

    def _judge_dim_has_vin(self) -> None:
        if self._vin_first and not self._vin:
            self._break("dim_without_vin", SOURCE, "DIM was driven into an unpowered panel")

    def _judge_dim_runs(self, line: str, rising: bool) -> None:
        """A line that comes after DIM moves only while DIM runs."""
        if rising:
            self._dim_abandoned, self._dim_due_ns = False, self._clock.now_ns
        gap_ns, period_ns = self._meter.gap()
        if gap_ns <= period_ns:
            return
        if rising:
            detail = f"{line.upper()} came on before DIM was running"
            self._break(f"{line}_without_dim", SOURCE, detail)
        else:
            detail = f"DIM stopped before {line.upper()} went off"
            self._break(f"dim_before_{line}", SOURCE, detail, about_dim=True)

    def _judge_gap(self, gap_ns: float, period_ns: float) -> None:
        if gap_ns <= period_ns:
            return
        now_ns = self._clock.now_ns
        self._judge_off_delay("DIM", now_ns - gap_ns + period_ns)  # By then a pulse was missed.
        idle_ns = min(gap_ns, now_ns - self._dim_due_ns)
        if self._wants_dim() and idle_ns > IDLE_PERIODS * (period_ns or 1e9 / self._range_hz[0]):
            self._dim_due_ns = now_ns  # Report one gap once.
            detail = f"DIM idled for {idle_ns / 1e6:.3f} ms while a later line was on"
            self._break("dim_idle", SOURCE, detail, about_dim=True)

    def _judge_off_delay(self, line: str, off_ns: float) -> None:
        waited_s = (off_ns - self._en_off_ns) / 1e9
        if 0 <= waited_s < (self.config.off_delay_s or 0):
            self._en_off_ns = -math.inf
            detail = f"{line} went off {waited_s * 1e3:.2f} ms after EN, within off_delay"
            self._break("off_delay", SOURCE, detail, about_dim=line == "DIM")
