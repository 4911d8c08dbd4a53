"""A limit that falls as the panel heats up, by a 10k NTC to ground under 10k from 3.3 V."""

from math import log

from micropython import const

from backlight.background import POLL_MS
from backlight.ports import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from backlight.light import Backlight

_NAME = const("heat")
_FADE_MS = const(500)
_LOWEST_LIT = 0.001  # The floor. A limit of 0 would switch the panel off.
_BLIND_LEVEL = const(50)  # The limit while there is no temperature.
_RESOLUTION_C = 0.1
_HYSTERESIS_C = const(1)  # The limit falls with every rise, but rises only after a fall of this.
_ZERO_C_IN_K = 273.15
_RATED_K = 298.15  # Where the NTC has its 10k.

_SAMPLES = const(16)
_SMOOTHING_POLLS = const(16)
_DOUBT_POLLS = const(4)  # A jump or a fault is believed once it has lasted for this long.
_JUMP_V = 0.1
_SHORTED_V = 0.05
# A classic ESP32 reads 0 from about 114 degrees on. That is no short, if it was at this just before.
_HOT_V = 0.2
_TOO_HOT = const("too hot to read")
# An ESP32's range ends below 3.3 V, at a voltage that differs from chip to chip. So an open NTC is
# told by the raw count, in percent of the top. It takes a lower one to end the fault.
_OPEN_PERCENT = const(99)
_MENDED_PERCENT = const(98)


def add(light: "Backlight", config: "dict[str, Any]", added: object) -> "Heat":
    heat = config["heat"]
    return Heat(light, Ntc(heat["gpio"], heat["beta"]), heat["from_c"], heat["to_c"])


class Heat:
    def __init__(self, light: "Backlight", ntc: "Ntc", from_c: float, to_c: float) -> None:
        self._light, self._ntc, self._from_c, self._to_c = light, ntc, from_c, to_c
        self._held_c = -_ZERO_C_IN_K  # The temperature that the limit goes by.
        self._note: str | None = None
        self._shown_fault, self._shown_total, self._slack = ntc.fault, ntc.total, 0
        self._show(0)
        light.add_task(self._look).poll()

    def _look(self) -> int:
        """Floats allocate, so they wait until the reading has changed."""
        ntc = self._ntc
        ntc.poll()
        if ntc.fault != self._shown_fault or abs(ntc.total - self._shown_total) > self._slack:
            self._show(_FADE_MS)
        self._light.note = self._light.note or self._note  # Another may have come and gone.
        return POLL_MS

    def _show(self, fade_ms: int) -> None:
        light, ntc = self._light, self._ntc
        celsius, level, slack = None, None, 0
        if ntc.fault:
            level = _LOWEST_LIT if ntc.fault == _TOO_HOT else _BLIND_LEVEL
            light.details["ntc"] = ntc.fault
            light.note = self._note = "the NTC is %s, so the limit is %g" % (ntc.fault, level)
        else:
            celsius = ntc.celsius()
            self._held_c = min(max(self._held_c, celsius), celsius + _HYSTERESIS_C)
            level, slack = self._level_at(self._held_c), int(_RESOLUTION_C * ntc.total_per_c())
            light.details.pop("ntc", None)
            if light.note is self._note:
                light.note = None
            self._note = None
        light.details["celsius"] = celsius and round(celsius, 1)
        if level != light.limits().get(_NAME):
            light.limit(_NAME, level, fade_ms)
        self._shown_fault, self._shown_total, self._slack = ntc.fault, ntc.total, slack

    def _level_at(self, celsius: float) -> float | None:
        level = round(100 * (self._to_c - celsius) / (self._to_c - self._from_c), 1)
        return None if level >= 100 else max(level, _LOWEST_LIT)


class Ntc:
    """`total` is the smoothed voltage, in the voltmeter's counts times _SMOOTHING_POLLS."""

    def __init__(self, gpio: int, beta_k: int) -> None:
        inputs = load("inputs")
        self._read_raw, self._read = inputs.open_adc(gpio).read_u16, inputs.open_voltmeter(gpio)
        self._beta_k = beta_k
        self._supply, self._jump, self._shorted, self._hot = (
            int(volts * inputs.COUNTS_PER_VOLT) for volts in (3.3, _JUMP_V, _SHORTED_V, _HOT_V)
        )
        self.fault: str | None = None
        # Far from any reading and with no doubts left, so that the first is taken as it is.
        self.total, self._doubts = 2 * self._supply * _SMOOTHING_POLLS, _DOUBT_POLLS
        self.poll()

    def poll(self) -> None:
        try:
            counts = _mean(self._read)
            fault = self._fault_at(counts)
        except OSError:  # The radio has taken the ADC.
            counts, fault = 0, "unreadable"
        change = 0 if fault else counts - self.total // _SMOOTHING_POLLS
        if fault == self.fault and abs(change) < self._jump:
            self.total, self._doubts = self.total + change, 0
        elif self._doubts < _DOUBT_POLLS:
            self._doubts += 1
        else:
            self.fault, self.total, self._doubts = fault, counts * _SMOOTHING_POLLS, 0

    def celsius(self) -> float:
        """1 / T = 1 / T25 + ln(R / R25) / B"""
        share = self._share()
        return 1 / (1 / _RATED_K + log(share / (1 - share)) / self._beta_k) - _ZERO_C_IN_K

    def total_per_c(self) -> float:
        """The slope of that curve at the present reading."""
        kelvin = self.celsius() + _ZERO_C_IN_K
        return self.total * (1 - self._share()) * self._beta_k / kelvin**2

    def _share(self) -> float:
        return min(self.total / _SMOOTHING_POLLS / self._supply, 0.999)

    def _fault_at(self, counts: int) -> str | None:
        if counts < self._shorted:
            was_hot = not self.fault and self.total < self._hot * _SMOOTHING_POLLS
            return _TOO_HOT if was_hot or self.fault == _TOO_HOT else "shorted"
        if counts > self._supply * 2 // 3:  # Every ADC's top is above this.
            percent = _MENDED_PERCENT if self.fault else _OPEN_PERCENT
            if 100 * _mean(self._read_raw) >= percent * 65535:
                return "open"
        return None


def _mean(sample: "Callable[[], int]") -> int:
    total = 0
    for _ in range(_SAMPLES):
        total += sample()
    return total // _SAMPLES
