"""The self-test's look at the wiring: drive each line both ways, and read its pad back.

A verdict is (True, detail) for a pass, (False, detail) for a failure, or (None, detail).
"""

from time import sleep_us

from machine import Pin
from micropython import const

from backlight import BusError
from backlight.ports import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from backlight.smbus import SMBus

    Verdict = tuple[bool | None, str]

_FULL = const(65535)
# The sequencer's stages, each named for the last line that is up.
_DIM = const(1)
_VIN = const(2)
_EN = const(3)
_SETTLE_US = const(20)
_STUCK = (
    "%s is stuck low: look for a short to ground",
    "%s is stuck high: look for a short to a supply",
)
_BRIDGED = "%s is bridged to %s: look for solder between them"


def undoing(action: "Callable[[], Any]", undo: "Callable[[], Any]") -> "Any":
    """Run `action`, then `undo`. Unlike `finally`, this survives a Ctrl-C inside `undo`."""
    try:
        result = action()
        undo()
    except BaseException:
        undo()
        raise
    return result


def drive(chip: "Any", light: int) -> None:
    """Take the chip to `light`. If the bus fails, the chip's `_fault` says so."""
    try:
        chip._finish(light)
    except BusError:
        pass


def _is_readable(name: str) -> bool:
    return name != "DIM" or load("inputs").PWM_READS_BACK


class Wiring:
    """Walks a chip that is off through one legal power-up, and stops at the first wrong pad."""

    def __init__(self, chip: "Any") -> None:
        self._chip, self._power, self._dimmer = chip, chip._power, chip._dimmer
        self._line = getattr(chip, "_line", None)  # EN, where a peripheral pulses it.
        self._fault_pin = getattr(chip, "_fault_pin", None)
        pins = (
            ("DIM", self._dimmer and self._dimmer._pin),
            ("VIN", self._power._vin),
            ("EN", self._line._pin if self._line else self._power._en),
            ("MODE", getattr(chip, "_mode_pin", None)),
        )
        self.outputs = [name for name, pin in pins if isinstance(pin, Pin)]
        self._pins: dict[str, Any] = {name: pin for name, pin in pins if name in self.outputs}
        self._readings: list[dict[str, Any]] = []  # Each line's level, wherever all were right.
        self._problems: dict[str, str] = {}

    def walk(self, floor: int, ceiling: int) -> bool:
        """True if every output followed. The chip may be left on, within these two lights."""
        chip, mode_pin = self._chip, self._pins.get("MODE")
        mode = chip._mode if mode_pin else None
        if not self._read(0, mode):
            return False
        if mode_pin:
            mode_pin(1 - chip._mode)
            if not self._read(0, 1 - chip._mode):
                return False
            mode_pin(mode)

        # Below the line that switches the chip on, DIM can be flat without giving light.
        switch = _EN if "EN" in self._pins else _VIN if "VIN" in self._pins else _DIM
        for stage in range(_DIM, switch):
            while not self._power._step(stage, _FULL):
                sleep_us(100)
            if not self._read(stage, mode):
                return False
        drive(chip, 0)
        drive(chip, ceiling if switch == _DIM else floor)
        if self._line:
            self._line.make_readable()
        return self._read(_EN, mode)

    def output(self, name: str) -> "Verdict":
        if name in self._problems:
            return False, self._problems[name]
        if not _is_readable(name):
            return None, "This MicroPython cannot read a PWM pin back: 1.26 and later can"
        levels = [reading[name] for reading in self._readings]
        if 0 in levels and 1 in levels:
            return True, "%s goes high and low" % name
        if self._problems:
            return None, "Not tried both ways, as another pin failed"
        return None, "Only tried dark: to hold DIM steady would exceed max_brightness"

    def fault_pin(self) -> "Verdict":
        """After a whole walk. A chip that is off leaves FAULT to its pull-up."""
        if all(reading["FAULT"] for reading in self._readings[:-1]):
            return True, "FAULT is high while the chip is off"
        if any(reading["FAULT"] for reading in self._readings):
            for name in self.outputs:
                if all(reading[name] in (None, reading["FAULT"]) for reading in self._readings):
                    return False, _BRIDGED % ("FAULT", name) + ", and check FAULT's pull-up"
        return False, _STUCK[0] % "FAULT" + ", and check its pull-up"

    def _read(self, stage: int, mode: int | None) -> bool:
        """Hold every pad against what it should show at this stage. None is a running PWM."""
        dimmer = self._dimmer
        levels: dict[str, Any] = {"EN": int(stage >= _EN), "MODE": mode}
        levels["VIN"] = (stage >= _VIN) ^ self._power._vin_off
        if dimmer:
            levels["DIM"] = {0: dimmer._inactive, _FULL: 1 - dimmer._inactive}.get(dimmer._light)
        self._settle()
        for name in self.outputs:
            if _is_readable(name) and levels[name] not in (None, self._pins[name]()):
                self._diagnose(name, levels)
                return False
        levels["FAULT"] = self._fault_pin and self._fault_pin()
        self._readings.append(levels)
        return True

    def _diagnose(self, name: str, levels: "dict[str, Any]") -> None:
        """A line that recovers when another stops opposing it is bridged to that one."""
        wanted = levels[name]
        problem = _STUCK[1 - wanted] % name
        for other in self.outputs:
            if levels[other] == wanted or self._have_differed(name, other):
                continue
            level = self._read_without(name, other, levels)
            if level == wanted:
                self._problems = {name: _BRIDGED % (name, other), other: _BRIDGED % (other, name)}
                return
            if level is None:
                problem += ", or a bridge to " + other
        self._problems = {name: problem}

    def _have_differed(self, name: str, other: str) -> bool:
        """True if the two pads were once read at opposite levels, which rules out a bridge."""
        return _is_readable(other) and any(
            reading[name] != reading[other] for reading in self._readings
        )

    def _read_without(self, name: str, other: str, levels: "dict[str, Any]") -> int | None:
        """What line `name` reads while `other` gives way, or None if that is not safe."""
        victim, pin, level = self._pins[name], self._pins[other], levels[other]

        def release() -> int:
            # The pull keeps the line where it is, unless something stronger is joined to it.
            pin.init(Pin.IN, Pin.PULL_UP if level else Pin.PULL_DOWN)
            sleep_us(_SETTLE_US)
            return victim()

        def dim(light: int) -> int:
            self._dimmer._set(light)
            self._settle()
            return victim()

        if other == "DIM":  # A PWM keeps its pad, so it goes over to the victim's side instead.
            light = 0 if levels[name] == self._dimmer._inactive else _FULL
            if light and not self._is_held_off(levels):
                return None
            before = self._dimmer._light
            return undoing(lambda: dim(light), lambda: dim(before))
        if other == "EN" and self._line:  # There is no way to hand its pad back.
            return None
        return undoing(release, lambda: pin.init(Pin.OUT, None, value=level))

    def _is_held_off(self, levels: "dict[str, Any]") -> bool:
        """True if EN or VIN is told to keep the chip off, and does."""
        for name, off in ("EN", 0), ("VIN", self._power._vin_off):
            if name in self._pins and self._pins[name]() == levels[name] == off:
                return True
        return False

    def _settle(self) -> None:
        sleep_us(_SETTLE_US + (self._dimmer._latch_us if self._dimmer else 0))


def bus_problem(bus: "SMBus") -> str | None:
    """Pull SCL low, then SDA. That is neither a START nor a STOP, so the chip ignores it."""
    sda, scl = bus._sda, bus._scl

    def pull_low(name: str, pin: Pin) -> str | None:
        pin.init(Pin.OPEN_DRAIN, Pin.PULL_UP, value=0)
        sleep_us(_SETTLE_US)
        return _STUCK[1] % name if pin() else None

    def look() -> str | None:
        for name, pin in ("SCL", scl), ("SDA", sda):
            if not pin():
                return _STUCK[0] % name + ", and check its pull-up"
        problem = pull_low("SCL", scl)
        if not (problem or sda()):
            return _BRIDGED % ("SDA", "SCL")
        return problem or pull_low("SDA", sda)

    return undoing(look, bus._open)
