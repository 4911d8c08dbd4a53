"""What every model does: take a supply, give light, and write down the rules that are broken."""

from collections.abc import Iterator
from typing import NamedTuple

from blboard import Light

from ..clock import Timebase
from ..wire import Signal, Wire, spans


class Violation(NamedTuple):
    time_ms: float
    backlight: str
    rule: str
    source: str  # The datasheet's section, or "assumed", or "policy".
    detail: str

    def __str__(self) -> str:
        return f"{self.time_ms:.3f} ms, {self.backlight}: {self.detail} ({self.source})"


class Drive(NamedTuple):
    gain: float = 0  # The share of full light while the rows conduct.
    follows_dim: bool = False
    forced: bool = False  # The chip does this whatever it is told.


class Model:
    def __init__(self, clock: Timebase, config: Light, wires: dict[str, Wire]) -> None:
        self.config = config
        self.wires = wires
        self.reset_window: list[Violation] = []  # Broken between an MCU reset and boot.py.
        self._clock = clock
        self._violations: list[Violation] = []
        self._drives = [(clock.now_ns, Drive())]
        self._lit_level = int(config.dim_active != "low")
        self._resetting = False
        self._dim_abandoned = False  # A reset left DIM to itself under a running chip.
        self._outage = False
        self._supplied = self._has_vin()
        self._supplied_ns = -float("inf")
        if "vin" in wires:
            wires["vin"].listen(self._on_vin)

    @property
    def violations(self) -> list[Violation]:
        self._catch_up()
        return self._violations

    @property
    def supplied(self) -> bool:
        return self._supplied

    def light(self) -> float:
        """The light now, in percent of full, averaged over a period of the PWM."""
        drive = self._drives[-1][1]
        return 100 * drive.gain * (self._dim().share(self._lit_level) if drive.follows_dim else 1)

    def mean_light(self, start_ns: float, end_ns: float) -> float:
        lit_ns = sum(
            drive.gain * signal.time_at(self._lit_level, begin_ns, finish_ns)
            for begin_ns, finish_ns, drive, signal in self._pieces(start_ns, end_ns)
        )
        return 100 * lit_ns / (end_ns - start_ns)

    def light_trace(self, start_ns: float = 0) -> list[tuple[float, float, bool]]:
        """Each change of the light, as (time, percent, whether the chip forced it)."""
        return [
            (begin_ns, 100 * drive.gain * signal.share(self._lit_level), drive.forced)
            for begin_ns, _, drive, signal in self._pieces(start_ns, self._clock.now_ns + 1)
        ]

    def peak_light(self, start_ns: float = 0) -> float:
        """The most light since then, apart from what the chip forced."""
        trace = self.light_trace(start_ns)
        return max((light for _, light, forced in trace if not forced), default=0)

    def lose_power(self, ms: float) -> None:
        """Take the supply away, behind the controller's back."""
        self._outage = True
        self._update_supply()
        self._clock.after(ms * 1e6, self._end_outage)

    def mcu_resetting(self, resetting: bool) -> None:
        self._catch_up()
        self._resetting = resetting
        if resetting:
            self._dim_before_reset = self._dim(), self._dim_abandoned
        self._dim_abandoned = self._dim_abandoned or self._wants_dim()
        if not resetting and self._dim() == self._dim_before_reset[0]:  # It has run on.
            self._dim_abandoned = self._dim_before_reset[1]

    # For the models to fill in.

    def _catch_up(self) -> None:
        """Judge what has happened since the last event."""

    def _wants_dim(self) -> bool:
        return False

    def _on_supply(self) -> None:
        raise NotImplementedError

    # For the models to use.

    def _break(self, rule: str, source: str, detail: str, *, about_dim: bool = False) -> None:
        excused = self._resetting or (about_dim and self._dim_abandoned)
        record = self.reset_window if excused else self._violations
        record.append(Violation(self._clock.now_ns / 1e6, self.config.name, rule, source, detail))

    def _shine(self, drive: Drive) -> None:
        if drive != self._drives[-1][1]:
            self._drives.append((self._clock.now_ns, drive))

    def _judge_en_rise(self, source: str) -> None:
        settled_s = (self._clock.now_ns - self._supplied_ns) / 1e9
        if not self._has_vin():
            self._break("en_without_vin", source, "EN rose without VIN")
        elif settled_s < self.config.vin_settle_s:
            detail = f"EN rose {settled_s * 1e3:.2f} ms after VIN, which had not settled"
            self._break("vin_settle", "policy", detail)

    def _judge_vin_fall(self, enabled: bool) -> None:
        if enabled and "en" in self.wires and not self._has_vin():
            self._break("vin_before_en", "policy", "VIN fell while the chip was enabled")

    def _has_vin(self) -> bool:
        vin = self.wires.get("vin")
        return vin is None or vin.level == (self.config.vin_active != "low")

    def _dim(self) -> Signal:
        return self.wires["dim"].signal if "dim" in self.wires else Signal(self._lit_level)

    def _on_vin(self) -> None:
        if self._has_vin() and not self._supplied:
            self._supplied_ns = self._clock.now_ns
        self._update_supply()

    def _end_outage(self) -> None:
        self._outage = False
        self._update_supply()

    def _update_supply(self) -> None:
        supplied = self._has_vin() and not self._outage
        if supplied != self._supplied:
            self._catch_up()
            self._supplied = supplied
            self._on_supply()

    def _pieces(
        self, start_ns: float, end_ns: float
    ) -> Iterator[tuple[float, float, Drive, Signal]]:
        for begin_ns, finish_ns, drive in spans(self._drives, start_ns, end_ns):
            if drive.follows_dim and "dim" in self.wires:
                for first_ns, last_ns, signal in self.wires["dim"].segments(begin_ns, finish_ns):
                    yield first_ns, last_ns, drive, signal
            else:
                yield begin_ns, finish_ns, drive, Signal(self._lit_level)
