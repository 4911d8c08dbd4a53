"""What the models of the light sensors share: a room, and for a chip its supply and its bus."""

import math

from blboard import Light

from ..clock import Timebase
from ..i2c import I2CDevice
from ..wire import spans
from .control import ControlModel, Wiring

_FIRST_LUX = 100
_MOST_BUS_HZ = 400_000  # Both chips stop at I2C's fast mode.
_FULL_COUNT = 0xFFFF


class LightSensor(ControlModel):
    def __init__(self, wiring: Wiring, clock: Timebase, config: Light) -> None:
        super().__init__(wiring, clock, config)
        self._room: list[tuple[float, float]] = [(clock.now_ns, _FIRST_LUX)]

    @property
    def lux(self) -> float:
        """The light that falls on this sensor."""
        return self._room[-1][1]

    @lux.setter
    def lux(self, lux: float) -> None:
        if not 0 <= lux < math.inf:
            raise ValueError(f"lux must be a number from 0 up, not {lux}")
        self._room.append((self._clock.now_ns, lux))
        self._on_light()

    def _on_light(self) -> None:
        pass


class SensorChip(LightSensor, I2CDevice):
    """It adds the light up over one period after another, and holds the count of the last."""

    def __init__(self, wiring: Wiring, clock: Timebase, config: Light) -> None:
        sensor = config.controls["ambient"]
        LightSensor.__init__(self, wiring, clock, config)
        I2CDevice.__init__(self, sensor.address)
        self.is_connected = True  # Unplugged, it also loses its supply.
        self.power_cycle()
        wiring.bus(sensor.sda, sensor.scl).devices[self.addr] = self

    def unplug(self) -> None:
        self.is_connected = False
        self.power_cycle()

    def plug_in(self) -> None:
        self.is_connected = True

    def power_cycle(self) -> None:
        self._count = 0
        self._began_ns: float | None = None  # None while it does not measure.
        self._period_ns, self._periods = 0.0, math.inf

    def on_start(self, reading: bool, clock_hz: float) -> bool:
        if self.is_connected and clock_hz > _MOST_BUS_HZ:
            self._break("bus_clock", "I2C fast mode", f"the bus ran at {clock_hz:.0f} Hz")
        return self.is_connected

    def _counts_of(self, lux: float) -> float:
        raise NotImplementedError

    def _measure(self, period_ms: float, after_ms: float = 0, periods: float = math.inf) -> None:
        """Begin afresh. A period that was under way is lost."""
        self._began_ns = self._clock.now_ns + after_ms * 1e6
        self._period_ns, self._periods = period_ms * 1e6, periods

    def _halt(self) -> None:
        self._count, self._began_ns = self._last_count(), None

    def _last_count(self) -> int:
        if self._began_ns is None:
            return self._count
        periods = min((self._clock.now_ns - self._began_ns) // self._period_ns, self._periods)
        if periods < 1:
            return self._count
        end_ns = self._began_ns + periods * self._period_ns
        pieces = spans(self._room, end_ns - self._period_ns, end_ns)
        lux = (
            sum(lux * (last_ns - first_ns) for first_ns, last_ns, lux in pieces) / self._period_ns
        )
        return min(round(self._counts_of(lux)), _FULL_COUNT)

    def _refuse(self, rule: str, source: str, detail: str) -> bool:
        self._break(rule, source, detail)
        return False
