"""The PWM generator: no pulse shorter than the chip allows, and no flash when it retunes."""

from time import sleep_us

from machine import Pin
from micropython import const

from backlight import _choice, _number
from backlight.ports import port

_FULL = const(65535)
_MIN_HZ = const(100)  # PM6600 8.2
_MIN_ON_NS = const(500)  # PM6600 8.2, LED7706 5.2.2, PM6602 table 6
# After a retune, an rp2 counter can run to 65535 at its new speed before it wraps.
_OVERRUN_US = const(600)


class Dimmer:
    """PWM on one pin. It starts dark. `min_duty` is in percent."""

    def __init__(
        self,
        pin: int,
        freq: int = 1000,
        *,
        active: str = "high",
        min_on_ns: int = _MIN_ON_NS,
        min_duty: int = 0,
        max_freq: int = 20_000,
    ) -> None:
        self._inactive = _choice("active", active, ("high", "low"))
        self._limits = (
            int(_number("min_on_ns", min_on_ns, _MIN_ON_NS, 10_000_000)),
            int(_number("min_duty", min_duty, 0, 99)),
            _number("max_freq", max_freq, _MIN_HZ, 20_000),
        )
        self._hz, self._counts, self._count_ns, self._floor, self._latch_us = self._plan(freq)
        self._light = 0
        self._pin = Pin(pin, Pin.OUT, value=self._inactive)
        self._pwm = port.open_pwm(self._pin, pin, self._hz, bool(self._inactive))
        self._write = self._pwm.duty_u16  # Takes 0, or light from `_floor` to 65535.
        sleep_us(self._latch_us + _OVERRUN_US)

    def duty(self, percent: float | None = None) -> float | None:
        """Read or set the lit share of each period, to the nearest count. 0 is flat."""
        if percent is None:
            return self._duty_of(self._light)
        count = round(_number("duty", percent, 0, 100) * self._counts / 100)
        light = _light_of(count, self._counts)
        if percent and light < self._floor:
            raise ValueError("duty must be 0 or from %g to 100, not %r" % (self.floor(), percent))
        self._set(light)
        return None

    def freq(self, hz: int | None = None) -> int | None:
        """Read or set the frequency. The duty stays, lifted to the new floor if need be."""
        if hz is None:
            return self._hz
        self._retune(hz)
        return None

    def floor(self) -> float:
        """The least duty at this frequency, in percent."""
        return self._duty_of(self._floor)

    def stop(self) -> None:
        """Let the pulse in progress end, and leave the pin at its inactive level."""
        self.duty(0)
        sleep_us(self._latch_us)

    def deinit(self) -> None:
        """Stop and free the PWM. The pin stays driven at its inactive level."""
        if self._pwm:
            self.stop()
            self._pin.init(Pin.OUT, value=self._inactive)  # A halted PWM freezes at any level.
            self._pwm.deinit()
            self._pin.init(Pin.OUT, value=self._inactive)  # esp32's deinit may let go of it.
            self._pwm = None  # type: ignore

    def _plan(self, freq: int) -> tuple[int, int, float, int, int]:
        """Frequency, counts a period, ns a count, the floor's light, and us until a write shows."""
        min_on_ns, min_duty, max_freq = self._limits
        hz = round(_number("freq", freq, _MIN_HZ, max_freq))
        counts, clocks_per_256, clock_hz = port.pwm_timing(hz)
        # A fractional divider makes some pulses one clock short, so count whole clocks.
        min_clocks = -(-min_on_ns * clock_hz // 1_000_000_000)
        floor = max(-(-256 * min_clocks // clocks_per_256), -(-counts * min_duty // 100))
        if floor >= counts:
            raise ValueError("freq %d leaves no room for a pulse of %d ns" % (hz, min_on_ns))
        count_ns = clocks_per_256 * 3_906_250 / clock_hz
        latch_us = int(port.PWM_LATCH_PERIODS * counts * count_ns / 990) + 1  # With 1 % to spare.
        return hz, counts, count_ns, _light_of(floor, counts), latch_us

    def _set(self, light: int) -> None:
        self._light = light
        self._write(light)

    def _retune(self, freq: int) -> None:
        """Change the frequency in the dark: the registers do not change together."""
        plan = self._plan(freq)
        hz = plan[0]
        if hz == self._hz:
            return
        light = self._light
        lifted = light and max(light, plan[3])
        try:
            self._write(0)
            sleep_us(self._latch_us)
            self._pwm.freq(hz)
            self._hz, self._counts, self._count_ns, self._floor, self._latch_us = plan
            self._set(lifted)
        except BaseException:  # Ctrl-C, or a port out of timers, must not leave DIM idle.
            self._pwm.freq(self._hz)
            self._set(lifted if self._hz == hz else light)
            raise
        sleep_us(self._latch_us + _OVERRUN_US)

    def _duty_of(self, light: int) -> float:
        """What the port really makes of `light`, in percent."""
        if light == _FULL:
            return 100.0
        return 100 * ((light * self._counts + port.PWM_ROUNDING) // port.PWM_FULL) / self._counts


def _light_of(count: int, counts: int) -> int:
    return min((count * port.PWM_FULL + counts // 2) // counts, _FULL)
