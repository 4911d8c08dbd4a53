"""A user's project: a board file, and a driver in either of the two styles."""

ON_GENERIC = """\
from machine import Pin

from backlight.chips.generic import GENERIC


class MyChip(GENERIC):
    name = 'mychip'

    def __init__(self, error, gain, **options):
        super().__init__(**options)
        self._error_pin = Pin(error, Pin.IN, Pin.PULL_DOWN)
        self._gain = gain

    def gain(self, value=None):
        if value is None:
            return self._gain
        self.change(lambda: setattr(self, '_gain', value), None)

    def options(self):
        return dict(super().options(), gain=self._gain)

    def find_fault(self):
        return 'error_pin' if self.power.is_up() and self._error_pin() else None

    def causes(self, kind):
        return ['An open string']
"""
# As the manual of 1.1.0 had it.
WITH_OWN_DIMMER = (
    ON_GENERIC.replace(
        ".generic import GENERIC", " import Chip\nfrom backlight.dimmer import Dimmer"
    )
    .replace("(GENERIC)", "(Chip)")
    .replace("self, error,", "self, dim, error,")
    .replace("__init__(**", "__init__(Dimmer(dim, 5000, min_on_ns=1000), **")
)

_BOARD = """\
mcu = "{mcu}"
[backlight.main]
chip = "generic"
driver = "mychip.MyChip"
driver_args = {{ gain = 2 }}
pins = {{ dim = 8, en = 10, vin = 11, power = 12, driver.error = 15 }}
{keys}
"""


def write_project(folder, driver, mcu="rp2040", keys=""):
    """Returns the board file's path."""
    (folder / "mychip.py").write_text(driver)
    (folder / "board.toml").write_text(_BOARD.format(mcu=mcu, keys=keys))
    return folder / "board.toml"
