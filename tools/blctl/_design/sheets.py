"""The power side of each datasheet: PM6600 rev 7, LED7706 rev 2, PM6602 rev 1, PAM2846 (2012).

None stands for a figure that the sheet does not give.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

HEADROOM_V = 0.4  # across the leading row's current generator
PIN_MAX_V = 40  # absolute maximum of the switch and row pins, on all four chips

# The PM6600 and LED7706 share these. Sections: PM6600, LED7706.
STRAPPED_FSW_HZ = 660e3  # FSW tied to AVCC (7.3, 5.1.5)
FSW_HZ_PER_OHM = 2.5  # (7.3, 5.1.5)
CURRENT_LIMIT_MAX_A = 5  # (7.6, 5.1.7)
SOFT_START_A = 5e-6  # (7.5, 5.1.3)
DIMMING_PER_FSW = 0.1  # PM6600 8.2; assumed for the LED7706
OVP_TOLERANCE_V = 0.045  # of both OVSEL thresholds (table 6, table 5)


def c_ss_range_f(few_rows: bool) -> tuple[float, float]:
    """The advised soft-start capacitor (PM6600 B.4.9; assumed for the LED7706)."""
    return 6.8e-9 if few_rows else 3.3e-9, 10e-9


@dataclass(frozen=True)
class Programming:
    """How resistors and capacitors set up a PM6600 or an LED7706."""

    limit_gain_v: float  # K_B: current limit = gain / R_BILIM
    limit_gain_min_v: float
    soft_start_v: float  # time = this * C_SS / 5 uA
    ovp_capacitor_ratio: float  # C_top = this * C_bottom * R_bottom / R_top


@dataclass(frozen=True)
class Sheet:
    vin_range_v: tuple[float, float]
    vout_max_v: float
    fsw_range_hz: tuple[float, float]
    fsw_default_hz: float
    switch_ohm: float
    switch_rms_max_a: float | None
    power_max_w: float | None
    junction_c_per_w: float
    junction_max_c: float
    ovp_reference_v: float
    ovp_margin_v: float  # from the output up to the over-voltage threshold
    open_row_reference_v: float | None
    short_v: float  # a row above this counts as shorted
    short_mode_low_v: float | None = None
    r_ovp_top_ohm: float | None = None  # one leg of the divider is fixed, and the other follows
    r_ovp_bottom_ohm: float = 15e3
    programming: Programming | None = None
    current_limit_a: float | None = None  # where no resistor sets it
    edge_s: float | None = None  # the switch's rise and fall time
    on_time_min_s: float = 0
    duty_max: float = 1
    duty_min_by_fsw: Mapping[float, float] = field(default_factory=dict)  # its only frequencies
    fsw_straps: Mapping[float, str] = field(default_factory=dict)  # those without a resistor
    diode_v: float = 40  # PM6600 B.3, LED7706 6.3.3
    inductor_h: float | None = None  # where the sheet has one value and no procedure
    c_in_f: float | None = 10e-6
    c_out_min_f: float = 4.4e-6  # two 2.2 uF (PM6600 B.2, LED7706 6.3.2)
    left_out: tuple[str, ...] = ()


SHEETS = {
    # Tables 3 to 6, sections 7.5, 7.6 and B.4.6.
    "pm6600": Sheet(
        vin_range_v=(4.7, 28),
        vout_max_v=36,
        fsw_range_hz=(200e3, 1e6),
        fsw_default_hz=STRAPPED_FSW_HZ,
        switch_ohm=0.5,
        switch_rms_max_a=2,
        power_max_w=2.3,
        junction_c_per_w=42,
        junction_max_c=125,
        ovp_reference_v=1.235,
        ovp_margin_v=3.5,  # as in its example; equation 37 allows 3 to 4.5 V
        open_row_reference_v=1.145,
        short_v=8.2,
        programming=Programming(
            limit_gain_v=6.7e5, limit_gain_min_v=5.7e5, soft_start_v=2.5, ovp_capacitor_ratio=1.5
        ),
        edge_s=15e-9,
        on_time_min_s=200e-9,
        fsw_straps={STRAPPED_FSW_HZ: "tie FSW to AVCC"},
        left_out=("the loss model and the slope constant; the LED7706's stand in for them",),
    ),
    # Tables 3 to 5, sections 5.1.3 to 5.1.7, 6.4.6 and 6.4.9.
    "led7706": Sheet(
        vin_range_v=(4.5, 36),
        vout_max_v=36,
        fsw_range_hz=(250e3, 1e6),  # 5.1.5; 6.3.1 repeats the PM6600's 200 kHz
        fsw_default_hz=STRAPPED_FSW_HZ,
        switch_ohm=0.5,
        switch_rms_max_a=2,
        power_max_w=2.3,
        junction_c_per_w=42,
        junction_max_c=150,
        ovp_reference_v=1.234,
        ovp_margin_v=2,
        open_row_reference_v=1.145,  # table 5: 93 %, where the prose says 95 %
        short_v=6,
        short_mode_low_v=3.4,
        r_ovp_top_ohm=510e3,
        programming=Programming(
            limit_gain_v=6e5, limit_gain_min_v=5e5, soft_start_v=2.4, ovp_capacitor_ratio=2
        ),
        edge_s=15e-9,
        on_time_min_s=200e-9,
        fsw_straps={STRAPPED_FSW_HZ: "tie FSW to AVCC"},
    ),
    # Tables 3 to 6 and 16.
    "pm6602": Sheet(
        vin_range_v=(3.3, 28),
        vout_max_v=36,
        fsw_range_hz=(500e3, 2e6),
        fsw_default_hz=1e6,
        switch_ohm=0.2,
        switch_rms_max_a=2,
        power_max_w=2.3,
        junction_c_per_w=42,
        junction_max_c=125,
        ovp_reference_v=1.35,
        ovp_margin_v=3.5,
        open_row_reference_v=1.25,
        short_v=8,
        current_limit_a=2.3,
        c_in_f=None,
        left_out=(
            "formulas for the resistors on ISET, OSC and DFSET",
            "the compensation network and the input capacitor",
            "the rows' headroom, the over-voltage margin and the output capacitor; the PM6600's "
            "rules stand in for them",
            "switching times, so the losses and the junction temperature are lower bounds",
        ),
    ),
    # "Electrical characteristics", "Capacitor selection", "Setting the over voltage protection".
    "pam2846": Sheet(
        vin_range_v=(4.8, 28),
        vout_max_v=39,  # rated for 40 V, which must also hold the over-voltage threshold
        fsw_range_hz=(500e3, 1.6e6),
        fsw_default_hz=1e6,
        switch_ohm=0.2,
        switch_rms_max_a=None,
        power_max_w=None,
        junction_c_per_w=30,
        junction_max_c=150,
        ovp_reference_v=1.2,
        ovp_margin_v=3.5,
        open_row_reference_v=None,
        short_v=4.6,
        r_ovp_top_ohm=300e3,
        current_limit_a=2.5,
        duty_max=0.9,
        duty_min_by_fsw={500e3: 0.05, 1e6: 0.1, 1.6e6: 0.2},
        fsw_straps={500e3: "ground FSEL", 1e6: "leave FSEL open", 1.6e6: "tie FSEL to VCC-5V"},
        diode_v=60,
        inductor_h=22e-6,
        c_in_f=2.2e-6,
        c_out_min_f=10e-6,
        left_out=(
            "the compensation network",
            "a way to choose the inductor; it is specified with 22 uH",
            "the over-voltage margin; the PM6600's stands in for it",
            "switching times, so the losses and the junction temperature are lower bounds",
        ),
    ),
}
