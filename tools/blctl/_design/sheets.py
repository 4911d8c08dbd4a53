"""The power side of each datasheet: PM6600 rev 7, LED7706 rev 2, PM6602 rev 1, PAM2846 (2012).

None stands for a figure that the sheet does not give, and `left_out` says what stands in for it.

ST's worked examples come out within 0.5 % once their misprints are corrected. Besides those that
are noted where they apply, these are:
- PM6600 table 7 gives 21.68 mA for 47k, where 998 V over it is 21.23 mA.
- PM6600 equations 2 and 4 are garbled. Equations 37 and 36 say the same correctly.
- PM6600 7.6 and equation 40 give the LED7706's 120k and 240k for R_BILIM, not 134k and 268k.
- LED7706 6.4.6 gives R2 as 21.89k, where its own equation 39 gives 20.46k.
- PM6600 B.4.3 and LED7706 6.4.3 put the lowest DCM boundary at the lowest supply. That fails once
  the supply nears the output, so both ends are worked.
- The PAM2846's divider of 300k and 9.2k gives 40.3 V, which is over its pins' rating, not 40 V.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from blboard.chips.st import LED7706, PM6600, STRAPPED_FSW_HZ

HEADROOM_V = 0.4  # across the leading row's current generator
PIN_MAX_V = 40  # absolute maximum of the switch and row pins, on all four chips
SOFT_START_A = 5e-6  # PM6600 7.5, LED7706 5.1.3

# The PM6600's figures in table 6 and LED7706 6.4.9, which stand in where a sheet has none.
FSW_SPREAD = 90 / 660
LIMIT_SPREAD = 0.15
SWITCH_MAX_PER_TYPICAL = 500 / 280
EDGE_S = 15e-9


@dataclass(frozen=True)
class Programming:
    """How resistors and capacitors set up a PM6600 or an LED7706."""

    limit_gain_v: float  # K_B: current limit = gain / R_BILIM
    limit_gain_min_v: float
    limit_gain_max_v: float
    soft_start_v: float  # time = this * C_SS / 5 uA
    ovp_capacitor_ratio: float  # C_top = this * C_bottom * R_bottom / R_top


@dataclass(frozen=True)
class Tables:
    """Where a datasheet states its limits, for messages to cite."""

    maximum: str = "table 3"
    thermal: str = "table 4"
    operating: str = "table 5"
    electrical: str = "table 6"


@dataclass(frozen=True)
class Sheet:
    vin_range_v: tuple[float, float]
    vout_max_v: float
    fsw_range_hz: tuple[float, float]
    fsw_default_hz: float
    row_spread: float  # of the row current, either way
    switch_ohm: float  # as the datasheet's loss equations take it
    switch_max_ohm: float
    switch_rms_max_a: float | None
    power_max_w: float | None
    junction_c_per_w: float
    junction_max_c: float
    ovp_reference_v: float
    ovp_margin_v: float  # from the output up to the over-voltage threshold
    open_row_reference_v: float | None
    short_v: float  # a row above this counts as shorted
    short_mode_low_v: float | None = None
    tables: Tables = Tables()
    ambient_max_c: float | None = 85
    reference_spread_v: float | None = None  # of the over-voltage and open-row references
    supply_a: float = 1e-3  # what the chip itself draws from VIN
    parallels: bool = False  # whether channels may be joined
    r_ovp_top_ohm: float | None = None  # one leg of the divider is fixed, and the other follows
    r_ovp_bottom_ohm: float = 15e3
    programming: Programming | None = None
    current_limit_a: float | None = None  # where no resistor sets it
    edge_s: float | None = None  # the switch's rise and fall time
    on_time_min_s: float = 0
    duty_max: float = 1
    duty_min_by_fsw: Mapping[float, float] = field(default_factory=dict)  # its only frequencies
    fsw_straps: Mapping[float, str] = field(default_factory=dict)  # those without a resistor
    straps: tuple[str, ...] = ("tie MODE to AVCC",)  # the other pins that need no part
    diode_a: float = 1  # PM6600 B.3, LED7706 6.3.3
    diode_v: float = 40
    inductor_h: float | None = None  # where the sheet has one value and no procedure
    c_in_f: float = 10e-6
    c_out_min_f: float = 4.4e-6  # two 2.2 uF (PM6600 B.2, LED7706 6.3.2)
    left_out: tuple[str, ...] = ()


_TYPICAL_ONLY = (
    "switching times, and the spread of the oscillator and the switch's resistance; the worst "
    "case takes the PM6600's",
    "the spread of the current limit and the over-voltage reference; heed any warning of little "
    "margin",
)

SHEETS = {
    # Tables 3 to 6, sections 7.5, 7.6 and B.4.6.
    "pm6600": Sheet(
        vin_range_v=(4.7, 28),
        vout_max_v=36,
        fsw_range_hz=PM6600.fsw_range_hz,
        fsw_default_hz=STRAPPED_FSW_HZ,
        row_spread=0.021,
        switch_ohm=0.5,
        switch_max_ohm=0.5,
        switch_rms_max_a=2,
        power_max_w=2.3,
        junction_c_per_w=42,
        junction_max_c=125,
        ovp_reference_v=1.235,
        ovp_margin_v=3.5,  # as in its example; equation 37 allows 3 to 4.5 V
        open_row_reference_v=1.145,
        short_v=8.2,
        reference_spread_v=0.045,
        programming=Programming(
            limit_gain_v=PM6600.limit_gain_v,
            limit_gain_min_v=5.7e5,
            limit_gain_max_v=7.7e5,
            soft_start_v=2.5,
            ovp_capacitor_ratio=1.5,
        ),
        edge_s=EDGE_S,
        on_time_min_s=200e-9,
        fsw_straps={STRAPPED_FSW_HZ: "tie FSW to AVCC"},
        left_out=("the loss model and the slope constant; the LED7706's stand in for them",),
    ),
    # Tables 3 to 5, sections 5.1.3 to 5.1.7, 6.4.6 and 6.4.9.
    "led7706": Sheet(
        vin_range_v=(4.5, 36),
        vout_max_v=36,
        fsw_range_hz=LED7706.fsw_range_hz,
        fsw_default_hz=STRAPPED_FSW_HZ,
        row_spread=0.02,
        switch_ohm=0.5,
        switch_max_ohm=0.5,
        switch_rms_max_a=2,
        power_max_w=2.3,
        junction_c_per_w=42,
        junction_max_c=150,
        ovp_reference_v=1.234,
        ovp_margin_v=2,
        open_row_reference_v=1.145,  # table 5: 93 %, where the prose says 95 %
        short_v=6,
        short_mode_low_v=3.4,
        tables=Tables(electrical="table 5"),
        ambient_max_c=None,
        reference_spread_v=0.046,
        r_ovp_top_ohm=510e3,
        programming=Programming(
            limit_gain_v=LED7706.limit_gain_v,
            limit_gain_min_v=5e5,
            limit_gain_max_v=7e5,
            soft_start_v=2.4,
            ovp_capacitor_ratio=2,
        ),
        edge_s=EDGE_S,
        on_time_min_s=200e-9,
        fsw_straps={STRAPPED_FSW_HZ: "tie FSW to AVCC"},
    ),
    # Tables 3 to 6 and 16.
    "pm6602": Sheet(
        vin_range_v=(3.3, 28),
        vout_max_v=36,
        fsw_range_hz=(500e3, 2e6),
        fsw_default_hz=1e6,
        row_spread=0.03,
        switch_ohm=0.2,
        switch_max_ohm=0.2 * SWITCH_MAX_PER_TYPICAL,
        switch_rms_max_a=2,
        power_max_w=2.3,
        junction_c_per_w=42,
        junction_max_c=125,
        ovp_reference_v=1.35,
        ovp_margin_v=3.5,
        open_row_reference_v=1.25,
        short_v=8,
        current_limit_a=2.3,
        straps=(
            "tie EN to SGND, unless DFSET is grounded for pins mode",
            "leave PWMO open to filter PWMI at 195.6 Hz, or tie it to SGND for 12.2 Hz",
        ),
        left_out=(
            "formulas for the resistors on ISET, OSC and DFSET",
            "the compensation network",
            "the rows' headroom, the over-voltage margin, the diode and the capacitors; the "
            "PM6600's stand in for them",
            *_TYPICAL_ONLY,
        ),
    ),
    # "Electrical characteristics", "Capacitor selection", "Setting the over voltage protection".
    "pam2846": Sheet(
        vin_range_v=(4.8, 28),
        vout_max_v=40,
        fsw_range_hz=(500e3, 1.6e6),
        fsw_default_hz=1e6,
        row_spread=0.03,  # the matching; it states no accuracy
        switch_ohm=0.2,
        switch_max_ohm=0.2 * SWITCH_MAX_PER_TYPICAL,
        switch_rms_max_a=None,
        power_max_w=None,
        junction_c_per_w=30,
        junction_max_c=150,
        ovp_reference_v=1.2,
        ovp_margin_v=3.5,
        open_row_reference_v=None,
        short_v=4.6,
        tables=Tables(
            maximum='"Absolute Maximum Ratings"',
            thermal='"Recommended Operating Conditions"',
            operating='"Electrical Characteristics"',
            electrical='"Electrical Characteristics"',
        ),
        supply_a=10e-3,  # at its highest frequency
        parallels=True,
        r_ovp_top_ohm=300e3,
        current_limit_a=2.5,
        duty_max=0.9,
        duty_min_by_fsw={500e3: 0.05, 1e6: 0.1, 1.6e6: 0.2},
        fsw_straps={500e3: "ground FSEL", 1e6: "leave FSEL open", 1.6e6: "tie FSEL to VCC-5V"},
        straps=(),
        diode_a=2,  # "Diodes Selection"
        diode_v=60,
        inductor_h=22e-6,
        c_in_f=2.2e-6,
        c_out_min_f=10e-6,
        left_out=(
            "the compensation network",
            "a way to choose the inductor; it is specified with 22 uH",
            "the over-voltage margin and the bypass capacitors; the PM6600's stand in for them",
            *_TYPICAL_ONLY,
        ),
    ),
}
