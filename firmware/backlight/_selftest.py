"""The bring-up and end-of-line test. Loaded when somebody first asks.

It runs under the control loop's lock and drives the chip directly, so neither the wish nor the
fault log hears of it. It ends with the chip off, from where the loop brings the light back.
"""

from time import sleep_ms

from micropython import const

from backlight import BusError
from backlight._curve import light_of
from backlight._selftest_pins import Wiring, bus_problem, drive, undoing

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight._control import Control
    from backlight._selftest_pins import Verdict
    from backlight.light import Backlight

_HOLD_MS = const(200)  # Long enough to see, and for a PM6602's status to be read again.
_PM6602_ID = const(0xA8)  # Table 13, without the revision in bits 2:0.
_LOW = const(0)
_HIGH = const(1)
_RESULTS = {True: "pass", False: "fail", None: "cannot_tell"}


def run(backlight: "Backlight") -> "dict[str, Any]":
    control = backlight._control
    test = _Test(control)
    wish, save_in_ms = (control.target, control.last_lit), control.save_in_ms
    try:
        control.change(lambda: undoing(test.run, test.switch_off))
    except BusError:  # The light could not be put back, and the report says why.
        pass
    if wish == (control.target, control.last_lit):  # No button was pressed meanwhile.
        control.save_in_ms = save_in_ms
    return {"passed": not test.failed, "items": test.items}


class _Test:
    def __init__(self, control: "Control") -> None:
        self.items: list[dict[str, str]] = []
        self.failed: str | None = None  # The first item that did.
        self._control = control
        self._chip: Any = control.chip
        self._bus: Any = getattr(control.chip, "_bus", None)
        self._fault_pin = getattr(control.chip, "_fault_pin", None)
        self._mode_pin = getattr(control.chip, "_mode_pin", None)
        self._identity = 0
        self._kind: str | None = None  # The fault that spoiled a start.

    def run(self) -> None:
        control, wiring = self._control, Wiring(self._chip)
        self.switch_off()
        wiring.walk(light_of(control.floor), light_of(control.ceiling))
        self.switch_off()
        for name in wiring.outputs:
            self._note(name.lower() + "_pin", wiring.output(name))

        # Each of these relies on all that came before it.
        if self._fault_pin:
            self._note("fault_pin", self._blocked() or wiring.fault_pin())
        if self._bus:
            self._note("bus", self._blocked() or self._check_bus())
            self._note("identity", self._blocked() or self._check_identity())
        blocked = self._blocked()
        self._note("start", blocked or self._check_start())
        self._note("rows", blocked or self._check_rows())

    def switch_off(self) -> None:
        drive(self._chip, 0)
        if self._mode_pin:  # MODE changes only while EN is low (assumed).
            self._mode_pin(self._chip._mode)

    def _note(self, name: str, verdict: "Verdict") -> None:
        passed, detail = verdict
        self.items.append({"name": name, "result": _RESULTS[passed], "detail": detail})
        if passed is False:
            self.failed = self.failed or name

    def _blocked(self) -> "Verdict | None":
        return (None, "Not tried, as %s failed" % self.failed) if self.failed else None

    def _check_bus(self) -> "Verdict":
        problem = None
        try:
            self._identity = self._chip._read_id()  # This also turns the supply on.
        except BusError as error:
            problem = "The MCU " + str(error)
        problem = bus_problem(self._bus) or problem
        return not problem, problem or "The chip answers at 0x%02X" % self._chip._address

    def _check_identity(self) -> "Verdict":
        if self._identity & 0xF8 == _PM6602_ID:
            return True, "A PM6602, revision %d" % (self._identity & 7)
        return False, (
            "Register 3 reads 0x%02X, not a PM6602's 0xA8 to 0xAF: check the part and the address"
            % self._identity
        )

    def _check_start(self) -> "Verdict":
        floor, ceiling = self._control.floor, self._control.ceiling
        levels = ("lowest", floor), ("middle", (floor + ceiling) // 2), ("highest", ceiling)
        for name, lightness in levels:
            self._kind = self._start(lightness)
            if self._kind:
                causes = ". ".join(self._chip._causes(self._kind))
                return False, "A fault at the %s level. %s" % (name, causes)
        if self._fault_pin or self._bus:
            return True, "No fault at the lowest, middle or highest level"
        return None, "Nothing reports back: the panel should have blinked brighter and brighter"

    def _check_rows(self) -> "Verdict":
        if self._fault_pin:
            return self._check_rows_by_mode()
        if not self._bus:
            return None, "Nothing reports back: look at the lit panel for dark bands"
        if self._kind in ("row_down", "rows_down"):
            return False, self._chip._causes(self._kind)[0]
        return self._blocked() or (True, "The chip reports no row down")

    def _check_rows_by_mode(self) -> "Verdict":
        """A short pulls FAULT low in either MODE, and an open row only with MODE low.

        See PM6600 table 8 and LED7706 table 6.
        """
        usual = self._chip._mode
        faults = {usual: self._kind}
        # With fewer than six rows, MODE must stay high (PM6600 9.3).
        if self._mode_pin and self._chip._rows == 6:
            faults[1 - usual] = self._start(self._control.ceiling, 1 - usual)

        others = "If the panel is sound, check the OVSEL divider and for heat"
        if faults.get(_HIGH):
            return False, "Shorted LEDs, as the fault shows with MODE high. " + others
        if _LOW not in faults:
            return None, "No short. MODE high hides a row that is open: look for dark bands"
        if not faults[_LOW]:
            return True, "No fault with MODE low, so all six rows conduct"
        if _HIGH not in faults:
            return False, "A row is open or has shorted LEDs: MODE low cannot say which. " + others
        detail = "An open row, as the fault shows only with MODE low: check the panel's cable"
        if self._chip._name == "led7706":  # MODE low also lowers its threshold for a short.
            detail += ", and for 3.4 to 6 V on a row"
        return False, detail + ". If the panel has fewer than six rows, set `rows`"

    def _start(self, lightness: int, mode: int | None = None) -> str | None:
        """Start the chip afresh, let it run, and return the kind of fault that it shows."""
        chip, light = self._chip, light_of(lightness)
        self.switch_off()
        if mode is not None:
            self._mode_pin(mode)  # type: ignore
        drive(chip, light)
        if not chip._fault():
            sleep_ms(_HOLD_MS)
            drive(chip, light)
        return chip._fault()
