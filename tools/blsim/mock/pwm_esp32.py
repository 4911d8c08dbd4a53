"""machine.PWM on esp32, after ports/esp32/machine_pwm.c, which was rewritten for 1.26."""

import math
from typing import ClassVar

from ..clock import Event
from ..wire import Signal
from .core import Core, Pad
from .pin import Pin, whole

SOURCE_HZ = 80e6


class Channel:
    def __init__(self, core: Core, pad: Pad) -> None:
        self._core = core
        self._pad = pad
        self._landings: list[Event] = []
        self.freq_hz = self.bits = self.live_count = self.leaked_timers = 0
        self.inverted = False
        self.stalled_ns = 0.0  # How long writes have waited, with interrupts off.
        self._period_ns = self._origin_ns = self._lands_ns = 0.0

    def set_timer(self, freq_hz: int) -> None:
        """The timer restarts at once, with the old count under the new resolution."""
        width = self._core.variant.pwm_timer_bits
        cap = width if self._core.version < (1, 26) else 16 if width > 16 else width - 1
        self.freq_hz, self.bits = freq_hz, min(cap, int(math.log2(round(SOURCE_HZ / freq_hz))))
        divider = math.floor(256 * SOURCE_HZ / (freq_hz << self.bits) + 0.5) / 256
        self._period_ns = divider * (1 << self.bits) * 1e9 / SOURCE_HZ
        self._origin_ns = self._core.clock.now_ns
        self._cancel()
        self.publish()

    def write(self, count: int) -> None:
        """A duty lands one or two periods later. Take the later."""
        self._wait_for_last_write()
        phase_ns = (self._core.clock.now_ns - self._origin_ns) % self._period_ns
        delay_ns = 2 * self._period_ns - phase_ns
        lands_ns = self._core.clock.now_ns + delay_ns
        if self._landings and lands_ns - self._lands_ns < self._period_ns / 2:
            self._landings.pop().cancel()  # The last write of a period wins.
        self._lands_ns = lands_ns
        self._landings.append(self._core.clock.after(delay_ns, lambda: self._land(count)))

    def publish(self) -> None:
        clocks = math.floor(self.live_count * self._period_ns / (1 << self.bits) / 12.5 + 1e-6)
        width_ns = self._period_ns if self.live_count >= 1 << self.bits else clocks * 12.5
        first = int(not self.inverted)
        self._pad.output(self, Signal.pwm(first, self._period_ns, width_ns, self._origin_ns))

    def stop(self, level: int | None) -> None:
        self._cancel()
        self.freq_hz = 0
        self._pad.output(self, Signal(level))

    def reset(self, hard: bool) -> None:
        self.stop(int(self.inverted) if self._core.version >= (1, 26) else None)
        self.leaked_timers = 0

    def _wait_for_last_write(self) -> None:
        """The classic chip's ledc_ll_set_duty_start spins, from ESP-IDF 5.5.2 and so from 1.29."""
        core = self._core
        if self._landings and core.circuit.board.mcu == "esp32" and core.version >= (1, 29):
            wait_ns = max(self._lands_ns - core.clock.now_ns, 0)
            self.stalled_ns += wait_ns
            core.block(wait_ns)

    def _land(self, count: int) -> None:
        del self._landings[0]
        if count != self.live_count:
            self.live_count, self._origin_ns = count, self._core.clock.now_ns
            self.publish()

    def _cancel(self) -> None:
        while self._landings:
            self._landings.pop().cancel()


class PWM:
    _core: ClassVar[Core]

    def __init__(self, pin: Pin, freq: int = 5000, *, duty_u16: int = 32768, **new: bool) -> None:
        core = self._core
        core.call()
        self._is_old = core.version < (1, 26)
        if new and (self._is_old or set(new) != {"invert"}):
            raise TypeError("extra keyword arguments given")
        self._check_room(pin.pad.gpio, freq)
        if ("ledc", pin.pad.gpio) in core.peripherals:
            core.peripherals["ledc", pin.pad.gpio].stop(0)
        self._gpio, self._duty = pin.pad.gpio, duty_u16
        self._channel = channel = core.peripherals["ledc", pin.pad.gpio] = Channel(core, pin.pad)
        channel.inverted = new.get("invert", False)
        channel.set_timer(freq)
        # Up to 1.25 the pin is attached at 50 %, and with its input off.
        channel.live_count = 1 << channel.bits - 1 if self._is_old else self._count()
        pin.pad.owner, pin.pad.is_readable = channel, not self._is_old
        channel.publish()
        channel.write(self._count())

    def freq(self, hz: int | None = None) -> int | None:
        self._enter()
        if hz is None:
            return self._channel.freq_hz
        if hz != self._channel.freq_hz:
            others = self._check_room(self._gpio, hz)
            if hz in others and self._channel.freq_hz not in others and not self._is_old:
                # Joining a timer does not free the one that is left.
                self._channel.leaked_timers += 1
            self._channel.set_timer(hz)
            self._channel.write(self._count())
        return None

    def duty_u16(self, duty: int | None = None) -> int | None:
        self._enter()
        if duty is None:  # It reads the hardware, and so may give the old value.
            return min(self._channel.live_count << 16 >> self._channel.bits, 65535)
        if not 0 <= whole(duty) <= 65535:
            raise ValueError("duty_u16 must be from 0 to 65535")
        self._duty = duty
        self._channel.write(self._count())
        return None

    def duty_ns(self, width_ns: int) -> None:
        scale = 65535 if self._is_old else 65536
        duty = (whole(width_ns) * scale * self._channel.freq_hz + 500_000_000) // 1_000_000_000
        self.duty_u16(max(duty, width_ns > 0))

    def deinit(self) -> None:
        self._core.call()
        if self._is_old:  # It routes the pad to the channel again, with the driver turned off.
            self._core.pad(self._gpio).owner = self._channel
        self._channel.stop(None if self._is_old else 0)

    def _enter(self) -> None:
        self._core.call()
        if not self._channel.freq_hz:
            raise RuntimeError("PWM is inactive")

    def _count(self) -> int:
        duty = 65536 if self._duty == 65535 and not self._is_old else self._duty
        return duty << self._channel.bits >> 16

    def _check_room(self, gpio: int, hz: int) -> list[int]:
        """Returns the frequencies of the other channels."""
        if not 1 <= whole(hz) <= 40_000_000:
            raise ValueError("frequency must be from 1Hz to 40MHz")
        others = [
            unit.freq_hz
            for key, unit in self._core.peripherals.items()
            if isinstance(unit, Channel) and unit.freq_hz and key != ("ledc", gpio)
        ]
        channels = self._core.variant.pwm_units
        leaked = sum(getattr(unit, "leaked_timers", 0) for unit in self._core.peripherals.values())
        if len(others) >= channels or len({*others, hz}) + leaked > (8 if channels == 16 else 4):
            raise (ValueError if self._is_old else RuntimeError)("out of PWM channels or timers")
        return others
