"""ST's PM6602 (preliminary datasheet, revision 1). The bus and its registers are section 5."""

from blboard import Light

from ..clock import Event, Timebase
from ..i2c import I2CDevice
from ..wire import Wire
from .base import Drive, Model
from .meter import PulseMeter

SOURCE = "PM6602 section 5"
BRIGHTNESS, CONTROL, STATUS, IDENTITY, CONFIGURATION = range(5)
BL_CTL, PWM_SEL, PWM_MD = 1, 2, 4
FAULT, THRM_SHDN, OV_CURR, BL_STAT, ONE_CH_SD, TWO_CH_SD = 1, 2, 4, 8, 16, 32
SHORT_THRESHOLD_V = {0b00: 8.0, 0b10: 2.0, 0b01: 3.3, 0b11: float("inf")}  # Table 16
BUS_HZ = (10e3, 100e3)  # Table 6
PWMI_HZ = {"pins": (100, 30e3), "bus": (9.5e3, 10.5e3)}  # Table 5
SHORTEST_PULSE_NS = 500  # Table 6
TOLERANCE = 0.01


class PM6602(Model, I2CDevice):
    """`traffic` lists the packets as ("read" or "write", register, value).

    `nak_addresses` and `nak_bytes` refuse that many of each, and `stretch_ms` slows each packet.
    The light follows PWMI at once: its filter is not modelled.
    """

    def __init__(self, clock: Timebase, config: Light, wires: dict[str, Wire]) -> None:
        Model.__init__(self, clock, config, wires)
        I2CDevice.__init__(self, config.address or 0x58 >> 1)
        self.identity = 0b1_0101_000
        self.reports_heat = True  # THRM_SHDN is optional.
        self.light_up_ms = 9.0  # At most 10.
        self.nak_addresses = self.nak_bytes = 0
        self.traffic: list[tuple[str, int, int]] = []
        self.starts = 0
        self._on_pins = config.dimming == "pins"
        self._open: set[int] = set()
        self._shorts: dict[int, float] = {}
        self._hot = False
        self._sda_clocks = 0
        self._packet: list[int] = []
        self._refused = self._answered = self._after_nak = False
        self._lighting: Event | None = None
        self._control: int
        self.dropped_rows: set[int]
        self._power_on_reset()

        self._meter = None
        if "dim" in wires:
            self._meter = PulseMeter(clock, wires["dim"], self._lit_level, self._on_pulse)
        if "en" in wires:
            wires["en"].listen(self._on_en)
        if "scl" in wires:
            wires["scl"].listen(self._on_scl)
        self._update()

    def open_row(self, row: int = 1) -> None:
        self._open.add(row)
        self._update()

    def short_row(self, row: int = 1, volts: float = 10) -> None:
        self._shorts[row] = volts
        self._update()

    def repair(self) -> None:
        self._open, self._shorts = set(), {}

    def overheat(self) -> None:
        self._hot = True
        self._update()

    def cool(self) -> None:
        self._hot = False

    def over_current(self) -> None:
        self._shut_down(OV_CURR)

    def over_voltage(self) -> None:
        self._shut_down(0)  # It has no status bit.

    def hold_sda(self, clocks: int = 5) -> None:
        """Keep SDA low for some clocks, as after a read that was cut off."""
        self._sda_clocks = clocks
        self.wires["sda"].drive(0)

    def register(self, register: int) -> int:
        if register == BRIGHTNESS and self._control & PWM_SEL:
            return max(round(256 * self._dim().share(self._lit_level)) - 1, 0)
        rows = (0, ONE_CH_SD, ONE_CH_SD | TWO_CH_SD)[min(len(self.dropped_rows), 2)]
        faults = self._fault_bits | rows
        status = faults | FAULT * bool(faults) | BL_STAT * self.enabled
        return (self._brightness, self._control, status, self.identity, 0x80 | self._vth)[register]

    def on_start(self, reading: bool, clock_hz: float) -> bool:
        if not self._supplied or self._on_pins:
            return self._refuse()
        if self.nak_addresses:
            self.nak_addresses -= 1
            return self._refuse()
        if not BUS_HZ[0] <= clock_hz <= BUS_HZ[1]:
            self._break("bus_clock", "PM6602 table 6", f"the bus ran at {clock_hz:.0f} Hz")
        if len(self._packet) != (1 if reading else 0):
            return self._wrong_protocol()
        return True

    def on_write(self, byte: int) -> bool:
        if self.nak_bytes:
            self.nak_bytes -= 1
            return self._refuse()
        if not self._packet and byte > CONFIGURATION:
            self._break("undefined_register", SOURCE, f"register {byte} does not exist")
            return self._refuse()
        if len(self._packet) == 2:
            return self._wrong_protocol()
        self._packet.append(byte)
        if len(self._packet) == 2:
            self._answered = True
            self.traffic.append(("write", *self._packet))  # type: ignore[arg-type]
            self._store(*self._packet)
        return True

    def on_read(self) -> int:
        if self._answered or len(self._packet) != 1:
            self._wrong_protocol()
            return 0xFF
        self._answered = True
        self.traffic.append(("read", self._packet[0], self.register(self._packet[0])))
        return self.traffic[-1][2]

    def on_stop(self) -> None:
        # After a NAK, MicroPython makes its STOP with an empty write that nothing can prevent.
        if not (self._answered or self._refused or (self._after_nak and not self._packet)):
            self._wrong_protocol()
        self._after_nak = self._refused
        self._packet, self._refused, self._answered = [], False, False

    def mcu_resetting(self, resetting: bool) -> None:
        super().mcu_resetting(resetting)
        self._packet, self._refused, self._answered = [], False, False

    def _refuse(self) -> bool:
        self._refused = True
        return False

    def _wrong_protocol(self) -> bool:
        self._break("protocol", SOURCE, "a packet was neither read byte nor write byte")
        return self._refuse()

    def _store(self, register: int, value: int) -> None:
        self._catch_up()
        if register == BRIGHTNESS and not self._control & PWM_SEL:
            self._brightness, self._brightness_written = value, True
        elif register == CONFIGURATION:
            self._vth = value & 3
        elif register == CONTROL:
            self._brightness = self.register(BRIGHTNESS)  # A return to the bus keeps the level.
            if value & 3 == BL_CTL and not (self._control & BL_CTL or self._brightness_written):
                detail = "the light was turned on at the reset level, which is full"
                self._break("on_before_level", SOURCE, detail)
            if (value ^ self._control) & BL_CTL:
                self._fault_bits, self.dropped_rows = 0, set()
            self._control = value & 7
        self._update()

    def _power_on_reset(self) -> None:
        self._brightness, self._control, self._vth = 0xFF, 0, 0
        self._fault_bits = 0
        self._shutdown_bits: int | None = None
        self._brightness_written = self.enabled = False
        self.dropped_rows = set()

    def _on_supply(self) -> None:
        self._judge_vin_fall(self._on_pins and self._is_commanded())
        self._power_on_reset()
        self._update()

    def _on_en(self) -> None:
        if self.wires["en"].level == 1:
            self._judge_en_rise("policy")
            if not self._on_pins:
                self._break("en_under_bus", "PM6602 table 2", "EN rose under bus control")
        self._catch_up()
        self._update()

    def _on_scl(self) -> None:
        if self._sda_clocks and self.wires["scl"].level == 0:
            self._sda_clocks -= 1
            if not self._sda_clocks:
                self.wires["sda"].drive(None)

    def _is_commanded(self) -> bool:
        if self._on_pins:
            return "en" not in self.wires or self.wires["en"].level == 1
        return bool(self._control & BL_CTL)

    def _shut_down(self, bits: int) -> None:
        if self.enabled:
            self._shutdown_bits = bits
            self._update()

    def _light_up(self) -> None:
        self._catch_up()
        self._lighting, self.enabled = None, True
        self.starts += 1
        self._update()

    def _update(self) -> None:
        if self.enabled and self._hot:
            self._shutdown_bits = THRM_SHDN * self.reports_heat
        commanded = self._supplied and self._is_commanded()
        if commanded and self._shutdown_bits:
            self._fault_bits = self._shutdown_bits
        if not commanded or self._shutdown_bits is not None:  # That lasts until VIN is cycled.
            if self._lighting:
                self._lighting.cancel()
            self._lighting, self.enabled, self._dim_abandoned = None, False, False
        elif not (self.enabled or self._lighting):
            delay_ms = 0.1 if self._on_pins else self.light_up_ms
            self._lighting = self._clock.after(delay_ms * 1e6, self._light_up)
        if not self.enabled:
            self._shine(Drive())
            return
        limit_v = SHORT_THRESHOLD_V[self._vth]
        self.dropped_rows |= self._open | {row for row, v in self._shorts.items() if v > limit_v}
        gain = 1 - len(self.dropped_rows) / self.config.rows
        if not (self._on_pins or self._control & PWM_SEL):
            gain *= (self._brightness + 1) / 256  # Assumed
        self._shine(Drive(gain, self._wants_dim()))

    def _wants_dim(self) -> bool:
        """Table 10: only plain bus control ignores PWMI."""
        return self.enabled and self._control & (PWM_SEL | PWM_MD) != PWM_MD

    def _catch_up(self) -> None:
        if self._meter:
            self._meter.catch_up()

    def _on_pulse(self, width_ns: float, period_ns: float) -> None:
        if not self._wants_dim():
            return
        low_hz, high_hz = PWMI_HZ["pins" if self._on_pins else "bus"]
        slack = 1 + TOLERANCE * self._on_pins  # The nearest that an ESP32 gets is 30.03 kHz.
        if period_ns and not low_hz * (1 - TOLERANCE) <= 1e9 / period_ns <= high_hz * slack:
            detail = f"PWMI ran at {1e9 / period_ns:.0f} Hz, outside {low_hz:g} to {high_hz:g} Hz"
            self._break("dim_frequency", "PM6602 table 5", detail, about_dim=True)
        if width_ns < SHORTEST_PULSE_NS - 0.01:
            detail = f"a PWMI pulse of {width_ns:.0f} ns is too short for the rows"
            self._break("short_pulse", "PM6602 table 6", detail, about_dim=True)
