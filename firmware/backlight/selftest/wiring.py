"""The self-test's look at the wiring: drive each line both ways, and read its pad back.

A verdict is (True, detail) for a pass, (False, detail) for a failure, or (None, detail, remedy)
where the test cannot tell. The remedy says what would let it, and may be left out.
"""

from time import sleep_us

from machine import Pin
from micropython import const

from backlight.chips import FULL
from backlight.ports import load
from backlight.sequencer import POWERED

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from backlight.chips import Chip
    from backlight.dimmer import Dimmer
    from backlight.smbus import SMBus

    Verdict = tuple[bool | None, str] | tuple[None, str, str]

MEND = "mend what failed"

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


def _is_readable(name: str) -> bool:
    return name != "DIM" or load("inputs").PWM_READS_BACK


class Wiring:
    """Walks a chip that is off through one legal power-up, and stops at the first wrong pad."""

    def __init__(self, chip: "Chip") -> None:
        self._chip, self._power, self._dimmer = chip, chip.power, chip.dimmer
        pins = {name: pin for name, pin in chip.outputs().items() if pin}
        self.outputs: list[str] = [name for name in ("DIM", "VIN", "EN") if name in pins]
        self.outputs += sorted(name for name in pins if name not in self.outputs)
        self.pins: dict[str, Any] = pins
        self._borrows_en = "EN" in pins and pins["EN"] is not chip.power.en  # A peripheral's.
        self._flag: Pin | None = None
        self._readings: list[dict[str, Any]] = []  # Each line's level, wherever all were right.
        self._problems: dict[str, str] = {}

    def walk(self, light_up: "Callable[[bool], object]", flag: Pin | None) -> bool:
        """True if every output followed. `light_up(brightest)` starts the chip, and leaves it on."""
        self._flag, straps = flag, self._chip.straps()
        if not self._read(0, straps):
            return False
        for name, level in straps.items():
            self.pins[name](1 - level)
            if not self._read(0, dict(straps, **{name: 1 - level})):
                return False
            self.pins[name](level)

        # Below the line that switches the chip on, DIM can be flat without giving light.
        for stage in range(1, self._last_stage()):
            self._power.reach(stage, FULL)
            if not self._read(stage, straps):
                return False
        light_up(self._last_stage() == self._power.stages["DIM"])
        if self._borrows_en:  # It may have turned the pad's input off.
            self.pins["EN"].init(Pin.OUT, value=1)
        return self._read(POWERED, straps)

    def _last_stage(self) -> int:
        return max(self._power.stages.get(name, 1) for name in self.outputs + ["DIM"])

    def output(self, name: str) -> "Verdict":
        if name in self._problems:
            return False, self._problems[name]
        if not _is_readable(name):
            return (
                None,
                "This MicroPython cannot read a PWM pin back",
                "install MicroPython 1.26 or later",
            )
        levels = [reading[name] for reading in self._readings]
        if 0 in levels and 1 in levels:
            return True, "%s goes high and low" % name
        if self._problems:
            return None, "Not tried both ways, as another pin failed", MEND
        return (
            None,
            "Only tried dark: a steady DIM would be brighter than max_brightness or a limit allows",
            "wire EN to an `en` pin",
        )

    def fault_pin(self) -> "Verdict":
        """After a whole walk. A chip that is off leaves FAULT to its pull-up."""
        if all(reading["FAULT"] for reading in self._readings[:-1]):
            return True, "FAULT is high while the chip is off"
        if any(reading["FAULT"] for reading in self._readings):
            for name in self.outputs:
                if all(reading[name] in (None, reading["FAULT"]) for reading in self._readings):
                    return (
                        False,
                        _BRIDGED % ("FAULT", name) + ", and check FAULT's pull-up to 3.3 V",
                    )
        return False, _STUCK[0] % "FAULT" + ", and check its pull-up to 3.3 V"

    def _read(self, stage: int, straps: dict[str, int]) -> bool:
        """Hold every pad against what it should show at this stage. None is a running PWM."""
        dimmer, power = self._dimmer, self._power
        levels: dict[str, Any] = dict(straps)
        for name, off_level in power.off_levels.items():
            levels[name] = (stage >= power.stages[name]) ^ off_level
        if dimmer:
            levels["DIM"] = {0: dimmer.dark_level, FULL: 1 - dimmer.dark_level}.get(dimmer.light)
        self._settle()
        for name in self.outputs:
            # Three looks, as one could fall inside a pulse of a DIM that is bridged to it.
            seen = {self.pins[name]() for _ in range(3)}
            if _is_readable(name) and levels[name] is not None and seen != {levels[name]}:
                self._diagnose(name, levels)
                return False
        levels["FAULT"] = self._flag and self._flag()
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
        victim, pin, level = self.pins[name], self.pins[other], levels[other]

        def release() -> int:
            # The pull keeps the line where it is, unless something stronger is joined to it.
            pin.init(Pin.IN, Pin.PULL_UP if level else Pin.PULL_DOWN)
            sleep_us(_SETTLE_US)
            return victim()

        def dim(dimmer: "Dimmer", light: int) -> int:
            dimmer.write(light)
            self._settle()
            return victim()

        dimmer = self._dimmer
        if dimmer and other == "DIM":  # A PWM keeps its pad, so it goes to the victim's side.
            light = 0 if levels[name] == dimmer.dark_level else FULL
            if light and not self._is_held_off(levels):
                return None
            before = dimmer.light
            return undoing(lambda: dim(dimmer, light), lambda: dim(dimmer, before))
        if other == "EN" and self._borrows_en:  # There is no way to hand its pad back.
            return None
        return undoing(release, lambda: pin.init(Pin.OUT, None, value=level))

    def _is_held_off(self, levels: "dict[str, Any]") -> bool:
        """True if EN or VIN is told to keep the chip off, and does."""
        for name, off in self._power.off_levels.items():
            if name in self.pins and self.pins[name]() == levels[name] == off:
                return True
        return False

    def _settle(self) -> None:
        sleep_us(_SETTLE_US + (self._dimmer.tuning.latch_us if self._dimmer else 0))


def bus_problem(bus: "SMBus") -> str | None:
    """Pull SCL low, then SDA. That is neither a START nor a STOP, so the chip ignores it."""
    sda, scl = bus.sda, bus.scl

    def pull_low(name: str, pin: Pin) -> str | None:
        pin.init(Pin.OPEN_DRAIN, Pin.PULL_UP, value=0)
        sleep_us(_SETTLE_US)
        return _STUCK[1] % name if pin() else None

    def look() -> str | None:
        for name, pin in ("SCL", scl), ("SDA", sda):
            if not pin():
                return _STUCK[0] % name + ", and check its pull-up to 3.3 V"
        problem = pull_low("SCL", scl)
        if not (problem or sda()):
            return _BRIDGED % ("SDA", "SCL")
        return problem or pull_low("SDA", sda)

    return undoing(look, bus.reopen)
