"""ST PM6602, after its preliminary datasheet, revision 1. The registers are in section 5."""

from micropython import const

from backlight import BusError, Pin, check_choice, check_number, ticks_diff, ticks_ms
from backlight.chips import FULL, Chip
from backlight.sequencer import POWERED
from backlight.smbus import Master, SMBus

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from machine import I2C, SoftI2C

    from backlight.selftest import Test
    from backlight.takeover import Memo

_ADDRESS = const(0x2C)  # The datasheet's 0x58 is the write byte (assumed).
_PWMI_HZ = const(10_000)  # Table 5, under bus control.
_PINS_MAX_HZ = const(30_000)  # Table 5, with DFSET grounded.
_LIGHT_UP_MS = const(12)  # BL_STAT rises within 10 ms of BL_CTL.
_FRESH_MS = const(50)  # A step trusts a status that is this new.

_REG_LEVEL = const(0)
_REG_CONTROL = const(1)  # Table 8 is misheaded 0x00.
_REG_STATUS = const(2)
_REG_ID = const(3)
_REG_CONFIG = const(4)  # Table 15 is misheaded 0x03.
_REGISTERS = const(5)
_UNKNOWN = const(-1)

_CONTROL_DARK = const(0x04)  # BL_CTL clear, and the level register in charge.
_CONTROL_LIT = {"smbus": 0x05, "dpst": 0x01, "pwmi": 0x03}  # Table 10
_BY_PWM = const(("pins", "pwmi"))  # The modes in which PWMI alone sets the light.
_STATUS_FAULT = const(0x01)
_STATUS_LIT = const(0x08)
_STATUS_KINDS = (
    (0x02, "thermal"),
    (0x04, "over_current"),
    (0x20, "rows_down"),
    (0x10, "row_down"),
)
_ID_ST = const(0xA8)  # Table 13, without the revision.
_THRESHOLDS_V = (8, 3.3, 2, None)  # Table 16, by VTH1:VTH0.

_ROW_ADVICE = const("check the panel, its cable, and that unused FB pins go to SGND")  # Table 2
_CAUSES = {
    "thermal": "Overheating: let the chip cool, then cycle its supply",
    "over_current": "Input over-current: check the inductor, diode and output for a short",
    "row_down": "One row is open or has shorted LEDs: " + _ROW_ADVICE,
    "rows_down": "Several rows are open or have shorted LEDs: " + _ROW_ADVICE,
    "no_light": "Dark with no reason given: check the panel's cable, the OVP divider and for heat",
    "power_lost": "The chip lost its supply and forgot its registers: check VIN",
}


class PM6602(Chip):
    """`dimming` is "smbus", "dpst" or "pwmi" on the bus, or "pins" with DFSET grounded.

    `bus` is the `block` of an SMBus on `sda` and `scl`, or an I2C that the user has set up.
    """

    name = "pm6602"

    def __init__(
        self,
        *,
        dimming: str = "smbus",
        sda: int | Pin | None = None,
        scl: int | Pin | None = None,
        bus: "int | I2C | SoftI2C | None" = -1,
        address: int = _ADDRESS,
        dim: int | Pin | None = None,
        en: int | Pin | None = None,
        freq: int = 20_000,
        short_threshold: float | None = 8,
        **keywords: "Any",
    ) -> None:
        self._modes: tuple = ("smbus", "dpst") + (() if dim is None else ("pwmi",))
        if dimming == "pins" and dim is not None:
            self._modes = ("pins",)
        check_choice("dimming, with this wiring,", dimming, self._modes)
        self._mode = dimming
        self.address = int(check_number("address", address, 0x08, 0x77))
        self._threshold = check_choice("short_threshold", short_threshold, _THRESHOLDS_V)

        self.bus: Master | None = None
        if dimming != "pins":
            if not (bus is None or isinstance(bus, int)):
                self.bus = Master(bus, sda)
            elif sda is None or scl is None:
                raise ValueError(
                    "with this wiring there is no bus: give sda and scl, or an I2C as bus"
                )
            else:
                self.bus = SMBus(sda, scl, block=bus)
            if en is not None:
                Pin(en, Pin.OUT, value=0)  # Table 2: grounded under bus control.
            en, freq, keywords["lowest_freq"] = None, _PWMI_HZ, None
            keywords.setdefault("start_us", 0)  # The status register tells when the light is up.
        super().__init__(dim, en=en, freq=freq, max_freq=_PINS_MAX_HZ, **keywords)
        if self.bus:
            self.grain = 256
            self.pwm = None  # DFSET's resistor fixes the frequency of the light.

        # What each register is known to hold. Without a VIN switch, the chip may still be lit.
        self._sent = [_UNKNOWN] * _REGISTERS
        self._dark = not self.bus or bool(self.power.vin)
        self._kind: str | None = None
        self._lighting = self._shut_down = False
        self._polled_ms = ticks_ms()
        self._light = 0

    def resume(self, memo: "Memo") -> None:
        if self.bus and memo.was_lit:
            self._dark = False
            try:
                self._sent[_REG_CONTROL] = self._read(_REG_CONTROL)
            except BusError:  # The first step then starts it afresh.
                pass

    def identify(self) -> dict[str, int]:
        """Read the identity register. A switched supply is turned on for that, in the dark."""
        self._need_bus()
        ids = []
        self.change(lambda: ids.append(self.read_identity()), None)
        return {"id": ids[0], "maker": ids[0] >> 3 & 15, "revision": ids[0] & 7}

    def registers(self) -> list[int]:
        """Read the five registers. A switched supply is turned on for that, in the dark."""
        self._need_bus()
        values: list[int] = []
        self.change(lambda: values.extend(map(self._read_powered, range(_REGISTERS))), None)
        return values

    def dimming(self, mode: str | None = None) -> str | None:
        """Read or set the dimming mode. A change restarts the chip at the same light."""
        if mode is None:
            return self._mode
        check_choice("dimming, with this wiring,", mode, self._modes)
        self.check_floor(mode, self._floor_in(mode))
        self.change(lambda: setattr(self, "_mode", mode), None)
        return None

    def short_threshold(self, volts: "Any" = ...) -> float | None:
        """Read or set the row voltage that counts as a short: 8, 3.3, 2, or None for no limit."""
        self._need_bus()
        if volts is ...:
            return _THRESHOLDS_V[self._threshold]
        threshold = check_choice("short_threshold", volts, _THRESHOLDS_V)
        self.change(lambda: setattr(self, "_threshold", threshold), None)
        return None

    def read_identity(self) -> int:
        """Register 3. Call it with the hardware to yourself."""
        return self._read_powered(_REG_ID)

    def _read_powered(self, register: int) -> int:
        if not self.power.is_up():
            self.power.reach(POWERED, 0)
        return self._read(register)

    def is_own(self, identity: int) -> bool:
        return (identity & 0xF8) == _ID_ST

    def _need_bus(self) -> Master:
        if not self.bus:
            raise ValueError('this call needs the bus, and dimming is "pins"')
        return self.bus

    def step(self, light: int) -> bool:
        if not self.bus:
            return super().step(light)
        if not light:
            self._darken()
            return self.power.step(0, 0)
        control, self._light = _CONTROL_LIT[self._mode], light
        if self._sent[_REG_CONTROL] != control and not self.error:
            self._darken()  # Before PWMI changes its meaning.
        # In DPST, PWMI scales the level, so it stays at 100 %. Plain bus control ignores it.
        if not self.power.step(POWERED, light if self._mode == "pwmi" else FULL):
            return False
        if self.error and self._is_fresh():  # Leave a dead bus alone until the next poll.
            return True
        try:
            return self._drive(light, control)
        except BusError as error:
            self._note_failure(error)
            return True

    def show(self, light: int) -> bool:
        self._light = light
        if self._mode in _BY_PWM:
            return super().show(light)
        try:
            self._write(_REG_LEVEL, _level_of(light))
        except BusError as error:
            self._note_failure(error)
        return not self.error

    def is_well(self) -> bool:
        try:
            if self.bus and not self._poll(_CONTROL_LIT[self._mode]):
                return False
        except BusError as error:
            self._note_failure(error)
        return super().is_well()

    def _note_failure(self, error: BusError) -> None:
        self.error, self._kind, self._polled_ms = error, "bus", ticks_ms()

    def _drive(self, light: int, control: int) -> bool:
        if self._sent[_REG_CONTROL] != control:
            self._sent[_REG_LEVEL] = self._sent[_REG_CONTROL] = self._sent[_REG_CONFIG] = _UNKNOWN
            identity = self._read(_REG_ID)
            if not self.is_own(identity):
                raise BusError("register 3 reads 0x%02X, not a PM6602's 0xA8 to 0xAF" % identity)
            self._write(_REG_CONTROL, _CONTROL_DARK)
        self._write(_REG_CONFIG, self._threshold)
        if self._mode != "pwmi":
            self._write(_REG_LEVEL, _level_of(light))  # Before BL_CTL: it resets to full.
        if self._sent[_REG_CONTROL] != control:
            self._dark, self._lighting = False, True
            self._write(_REG_CONTROL, control)
            self._polled_ms = ticks_ms()
        if self._lighting or not self._is_fresh():
            return self._poll(control)
        return True

    def _poll(self, control: int) -> bool:
        late = not 0 <= ticks_diff(ticks_ms(), self._polled_ms) <= _LIGHT_UP_MS
        status = self._read(_REG_STATUS)
        kind = None
        if status & _STATUS_FAULT:
            for bit, kind in _STATUS_KINDS:  # noqa: B007
                if status & bit:
                    break
        elif not status & _STATUS_LIT:
            if not late:  # Only a light that is coming up is looked at again this soon.
                return False
            kind = "no_light"
            if self._read(_REG_CONTROL) != control:  # Losing VIN sets no fault bit.
                kind, self._sent[_REG_CONTROL] = "power_lost", _UNKNOWN
        self._shut_down = not status & _STATUS_LIT
        self._kind, self.error, self._lighting = kind, None, False
        self._polled_ms = ticks_ms()
        return True

    def _darken(self) -> None:
        """Clear BL_CTL. If the bus fails, only a VIN switch can still put the light out."""
        if not self._dark:
            try:
                self._write(_REG_CONTROL, _CONTROL_DARK)
                self._dark = True
            except BusError as error:
                self._note_failure(error)
        if self._dark or self.power.vin:
            self._dark, self.error, self._kind = True, None, None

    def _read(self, register: int) -> int:
        return self._need_bus().transfer(self.address, register, -1)

    def _write(self, register: int, value: int) -> None:
        if self._sent[register] != value:
            self._sent[register] = _UNKNOWN
            self._sent[register] = self._need_bus().transfer(self.address, register, value)

    def pause(self, light: int) -> bool:
        """Toggling BL_CTL clears a fault, but a chip that shut down needs its supply cycled."""
        if not self.bus:
            return super().pause(light)
        if self._shut_down:
            return self.step(0)
        self._darken()
        return True

    def floor(self) -> int:
        return self._floor_in(self._mode)

    def _floor_in(self, mode: str) -> int:
        return super().floor() if mode in _BY_PWM else 255

    def duty_of(self, light: int) -> float:
        if self._mode in _BY_PWM:
            return super().duty_of(light)
        return 100 * (_level_of(light) + 1) / 256  # Level n gives (n + 1) / 256 (assumed).

    def light_for(self, percent: float) -> int:
        if self._mode in _BY_PWM:
            return super().light_for(percent)
        return round(percent * 256 / 100) * 256 - 1

    def output(self) -> tuple[float, float]:
        if not self.bus:
            return super().output()
        return (0, 0) if self._dark else (1, self.duty_of(self._light) / 100)

    def _is_fresh(self) -> bool:
        return 0 <= ticks_diff(ticks_ms(), self._polled_ms) < _FRESH_MS

    def find_fault(self) -> str | None:
        return self._kind

    def causes(self, kind: str) -> list[str]:
        return [_CAUSES.get(kind) or str(self.error)]

    def options(self) -> "dict[str, Any]":
        if not self.bus:
            return super().options()
        return {"dimming": self._mode, "short_threshold": self.short_threshold()}

    def selftest(self, test: "Test") -> None:
        from backlight.chips.pm6602_selftest import run

        run(self, self.bus, test)


def _level_of(light: int) -> int:
    return ((light + 1) >> 8) - 1
