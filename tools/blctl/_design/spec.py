"""What the designer asks for."""

from dataclasses import dataclass

from blboard.chips import CHIPS, Chip

from .sheets import HEADROOM_V, SHEETS, Sheet

RESISTOR_TOLERANCES = {"E24": 0.05, "E48": 0.02, "E96": 0.01}
INDUCTOR_TOLERANCE = 0.2


@dataclass(frozen=True)
class Spec:
    """A panel and its supply. None leaves a choice to the procedure."""

    chip: str
    vin_min_v: float
    vin_max_v: float
    rows: int
    leds: int  # in each row
    vf_min_v: float
    vf_max_v: float
    row_current_a: float
    fsw_hz: float
    inductor_h: float | None = None
    current_limit_a: float | None = None
    soft_start_s: float | None = None
    ripple_v: float = 0.08  # a fifth of the rows' headroom (PM6600 B.4.4)
    ambient_c: float = 25
    series: str = "E96"  # of the resistors

    @property
    def driver(self) -> Chip:
        return CHIPS[self.chip]

    @property
    def sheet(self) -> Sheet:
        return SHEETS[self.chip]

    @property
    def channels_per_row(self) -> int:
        """How many of the chip's current sinks are joined to each row."""
        even = self.driver.rows % self.rows == 0
        return self.driver.rows // self.rows if self.sheet.parallels and even else 1

    @property
    def row_gain_v(self) -> float | None:
        """The row current times the resistor that sets it."""
        return self.driver.row_gain_v and self.driver.row_gain_v * self.channels_per_row

    @property
    def row_max_a(self) -> float:
        return self.driver.row_max_a * self.channels_per_row

    @property
    def iout_a(self) -> float:
        return self.rows * self.row_current_a

    @property
    def vout_v(self) -> float:
        """The highest output, with a row of the highest forward voltages (PM6600 equation 3)."""
        return self.leds * self.vf_max_v + HEADROOM_V

    @property
    def vout_min_v(self) -> float:
        return self.leds * self.vf_min_v + HEADROOM_V

    def row_pin_v(self, vout_v: float) -> float:
        """What a row of the lowest forward voltages leaves on its pin."""
        return vout_v - self.leds * self.vf_min_v
