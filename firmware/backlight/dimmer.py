"""The PWM generator: no pulse shorter than the chip allows, and no flash when it retunes.

Light is linear, from 0 to 65535.
"""

from time import sleep_us

from machine import Pin
from micropython import const

from backlight import check_choice, check_number
from backlight.ports import port

_FULL = const(65535)
_MIN_HZ = const(100)  # PM6600 8.2
_MIN_ON_NS = const(500)  # PM6600 8.2, LED7706 5.2.2, PM6602 table 6
# After a retune, an rp2 counter can run to 65535 at its new speed before it wraps.
_OVERRUN_US = const(600)


class Tuning:
    """What the port makes of one frequency, at the present clock."""

    def __init__(self, hz: int, min_on_ns: int, min_duty: float) -> None:
        counts, clocks_per_256, clock_hz = port.pwm_timing(hz)
        # A fractional divider makes some pulses one clock short, so count whole clocks.
        min_clocks = _divide_up(min_on_ns * clock_hz, 1_000_000_000)
        least_count = max(
            _divide_up(256 * min_clocks, clocks_per_256),
            _divide_up(counts * round(min_duty * 100), 10_000),
        )
        if least_count >= counts:
            raise ValueError("freq %d leaves no room for a pulse of %d ns" % (hz, min_on_ns))
        self.hz, self.counts, self.clock_hz = hz, counts, clock_hz
        self.period_ns = counts * (clocks_per_256 * 3_906_250 / clock_hz)
        # Until a write shows, with 1 % to spare.
        self.latch_us = int(port.PWM_LATCH_PERIODS * self.period_ns / 990) + 1
        self.floor = (least_count * port.PWM_FULL + counts // 2) // counts


class Dimmer:
    """PWM on one pin. It starts dark. `min_duty` is in percent."""

    def __init__(
        self,
        pin: int,
        freq: int = 1000,
        *,
        active: str = "high",
        min_on_ns: int = _MIN_ON_NS,
        min_duty: float = 0,
        max_freq: int = 20_000,
    ) -> None:
        self.dark_level = check_choice("active", active, ("high", "low"))
        self._min_on_ns = int(check_number("min_on_ns", min_on_ns, _MIN_ON_NS, 10_000_000))
        self._min_duty = check_number("min_duty", min_duty, 0, 99)
        self._max_hz = check_number("max_freq", max_freq, _MIN_HZ, 20_000)
        self.tuning = self.plan(freq)
        self.light = 0
        self.pin = Pin(pin, Pin.OUT, value=self.dark_level)
        self._pwm = port.PWM(self.pin, pin, self.tuning.hz, bool(self.dark_level))
        self._is_open = self._is_running = True
        sleep_us(self.tuning.latch_us + _OVERRUN_US)

    def duty(self, percent: float | None = None) -> float | None:
        """Read or set the lit share of each period, to the nearest count. 0 is flat."""
        if percent is None:
            return self.duty_of(self.light)
        check_number("duty", percent, 0, 100)
        self.repair()
        light = self.light_for(percent)
        if percent and light < self.tuning.floor:
            raise ValueError("duty must be 0 or from %g to 100, not %r" % (self.floor(), percent))
        self.write(light)
        return None

    def freq(self, hz: int | None = None) -> int | None:
        """Read or set the frequency. The duty stays, lifted to the new floor if need be."""
        if hz is None:
            return self.tuning.hz
        tuning = self.plan(hz)
        if tuning.hz != self.tuning.hz:
            self._retune(tuning, self.tuning.latch_us)
        return None

    def floor(self) -> float:
        """The least duty at this frequency, in percent."""
        return self.duty_of(self.tuning.floor)

    def stop(self) -> None:
        """Let the pulse in progress end, and leave the pin at its inactive level."""
        self.write(0)
        sleep_us(self.tuning.latch_us)

    def deinit(self) -> None:
        """Stop and free the PWM. The pin stays driven at its inactive level."""
        if self._is_running:
            self.stop()
            self._is_running = False
        if self._is_open:
            self.pin.init(Pin.OUT, value=self.dark_level)  # A halted PWM freezes at any level.
            self._pwm.deinit()
            self.pin.init(Pin.OUT, value=self.dark_level)  # esp32's deinit may let go of it.
            self._is_open = False

    # For drivers, which work in light.

    def plan(self, freq: int) -> Tuning:
        hz = round(check_number("freq", freq, _MIN_HZ, self._max_hz))
        return Tuning(hz, self._min_on_ns, self._min_duty)

    def duty_of(self, light: int) -> float:
        """What the port really makes of `light`, in percent."""
        if light == _FULL:
            return 100.0
        counts = self.tuning.counts
        return 100 * ((light * counts + port.PWM_ROUNDING) // port.PWM_FULL) / counts

    def light_for(self, percent: float) -> int:
        """The light of the count that is nearest to `percent`."""
        counts = self.tuning.counts
        return min((round(percent * counts / 100) * port.PWM_FULL + counts // 2) // counts, _FULL)

    def write(self, light: int) -> None:
        """Takes 0, or light from the floor up."""
        self.light = light
        self._pwm.duty_u16(light)

    def show(self, light: int) -> bool:
        """As `write`, unless the clock has changed, which could make the pulse too short."""
        if self.tuning.clock_hz != port.pwm_clock_hz():
            return False
        self.light = light
        self._pwm.duty_u16(light)
        return True

    def is_disturbed(self) -> bool:
        """Whether the user's code has changed the clock, or a PWM that shares our hardware."""
        tuning = self.tuning
        if tuning.clock_hz != port.pwm_clock_hz():
            return True
        return not self._pwm.is_intact(self.light, _FULL // tuning.counts + 1)

    def repair(self) -> str | None:
        """Set a disturbed PWM right, and say what had happened."""
        if not (self._is_running and self.is_disturbed()):
            return None
        is_clock = self.tuning.clock_hz != port.pwm_clock_hz()
        self._retune(self.plan(self.tuning.hz), self._pwm.latch_us())
        if is_clock:
            return "the clock changed to %d Hz, so the PWM was set up again" % self.tuning.clock_hz
        return self._pwm.blame() + ", so it was set up again"

    def _retune(self, tuning: Tuning, latch_us: int) -> None:
        """Change the frequency in the dark: the registers do not change together."""
        light = self.light
        lifted = light and max(light, tuning.floor)
        try:
            self._pwm.duty_u16(0)
            sleep_us(latch_us)
            self._pwm.retune(tuning.hz)
            self.tuning = tuning
            self.write(lifted)
        except BaseException:  # Ctrl-C, or a port out of timers, must not leave DIM idle.
            self._pwm.retune(self.tuning.hz)
            self.write(lifted if self.tuning is tuning else light)
            raise
        sleep_us(tuning.latch_us + _OVERRUN_US)


def _divide_up(dividend: int, divisor: int) -> int:
    return (dividend + divisor - 1) // divisor
