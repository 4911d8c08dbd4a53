"""Diodes PAM2846, after its 2012 datasheet. Its sections are cited by their titles."""

from micropython import const

from backlight import check_choice, check_number, sleep_us, ticks_diff, ticks_us
from backlight.chips import FULL, Chip
from backlight.ports import load
from backlight.sequencer import POWERED

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from machine import Pin

    from backlight.takeover import Memo

_STEPS = const(32)  # Method 3: each pulse takes off 1/32, and the 32nd wraps to full.
_STEP_LIGHT = const(2048)
_MAX_HZ = const(1000)  # Electrical Characteristics
_MIN_DUTY = const(1)  # Features: a PWM range of 100:1
_ENABLE_LEAD_US = const(200)  # From enable to the first pulse (assumed).
_TRAIN_LEAD_US = const(10)
_PULSE_US = const(5)  # 2 us low and 2.5 us high, where 2 us is enough (assumed).
_IN_DOUBT = const(-1)


class PAM2846(Chip):
    """`dimming` is "pwm", "pulse" or "hybrid". `channel` is a PIO state machine or RMT channel.

    Passing `en_fall_us` declares a filter on ENA, through which no pulse gets.
    """

    name = "pam2846"
    _count: int  # The step that the chip is on, 0 while it is off, or _IN_DOUBT.
    _rising_to: int  # A light whose share is written and whose step is still to come.

    def __init__(
        self,
        *,
        dimming: str,
        dim: "int | Pin | None" = None,
        en: "int | Pin | None" = None,
        freq: int = _MAX_HZ,
        dim_active: str = "low",
        min_duty: float = 0,
        channel: int = 0,
        **keywords: "Any",
    ) -> None:
        modes: tuple = () if dim is None else ("pwm",)
        if en is not None and "en_fall_us" not in keywords:
            modes += ("pulse",) if dim is None else ("pulse", "hybrid")
        self._modes = modes
        check_choice("dimming, with this wiring,", dimming, modes)

        is_lit = keywords.get("found") == "lit"
        self._line = None if en is None else load("pulses").PulseLine(en, channel, is_lit)
        self._memo: Memo | None = None
        keywords.setdefault("start_us", 500)  # The lead and the longest train.
        keywords.update(freq=freq, max_freq=_MAX_HZ, min_duty=max(min_duty, _MIN_DUTY))
        super().__init__(dim, en=self._enable, dim_active=dim_active, **keywords)
        self.grain = _STEP_LIGHT
        self._select(dimming)
        self._since_us, self._latch_us, self._rising_to = ticks_us(), 0, 0
        self._first_count = _STEPS

    def current_step(self, step: int | None = None) -> int | None:
        """Read or set the row current in 32nds. It reads 0 while the chip is off."""
        if step is None:
            return max(self._count, 0)
        check_number("step", step, _STEPS if self._mode == "pwm" else 1, _STEPS)
        if step % 1:
            raise ValueError("step must be a whole number from 1 to 32, not %r" % step)
        self.duty(100 * step / _STEPS)
        return None

    def dimming(self, mode: str | None = None) -> str | None:
        """Read or set the dimming mode. A change restarts the chip at the same light."""
        if mode is None:
            return self._mode
        check_choice("dimming, with this wiring,", mode, self._modes)
        self.check_floor(mode, self._floor_in(mode))
        if mode != self._mode:
            self.change(lambda: self._select(mode), None)
        return None

    def _select(self, mode: str) -> None:
        pwm = None if mode == "pulse" else self.dimmer
        self._mode, self.pwm, self._count = mode, pwm, _IN_DOUBT

    def resume(self, memo: "Memo") -> None:
        self._memo, self._count = memo, (memo.was_lit and memo.driver) or _IN_DOUBT

    def step(self, light: int) -> bool:
        if not light or self._count == _IN_DOUBT:
            # The count cannot be read back, so the way to a known one leads through a shutdown.
            self._count = _IN_DOUBT
            if not self.power.step(0, 0):
                return False
            self._count = self._rising_to = 0
            if not light:
                return True
        if not self.power.is_up():
            # The chip starts at full current, so PWMD stays dark until the first train is over.
            self._first_count = self._count_for(light)
            if not self.power.step(POWERED, 0):
                return False
            self._remember(self._count)
        return self._move(light)

    def show(self, light: int) -> bool:
        return self._count > 0 and self._move(light)

    def _enable(self, high: int) -> None:
        """Stand in for the sequencer's EN pin."""
        self._remember(0)
        if not high:
            if self._line:
                self._line.low()
        elif not self._count:
            self._count = _IN_DOUBT
            if self._line:
                self._line.send(_ENABLE_LEAD_US, _STEPS - self._first_count)
            self._count = self._first_count

    def _move(self, light: int) -> bool:
        """Change step and share so that their product never overshoots."""
        if self._rising_to and self._rising_to <= light:
            if 0 <= ticks_diff(ticks_us(), self._since_us) <= self._latch_us:
                return False
            self._count_to(self._count_for(self._rising_to))
        self._rising_to = 0

        count = self._count_for(light)
        if count > self._count and self.pwm:
            # More current goes with a smaller share, which has to reach the pin first.
            self._set_share(self._share_for(light, count))
            self._latch_us = self.pwm.tuning.latch_us
            self._rising_to, self._since_us = light, ticks_us()
            return False
        self._count_to(count)
        self._set_share(self._share_for(light, count))
        return True

    def _count_to(self, count: int) -> None:
        """Going up wraps, in 0.14 ms at most. That upsets the light less than blanking it."""
        pulses = (self._count - count) % _STEPS
        if pulses and self._line:
            self._count = _IN_DOUBT
            self._remember(0)
            self._line.send(_TRAIN_LEAD_US, pulses)
            self._count = count
            sleep_us(2 * _TRAIN_LEAD_US + pulses * _PULSE_US)
            self._remember(count)

    def _remember(self, count: int) -> None:
        """Only a count that is certain may be trusted after a soft reset."""
        if self._memo:
            self._memo.keep_driver(count)

    def _set_share(self, share: int) -> None:
        if self.dimmer:
            self.dimmer.write(share)

    def _count_for(self, light: int) -> int:
        if self._mode == "pwm":
            return _STEPS
        if self._mode == "pulse":
            return (light + 1) // _STEP_LIGHT
        return light // _STEP_LIGHT + 1

    def _share_for(self, light: int, count: int) -> int:
        pwm = self.pwm
        if not pwm:
            return FULL
        if self._mode == "pwm":
            return light
        if (light + 1) % _STEP_LIGHT == 0:
            return FULL
        # One PWM count more, so that rounding cannot put a step's start below the last one's end.
        share = light * _STEPS // count + (count > 1) * (FULL // pwm.tuning.counts + 1)
        return min(max(share, pwm.tuning.bottom), FULL)

    def pause(self, light: int) -> bool:
        return self.step(0)

    def floor(self) -> int:
        return self._floor_in(self._mode)

    def _floor_in(self, mode: str) -> int:
        if mode == "pulse":
            return _STEP_LIGHT - 1
        return super().floor() // (_STEPS if mode == "hybrid" else 1)

    def duty_of(self, light: int) -> float:
        count = self._count_for(light)
        percent = self.pwm.duty_of(self._share_for(light, count)) if self.pwm else 100
        return percent * count / _STEPS

    def light_for(self, percent: float) -> int:
        if self._mode == "pwm":
            return super().light_for(percent)
        if self._mode == "pulse":
            return round(percent * _STEPS / 100) * _STEP_LIGHT - 1
        light = round(percent * (FULL + 1) / 100) - 1
        near = light, max(light - 1, 0), min(light + 1, FULL)
        return min(near, key=lambda each: abs(self.duty_of(each) - percent))

    def output(self) -> tuple[float, float]:
        current, share = super().output()
        return current * max(self._count, 0) / _STEPS, share

    def options(self) -> "dict[str, Any]":
        return dict(super().options(), dimming=self._mode)

    def release(self) -> None:
        if self._line:
            self._line.deinit()
        super().release()

    def outputs(self) -> "dict[str, Pin | None]":
        return dict(super().outputs(), EN=self._line and self._line.pin)
