"""The PWM generator: no pulse shorter than the chip allows, and no flash when it retunes.

Light is linear, from 0 to 65535.
"""

from micropython import const

from backlight import Pin, check_choice, check_number, sleep_us
from backlight.ports import port

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

    from backlight.ports import PWM

_FULL = const(65535)
_MIN_HZ = const(100)  # PM6600 8.2
_MAX_HZ = const(50_000)
_MIN_ON_NS = const(500)  # PM6600 8.2, LED7706 5.2.2, PM6602 table 6
# After a retune, an rp2 counter can run to 65535 at its new speed before it wraps.
_OVERRUN_US = const(600)

pwm_clock_hz = port.pwm_clock_hz


class Tuning:
    """What the port makes of one frequency, at the present clock."""

    def __init__(self, hz: int, min_on_ns: int, min_duty: float) -> None:
        counts, clocks_per_256, clock_hz = port.pwm_timing(hz)
        # A fractional divider makes some pulses one clock short, so count whole clocks.
        # Each of these divisions rounds up.
        min_clocks = -(-min_on_ns * clock_hz // 1_000_000_000)
        least_count = max(
            -(-256 * min_clocks // clocks_per_256), -(-counts * round(min_duty * 100) // 10_000)
        )
        if least_count >= counts:
            raise ValueError("freq %d leaves no room for a pulse of %d ns" % (hz, min_on_ns))
        self.hz, self.counts, self.clock_hz = hz, counts, clock_hz
        self.period_ns = counts * (clocks_per_256 * 3_906_250 / clock_hz)
        # Until a write shows, with 1 % to spare.
        self.latch_us = int(port.PWM_LATCH_PERIODS * self.period_ns / 990) + 1
        self.least_duty = (least_count * clocks_per_256 // 256) * 256 / (counts * clocks_per_256)
        # The least and the most light that it is used for.
        self.bottom, self.top = (least_count * port.PWM_FULL + counts // 2) // counts, _FULL
        self.lower: Tuning | None = None  # The frequency for light below that.

    def tuning_for(self, light: int) -> "Tuning":
        tuning = self
        while light < tuning.bottom and tuning.lower:
            tuning = tuning.lower
        return tuning


class Dimmer:
    """PWM on one pin. `min_duty` is in percent.

    With `lowest_freq`, the darkest light keeps its pulse and lowers the frequency. It starts dark,
    unless `start` leaves the pin as it is ("running"), or makes no PWM yet ("late").
    """

    def __init__(
        self,
        pin: int | Pin,
        freq: int = 1000,
        *,
        active: str = "high",
        min_on_ns: int = _MIN_ON_NS,
        min_duty: float = 0,
        max_freq: int = 20_000,
        min_freq: int = _MIN_HZ,
        lowest_freq: int | None = None,
        start: str = "dark",
    ) -> None:
        self.dark_level = check_choice("active", active, ("high", "low"))
        self._min_on_ns = int(check_number("min_on_ns", min_on_ns, _MIN_ON_NS, 10_000_000))
        self._min_duty = check_number("min_duty", min_duty, 0, 99)
        self._max_hz = check_number("max_freq", max_freq, _MIN_HZ, _MAX_HZ)
        self._min_hz = check_number("min_freq", min_freq, _MIN_HZ, max_freq)
        self._lowest_hz = lowest_freq and check_number(
            "lowest_freq", lowest_freq, min_freq, max_freq
        )
        # The frequency that was set, and the one in use.
        self.setting = self.tuning = self.plan(freq)
        self.light = 0
        if not isinstance(pin, int):
            from backlight.pins import gpio_of

            pin = gpio_of(pin)
        self._gpio, self._start = pin, start
        self._pwm: PWM | None = None
        self.is_busy: Callable[[], bool] | None = None  # As the PWM's.
        self.pin = Pin(pin) if start == "running" else Pin(pin, Pin.OUT, value=self.dark_level)
        if start == "dark":
            self._open(0)

    def duty(self, percent: float | None = None) -> float | None:
        """Read or set the lit share of each period, to the nearest count. 0 is flat."""
        if percent is None:
            return self.duty_of(self.light)
        check_number("duty", percent, 0, 100)
        self.repair()
        light = self.light_for(percent)
        if percent and light < self.setting.tuning_for(0).bottom:
            raise ValueError("duty must be 0 or from %g to 100, not %r" % (self.floor(), percent))
        self.write(light)
        return None

    def freq(self, hz: int | None = None) -> int | None:
        """Read or set the frequency. The duty stays, lifted to the new floor if need be."""
        if hz is None:
            return self.setting.hz
        setting = self.plan(hz)
        if not self._pwm:
            self.setting = self.tuning = setting
        elif setting.hz != self.setting.hz:
            self._retune(self._pwm, setting, self.light, self.tuning.latch_us)
        return None

    def floor(self) -> float:
        """The least duty, in percent."""
        return self.duty_of(self.setting.tuning_for(0).bottom)

    def stop(self) -> None:
        """Let the pulse in progress end, and leave the pin at its inactive level."""
        self.write(0)
        sleep_us(self.tuning.latch_us)

    def deinit(self) -> None:
        """Stop and free the PWM. The pin stays driven at its inactive level."""
        pwm = self._pwm
        if pwm:
            self.stop()
            self.pin.init(Pin.OUT, value=self.dark_level)  # A halted PWM freezes at any level.
            self._pwm = None
            pwm.deinit()
            self.pin.init(Pin.OUT, value=self.dark_level)  # esp32's deinit may let go of it.

    # For drivers, which work in light.

    def plan(self, freq: int) -> Tuning:
        hz = round(check_number("freq", freq, self._min_hz, self._max_hz))
        setting = Tuning(hz, self._min_on_ns, self._min_duty)
        lowest_hz = round(self._lowest_hz or hz)
        tuning = setting
        # Steps of 3/5 keep the frequency above half of what the light needs, rounding and all.
        while hz > lowest_hz and hz * self._min_on_ns > self._min_duty * 10_000_000:
            hz = max(hz * 3 // 5, lowest_hz)
            lower = Tuning(hz, self._min_on_ns, self._min_duty)
            if lower.bottom < tuning.bottom:
                # Rounding must not make its last count brighter than the first one above it.
                most = int(tuning.least_duty * lower.counts)
                lower.top = max(
                    min(most * port.PWM_FULL // lower.counts, tuning.bottom - 1), lower.bottom
                )
                tuning.lower, tuning = lower, lower
        return setting

    def duty_of(self, light: int) -> float:
        """What the port really makes of `light`, in percent."""
        tuning = self.setting
        if tuning.lower:
            tuning = tuning.tuning_for(light)
            light = min(light, tuning.top)
        count = (light * tuning.counts + port.PWM_ROUNDING) // port.PWM_FULL
        return 100.0 if light == _FULL else 100 * count / tuning.counts

    def light_for(self, percent: float) -> int:
        """The light of the count that is nearest to `percent`."""
        tuning = self.setting
        counts = (tuning.tuning_for(round(percent * 655.35)) if tuning.lower else tuning).counts
        light = round(round(percent * counts / 100) * (port.PWM_FULL / counts))
        return light if light < _FULL else _FULL

    def write(self, light: int) -> None:
        """Takes 0, or light from the floor up."""
        if self._pwm is None:
            if light or self._start == "running":
                self._open(light)
        elif light and self.setting.tuning_for(light) is not self.tuning:
            self._retune(self._pwm, self.setting, light, self.tuning.latch_us)
        else:
            self.light = light
            self._pwm.duty_u16(min(light, self.tuning.top))

    def show(self, light: int) -> bool:
        """As `write`, if that needs no other frequency and the clock is what it was."""
        pwm, tuning = self._pwm, self.tuning
        if pwm is None or tuning.clock_hz != pwm_clock_hz():
            return False
        if light < tuning.bottom or light > tuning.top:
            return False
        self.light = light
        pwm.duty_u16(light)
        return True

    def is_disturbed(self) -> bool:
        """Whether the user's code has changed the clock, or a PWM that shares our hardware."""
        tuning = self.tuning
        if tuning.clock_hz != pwm_clock_hz():
            return True
        pwm, duty = self._pwm, min(self.light, tuning.top)
        return pwm is not None and not pwm.is_intact(duty, _FULL // tuning.counts + 1)

    def repair(self) -> str | None:
        """Set a disturbed PWM right, and say what had happened."""
        if not self.is_disturbed():
            return None
        is_clock, setting = self.tuning.clock_hz != pwm_clock_hz(), self.plan(self.setting.hz)
        if not self._pwm:
            self.setting = self.tuning = setting
            return None
        self._retune(self._pwm, setting, self.light, self._pwm.latch_us())
        cause = "the clock changed to %d Hz" % setting.clock_hz if is_clock else self._pwm.blame()
        return cause + ", so the PWM was set up again"

    def _open(self, light: int) -> None:
        self.tuning = tuning = self.setting.tuning_for(light or _FULL)
        duty = min(light, tuning.top)
        self._pwm = port.PWM(self.pin, self._gpio, tuning.hz, bool(self.dark_level), duty)
        self.light, self._start, self.is_busy = light, "dark", self._pwm.is_busy
        sleep_us(tuning.latch_us + _OVERRUN_US)

    def _retune(self, pwm: "PWM", setting: Tuning, light: int, latch_us: int) -> None:
        """Change the frequency in the dark: the registers do not change together."""
        tuning = setting.tuning_for(light or _FULL)
        light = light and max(light, tuning.bottom)
        hz, duty = tuning.hz, min(light, tuning.top)
        set_freq, set_duty = pwm.freq, pwm.duty_u16  # The dark must be short.
        try:
            set_duty(0)
            sleep_us(latch_us)
            set_freq(hz)
            self.setting, self.tuning, self.light = setting, tuning, light
            set_duty(duty)
            pwm.accept()
        except BaseException:  # Ctrl-C, or a port out of timers, must not leave DIM idle.
            set_freq(self.tuning.hz)
            self.write(self.light)
            pwm.accept()
            raise
        sleep_us(tuning.latch_us + _OVERRUN_US)
