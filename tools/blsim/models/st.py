"""ST's PM6600 (datasheet revision 7) and LED7706 (revision 2)."""

import math

from blboard import Light

from ..clock import Event, Timebase
from ..wire import Wire
from .base import Drive, Model
from .meter import PulseMeter

# Both sheets agree on these: PM6600 table 6, LED7706 table 5.
EN_ON_V = 1.6
EN_OFF_V = 0.8
SHORTEST_PULSE_NS = 500
SOFT_START_A = 5e-6
DEFAULT_SWITCHING_HZ = 660e3
SLOWEST_DIMMING_HZ = 100  # PM6600 8.2

LOGIC_V = 3.3
TOLERANCE = 0.01  # No MCU makes a frequency exactly.
IDLE_PERIODS = 4  # Three periods without a pulse, and the dark part of the one before them.
DIODE_HOLD_NS = 4e6  # How long EN outlasts DIM where it is fed from DIM (PM6600 figure 52).


class _StChip(Model):
    SOFT_START_V: float
    ORDER_SOURCE: str
    DIMMING_SOURCE: str

    def __init__(self, clock: Timebase, config: Light, wires: dict[str, Wire]) -> None:
        super().__init__(clock, config, wires)
        self.enabled = False
        self.starts = 0
        self.dropped_rows: set[int] = set()
        self._open: set[int] = set()
        self._shorts: dict[int, float] = {}
        self._hot = self._over_voltage = False
        self._latched = self._heat_latched = self._flagged = False
        self._soft_start: Event | None = None

        self._filter_ns = config.parts.get("r_en", 0) * config.parts.get("c_en", 0) * 1e9
        self._en_pin = self._en = "en" not in wires and "vin" in wires  # Left floating, it is on.
        self._en_volts, self._en_ns = 0.0, 0.0
        self._crossing: Event | None = None
        self._running_ns = 0.0

        self._meter = PulseMeter(
            clock, wires["dim"], self._lit_level, self._on_pulse, self._on_gap
        )
        if "en" in wires:
            wires["en"].listen(self._on_en_pin)
        elif "vin" not in wires:
            wires["dim"].listen(self._follow_dim)
        if "mode" in wires:
            wires["mode"].listen(self._on_mode)

    def open_row(self, row: int = 1) -> None:
        self._open.add(self._row(row))
        self._update()

    def short_row(self, row: int = 1, volts: float = 10) -> None:
        """Short enough LEDs to put `volts` on the row's generator."""
        self._shorts[self._row(row)] = volts
        self._update()

    def repair(self) -> None:
        """Mend the panel. What the chip has latched stays latched."""
        self._reconnect(self._open & self.dropped_rows)
        self._open, self._shorts, self._over_voltage = set(), {}, False
        self._update()

    def over_voltage(self, lasting: bool = False) -> None:
        """Trip the OVP, once or until `repair`."""
        self._over_voltage = True
        self._update()
        self._over_voltage = lasting

    def overheat(self) -> None:
        self._hot = True
        self._update()

    def cool(self) -> None:
        self._hot = False
        self._update()

    def glitch(self, us: float) -> None:
        """Pull FAULT low for a moment, as noise would."""
        self.wires["fault"].drive(0)
        self._clock.after(us * 1e3, self._update)

    @property
    def mode_high(self) -> bool:
        return self.wires["mode"].level == 1 if "mode" in self.wires else self.config.mode != "low"

    def _row(self, row: int) -> int:
        if not 1 <= row <= self.config.rows:
            raise ValueError(f"row must be from 1 to {self.config.rows}, not {row!r}")
        return row

    def _reconnect(self, rows: set[int]) -> None:
        pass

    def _protect(self, opened: set[int], shorted: set[int]) -> None:
        raise NotImplementedError

    def _short_threshold_v(self) -> float:
        raise NotImplementedError

    def _update(self) -> None:
        if self.enabled and not self._latched:
            # Open rows and over-voltage show during soft-start. Shorts show once it is over.
            unused = set(range(self.config.rows + 1, 7))
            limit_v = math.inf if self._soft_start else self._short_threshold_v()
            shorted = {row for row, volts in self._shorts.items() if volts > limit_v}
            self.dropped_rows |= self._open | unused | shorted
            self._protect(self._open | unused, shorted)
            self._latched |= self._over_voltage
        stopped = self._latched or self._heat_latched or self._hot
        if "fault" in self.wires:
            self.wires["fault"].drive(0 if self.enabled and (stopped or self._flagged) else None)
        gain = (6 - len(self.dropped_rows)) / self.config.rows
        starting = self._soft_start is not None  # It forces 100 % (PM6600 8.2, LED7706 5.2.2).
        self._shine(
            Drive(gain, not starting, starting) if self.enabled and not stopped else Drive()
        )

    def _on_en_pin(self) -> None:
        high = self.wires["en"].level != 0  # An internal source pulls it up.
        if high == self._en_pin:
            return
        if high:
            self._judge_en_rise(self.ORDER_SOURCE)
            self._judge_dim_present()
            if self._en:
                detail = "EN rose again before its filter had fallen, so nothing was reset"
                self._break("en_toggle_short", "PM6600 C.2", detail)

        decay = math.exp((self._en_ns - self._clock.now_ns) / (self._filter_ns or 1e-9))
        was_heading_v = LOGIC_V * self._en_pin
        self._en_volts = was_heading_v + (self._en_volts - was_heading_v) * decay
        self._en_pin, self._en_ns = high, self._clock.now_ns
        heading_v, threshold_v = (LOGIC_V, EN_ON_V) if high else (0, EN_OFF_V)
        ratio = max((heading_v - self._en_volts) / (heading_v - threshold_v), 1)
        self._cross(high, self._filter_ns * math.log(ratio))

    def _follow_dim(self) -> None:
        lit = self._dim().share(self._lit_level) > 0
        if lit != self._en_pin:
            self._en_pin = lit
            self._cross(lit, 0 if lit else DIODE_HOLD_NS)

    def _cross(self, high: bool, delay_ns: float) -> None:
        if self._crossing:
            self._crossing.cancel()
        if delay_ns:
            self._crossing = self._clock.after(delay_ns, lambda: self._cross(high, 0))
        else:
            self._en = high
            self._switch()

    def _on_supply(self) -> None:
        if not self._supplied:
            self._judge_vin_fall(self._en or self._en_pin)
            self._heat_latched = False
        elif self._en and "en" not in self.wires:
            self._judge_dim_present()
        self._switch()

    def _switch(self) -> None:
        enabled = self._en and self._supplied
        if enabled != self.enabled:
            self._on_gap(*self._meter.gap())
            self.enabled, self._running_ns = enabled, self._clock.now_ns
            self._latched = self._flagged = False
            self.dropped_rows = set()
            if self._soft_start:
                self._soft_start.cancel()
            self._soft_start = None
            if enabled:
                self.starts += 1
                c_ss = self.config.parts.get("c_ss", 3.3e-9)
                duration_ns = self.SOFT_START_V * c_ss / SOFT_START_A * 1e9
                self._soft_start = self._clock.after(duration_ns, self._end_soft_start)
            self._update()
        self._dim_abandoned = self._dim_abandoned and self._wants_dim()

    def _end_soft_start(self) -> None:
        self._soft_start = None
        self._update()

    def _wants_dim(self) -> bool:
        return self._has_vin() and (self._en or self._en_pin)

    def _catch_up(self) -> None:
        self._on_gap(*self._meter.gap())

    def _judge_dim_present(self) -> None:
        gap_ns, period_ns = self._meter.gap()
        if gap_ns > period_ns or (gap_ns and self._dim().is_flat and not self._dim().period_ns):
            detail = "the chip was enabled before DIM was running"
            self._break("en_without_dim", self.ORDER_SOURCE, detail)

    def _on_gap(self, gap_ns: float, period_ns: float) -> None:
        if not self.enabled or not ("en" in self.wires or "vin" in self.wires):
            return
        gap_ns = min(gap_ns, self._clock.now_ns - self._running_ns)
        if gap_ns > IDLE_PERIODS * (period_ns or 1e9 / SLOWEST_DIMMING_HZ):
            self._running_ns = self._clock.now_ns  # Report one gap once.
            detail = f"DIM idled for {gap_ns / 1e6:.3f} ms while the chip was enabled"
            self._break("dim_idle", "policy", detail, about_dim=True)

    def _on_pulse(self, width_ns: float, period_ns: float) -> None:
        if not self.enabled:
            return
        if width_ns < max(SHORTEST_PULSE_NS, self.config.min_on_time_s * 1e9) - 0.01:
            detail = f"a DIM pulse of {width_ns:.0f} ns is too short for the rows"
            self._break("short_pulse", self.DIMMING_SOURCE, detail, about_dim=True)
        r_fsw = self.config.parts.get("r_fsw")
        fastest_hz = (2.5 * r_fsw if r_fsw else DEFAULT_SWITCHING_HZ) / 10
        freq_hz = 1e9 / period_ns if period_ns else SLOWEST_DIMMING_HZ
        if not SLOWEST_DIMMING_HZ * (1 - TOLERANCE) <= freq_hz <= fastest_hz * (1 + TOLERANCE):
            detail = f"DIM ran at {freq_hz:.0f} Hz, outside 100 to {fastest_hz:.0f} Hz"
            self._break("dim_frequency", "PM6600 8.2", detail, about_dim=True)

    def _on_mode(self) -> None:
        if self.enabled:
            self._break("mode_change", "assumed", "MODE changed while the chip was enabled")


class PM6600(_StChip):
    SOFT_START_V = 2.5  # Equation 15
    ORDER_SOURCE = "PM6600 7.7"
    DIMMING_SOURCE = "PM6600 8.2"

    def _short_threshold_v(self) -> float:
        return 8.2

    def _protect(self, opened: set[int], shorted: set[int]) -> None:
        """Table 8. Heat is taken at its worst: only a cycle of VIN clears it (7.8)."""
        self._heat_latched |= self._hot
        self._flagged |= bool(shorted or (opened and not self.mode_high))
        self._latched |= len(self.dropped_rows) > 1 and not self.mode_high

    def _reconnect(self, rows: set[int]) -> None:
        """A dropped row that comes back looks like a short (9.5)."""
        self._flagged |= bool(rows)


class LED7706(_StChip):
    SOFT_START_V = 2.4  # Equation 2
    ORDER_SOURCE = "assumed, as PM6600 7.7"
    DIMMING_SOURCE = "LED7706 5.2.2"

    def _short_threshold_v(self) -> float:
        return 6.0 if self.mode_high else 3.4

    def _protect(self, opened: set[int], shorted: set[int]) -> None:
        """Table 6. Heat does not latch (5.1.8)."""
        self._flagged |= bool(shorted)
        self._latched |= bool(opened or shorted) and not self.mode_high
