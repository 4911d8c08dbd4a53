"""The bring-up and end-of-line test. Loaded when somebody first asks.

It runs as one change, with the hardware to itself, so neither the target nor the fault log hears
of it. It ends with the chip off, from where the next step brings the light back.
"""

import json
import sys
from time import sleep_ms

from machine import unique_id
from micropython import const

from backlight import BacklightError, BusError, __version__, started
from backlight.selftest.controls import check_controls
from backlight.selftest.wiring import MEND, Wiring, bus_problem, undoing

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.chips import Chip
    from backlight.scale import Scale
    from backlight.selftest.wiring import Verdict
    from backlight.smbus import SMBus

_HOLD_MS = const(200)  # Long enough to see, and for a PM6602's status to be read again.
_RESULTS = {True: "pass", False: "fail", None: "cannot_tell"}


def run(chip: "Chip", scale: "Scale", ceiling: int) -> "dict[str, Any]":
    """`ceiling` is the most lightness that it may show."""
    if not ceiling:
        raise BacklightError("the self-test needs light, and a limit of 0 holds the panel dark")
    test, board = Test(chip, scale, ceiling), _read_board()
    try:
        chip.change(lambda: undoing(lambda: test.run(board), test.switch_off), None)
    except BusError:  # The light could not be put back, and the report says why.
        pass
    return {"passed": not test.failed, "items": test.items, "unit": _unit(board)}


def _read_board() -> "dict[str, Any]":
    try:
        with open("/board.json") as file:
            return dict(json.load(file))
    except (OSError, ValueError, TypeError):  # A backlight built by hand needs none.
        return {}


def _unit(board: "dict[str, Any]") -> dict[str, str | None]:
    """What was tested, for the records of a production line."""
    return {
        "id": unique_id().hex(),
        "board": board.get("name"),
        "firmware": __version__,
        "micropython": "%d.%d.%d" % sys.implementation.version[:3],
    }


class Test:
    """One run. A driver's `selftest` adds its own items through these calls."""

    def __init__(self, chip: "Chip", scale: "Scale", ceiling: int) -> None:
        self.items: list[dict[str, str | None]] = []
        self.failed: str | None = None  # The first item that did.
        self.kind: str | None = None  # The fault that spoiled `try_levels`.
        self.wiring = Wiring(chip)
        self.lowest, self.highest = scale.light_of(scale.floor), scale.light_of(ceiling)
        self._middle = scale.light_of((scale.floor + ceiling) // 2)
        self._is_limited = ceiling < scale.ceiling
        self._chip = chip

    def run(self, board: "dict[str, Any]") -> None:
        self.switch_off()
        self.wiring.walk(self._light_up, self._chip.fault_pin)
        self.switch_off()
        for name in self.wiring.outputs:
            self.note(name.lower() + "_pin", self.wiring.output(name))
        self._chip.selftest(self)
        self.switch_off()  # The panel's own light must not reach a light sensor.
        for light, config in zip(started, board.get("backlights", ())):
            if light.chip is self._chip:
                check_controls(self, light, config)

    def switch_off(self) -> None:
        self._reach(0)
        self._set_straps(self._chip.straps())

    def note(self, name: str, verdict: "Verdict") -> None:
        """Add an item: (True, detail) for a pass, (False, detail) or (None, detail, remedy)."""
        passed, detail = verdict[:2]
        remedy = verdict[2] if len(verdict) == 3 else None
        self.items.append(
            {"name": name, "result": _RESULTS[passed], "detail": detail, "remedy": remedy}
        )
        if passed is False:
            self.failed = self.failed or name

    def blocked(self) -> "Verdict | None":
        """The verdict of an item that relies on all before it, if one of those has failed."""
        return (None, "Not tried, as %s failed" % self.failed, MEND) if self.failed else None

    def add_unseen(self, remedy: str = "look at the panel, as no wiring can show it") -> None:
        """The items `start` and `rows`, for a chip that reports nothing without that remedy."""
        unseen = "Nothing reports back: the panel should have blinked three times"
        self.note("start", self.blocked() or self._find_fault() or (None, unseen, remedy))
        unseen = "Nothing reports back: look at the lit panel for dark bands"
        self.note("rows", self.blocked() or (None, unseen, remedy))

    def bus_problem(self, bus: "SMBus") -> str | None:
        return bus_problem(bus)

    def try_levels(self, seen: str) -> "Verdict":
        """The verdict of `start`. `seen` says what a chip that shows no fault has shown."""
        failure = self._find_fault()
        if failure:
            return failure
        if self._is_limited:
            return None, seen + ", but a limit kept the light down", "lift the limit"
        return True, seen + " at the lowest, middle and highest level"

    def _find_fault(self) -> "Verdict | None":
        for name, light in (
            ("lowest", self.lowest),
            ("middle", self._middle),
            ("highest", self.highest),
        ):
            self.kind = self.start(light)
            if self.kind:
                causes = ". ".join(self._chip.causes(self.kind))
                return False, "A fault at the %s level. %s" % (name, causes)
        return None

    def start(self, light: int, **straps: int) -> str | None:
        """Start the chip afresh, let it run, and return the kind of fault that it shows."""
        self.switch_off()
        self._set_straps(straps)
        self._reach(light)
        if not self._chip.find_fault():
            sleep_ms(_HOLD_MS)
            self._reach(light)
        return self._chip.find_fault()

    def _light_up(self, brightest: bool) -> None:
        self._reach(0)
        self._reach(self.highest if brightest else self.lowest)

    def _set_straps(self, straps: dict[str, int]) -> None:
        for name, level in straps.items():
            self.wiring.pins[name](level)

    def _reach(self, light: int) -> None:
        try:
            self._chip.reach(light)
        except BusError:  # The chip's `find_fault` says so.
            pass
