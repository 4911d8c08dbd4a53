"""machine.PWM on rp2, after ports/rp2/machine_pwm.c and the RP2040 datasheet (4.5)."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

from ..clock import Event
from ..wire import Signal
from .core import Core, Pad
from .pin import Pin, whole


class Slice:
    """One counter with two outputs. TOP and the compare values latch at the wrap."""

    CSR, DIV, CC, TOP = 0x0, 0x4, 0xC, 0x10

    def __init__(self, core: Core, index: int) -> None:
        self._core = core
        self._index = index
        self._latch: Event | None = None
        self.pads: list[tuple[Pad, int]] = []
        self._power_on()

    def _power_on(self) -> None:
        self.sixteenths = 16
        self.counts = self._live_counts = 65536
        self.compare, self._live_compare = [0, 0], [0, 0]
        self.inverted = [False, False]
        self.duties: list[tuple[str, int] | None] = [None, None]
        self.has_freq = self.running = False
        self._counter = self._origin_ns = 0.0

    @property
    def count_ns(self) -> float:
        return self.sixteenths / 16 * 1e9 / self._core.clock_hz

    def set_divider(self, sixteenths: int) -> None:
        """It has no latch, so it stretches or squeezes the period in progress."""
        if sixteenths != self.sixteenths:
            self._read_counter()
            self.sixteenths = sixteenths
            self._origin_ns = self._core.clock.now_ns - self._counter * self.count_ns
            self.publish()

    @contextmanager
    def changing_clock(self) -> Iterator[None]:
        """The counter goes on from where it is, at the new speed."""
        self._read_counter()
        yield
        self._origin_ns = self._core.clock.now_ns - self._counter * self.count_ns
        self.publish()
        self.commit()

    def registers(self) -> dict[int, int]:
        """By offset. Of CSR, only EN, A_INV and B_INV."""
        return {
            self.CSR: self.running | self.inverted[0] << 2 | self.inverted[1] << 3,
            self.DIV: self.sixteenths,
            self.CC: self.compare[0] | self.compare[1] << 16,
            self.TOP: self.counts - 1,
        }

    def commit(self) -> None:
        if self._latch:
            self._latch.cancel()
        if not self.running:
            self._wrap()
        elif (self.counts, self.compare) != (self._live_counts, self._live_compare):
            self._read_counter()
            delay_ns = (self._live_counts - self._counter) * self.count_ns
            self._latch = self._core.clock.after(delay_ns, self._wrap)

    def run(self, running: bool) -> None:
        if running != self.running:
            self._read_counter()
            self.running = running
            self._origin_ns = self._core.clock.now_ns - self._counter * self.count_ns
            if running and self._counter >= self.counts:  # It has missed TOP, and must overflow.
                self._live_counts = 65536
            self.commit()
        self.publish()

    def reset(self, hard: bool) -> None:
        self.has_freq = False
        # The port's clean-up misindexes its table, and so halts only the first half of the slices.
        if hard or self._index < self._core.variant.pwm_units // 2:
            self.run(False)
        if hard:
            self._power_on()

    def _read_counter(self) -> None:
        if self.running:
            elapsed_ns = self._core.clock.now_ns - self._origin_ns
            self._counter = elapsed_ns / self.count_ns % self._live_counts

    def _wrap(self) -> None:
        self._live_counts, self._live_compare = self.counts, list(self.compare)
        self._origin_ns = self._core.clock.now_ns
        self.publish()

    def publish(self) -> None:
        for pad, channel in self.pads:
            compare, first = self._live_compare[channel], int(not self.inverted[channel])
            period_ns = self._live_counts * self.count_ns
            # A fractional divider shortens some pulses by a clock. Show the shortest.
            width_ns = math.floor(compare * self.sixteenths / 16) * 1e9 / self._core.clock_hz
            if compare >= self._live_counts:
                width_ns = period_ns
            signal = Signal.pwm(first, period_ns, width_ns, self._origin_ns)
            frozen = Signal(first if self._counter < compare else 1 - first)
            pad.output(self, signal if self.running else frozen)


class PWM:
    _core: ClassVar[Core]

    def __init__(self, pin: Pin, freq: int | None = None, **settings: Any) -> None:
        core = self._core
        index = pin.pad.gpio // 2 % 8 if pin.pad.gpio < 32 else 8 + pin.pad.gpio // 2 % 4
        self._slice = core.peripherals.setdefault(("slice", index), Slice(core, index))
        self._channel = pin.pad.gpio % 2
        core.call()
        self._slice.duties[self._channel] = None
        if (pin.pad, self._channel) not in self._slice.pads:
            self._slice.pads.append((pin.pad, self._channel))
        self._configure(freq, **{"invert": False, **settings})
        pin.pad.owner = self._slice
        self._slice.publish()

    def init(self, freq: int | None = None, **settings: Any) -> None:
        self._core.call()
        self._configure(freq, **settings)

    def _configure(
        self,
        freq: int | None,
        duty_u16: int | None = None,
        duty_ns: int | None = None,
        invert: bool | None = None,
    ) -> None:
        if invert is not None:
            self._slice.inverted[self._channel] = bool(invert)
        if freq is not None:
            self._set_freq(freq)
        for unit, duty in ("u16", duty_u16), ("ns", duty_ns):
            if duty is not None:
                self._slice.duties[self._channel] = unit, whole(duty)
        self._apply()

    def freq(self, hz: int | None = None) -> int | None:
        self._core.call()
        if hz is None:
            return round(1e9 / (self._slice.counts * self._slice.count_ns)) * self._slice.has_freq
        self._set_freq(hz)
        self._apply()
        return None

    def duty_u16(self, duty: int | None = None) -> int | None:
        counts = self._slice.counts
        read = (self._slice.compare[self._channel] * 65535 + counts // 2) // counts
        return self._duty("u16", duty, read)

    def duty_ns(self, duty: int | None = None) -> int | None:
        read = round(self._slice.compare[self._channel] * self._slice.count_ns)
        return self._duty("ns", duty, read)

    def deinit(self) -> None:
        """It only halts the counter: both outputs freeze at whatever level they have."""
        self._core.call()
        self._slice.run(False)

    def _duty(self, unit: str, duty: int | None, read: int) -> int | None:
        self._core.call()
        if duty is None:
            return read if self._slice.has_freq and self._slice.duties[self._channel] else 0
        if whole(duty) < 0:  # The port does not check, and makes nonsense of it.
            raise ValueError("negative duty")
        self._slice.duties[self._channel] = unit, duty
        self._apply()
        return None

    def _set_freq(self, hz: int) -> None:
        source_hz = self._core.clock_hz
        sixteenths, counts = 16, (source_hz + whole(hz) // 2) // hz
        if counts >= 65534:
            sixteenths = math.ceil(16 * source_hz / (65534 * hz))
            counts = math.floor(16 * source_hz / (sixteenths * hz) + 0.5)
        if sixteenths >= 4096:
            raise ValueError("freq too small")
        self._slice.set_divider(sixteenths)
        self._slice.counts, self._slice.has_freq = counts, True

    def _apply(self) -> None:
        """Each channel's last duty is applied in its own unit: a ratio, or a width."""
        unit = self._slice
        for channel, duty in enumerate(unit.duties):
            if duty and duty[0] == "u16":
                unit.compare[channel] = (min(duty[1], 65535) * unit.counts + 32767) // 65535
            elif duty:
                unit.compare[channel] = min(int(duty[1] / unit.count_ns + 0.5), unit.counts)
        unit.commit()
        if unit.has_freq and unit.duties[self._channel]:
            unit.run(True)
