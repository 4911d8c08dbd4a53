"""The self-test's items for a PM6600 or LED7706."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.chips.st import FaultPinChip
    from backlight.selftest import Test
    from backlight.selftest.wiring import Verdict

_LOW = const(0)
_HIGH = const(1)
_WIRE_MODE = "wire MODE to a `mode` pin, if the panel has six rows"
_LOOK = "look at the panel, as one with fewer than six rows forbids MODE low"


def run(chip: "FaultPinChip", test: "Test") -> None:
    if not chip.fault_pin:
        test.add_unseen("wire FAULT to a `fault` pin")
        return
    test.note("fault_pin", test.blocked() or test.wiring.fault_pin())
    blocked = test.blocked()
    test.note("start", blocked or test.try_levels("FAULT stayed high"))
    test.note("rows", blocked or _check_rows(chip, test))


def _check_rows(chip: "FaultPinChip", test: "Test") -> "Verdict":
    """A short pulls FAULT low in either MODE, and an open row only with MODE low.

    See PM6600 table 8 and LED7706 table 6.
    """
    faults = {chip.mode: test.kind}
    if chip.mode_pin and chip.rows == 6:  # With fewer rows, MODE must stay high (PM6600 9.3).
        faults[1 - chip.mode] = test.start(test.highest, MODE=1 - chip.mode)

    others = "If the panel is sound, check the OVSEL divider and for heat"
    if faults.get(_HIGH):
        return False, "Shorted LEDs, as the fault shows with MODE high. " + others
    if _LOW not in faults:
        detail = "FAULT showed no short. MODE high hides a row that is open: look for dark bands"
        return None, detail, _WIRE_MODE if chip.rows == 6 else _LOOK
    if not faults[_LOW]:
        return True, (
            "FAULT showed no open row and no short, with MODE low."
            " A chip without its supply shows none either"
        )
    if _HIGH not in faults:
        return False, "A row is open or has shorted LEDs: MODE low cannot say which. " + others
    return False, (
        "An open row, as the fault shows only with MODE low: check the panel's cable%s."
        " If the panel has fewer than six rows, set `rows`" % chip.low_mode_hint
    )
