"""The self-test's items for a PM6602."""

from micropython import const

from backlight import BusError
from backlight.smbus import Master, SMBus

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.chips.pm6602 import PM6602
    from backlight.selftest import Test
    from backlight.selftest.wiring import Verdict


def run(chip: "PM6602", bus: Master | None, test: "Test") -> None:
    if not bus:
        test.add_unseen("wire the bus to `sda` and `scl` pins, and dim through it")
        return
    verdict, identity = test.blocked(), 0
    if not verdict:
        verdict, identity = _check_bus(chip, bus, test)
    test.note("bus", verdict)
    test.note("identity", test.blocked() or _check_identity(chip, identity))
    test.note("start", test.blocked() or test.try_levels("The chip reported light and no fault"))
    if test.kind == "row_down" or test.kind == "rows_down":
        test.note("rows", (False, chip.causes(test.kind)[0]))
    else:
        test.note("rows", test.blocked() or (True, "The chip reports no row down"))


def _check_bus(chip: "PM6602", bus: Master, test: "Test") -> "tuple[Verdict, int]":
    identity, problem = 0, None
    try:
        identity = chip.read_identity()  # This also turns the supply on.
    except BusError as error:
        problem = "The MCU " + str(error)
    if isinstance(bus, SMBus):  # The lines of the user's own I2C are not ours to drive.
        problem = test.bus_problem(bus) or problem
    return (not problem, problem or "The chip answers at 0x%02X" % chip.address), identity


def _check_identity(chip: "PM6602", identity: int) -> "Verdict":
    if chip.is_own(identity):
        return True, "A PM6602, revision %d" % (identity & 7)
    return False, (
        "Register 3 reads 0x%02X, not a PM6602's 0xA8 to 0xAF: check the part and the address"
        % identity
    )
