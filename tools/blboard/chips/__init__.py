"""What a board file may say about each driver chip, and the chip's limits.

Datasheets: PM6600 rev 7, LED7706 rev 2, PM6602 rev 1 and PAM2846 (2012).
"""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Chip:
    label: str
    rows: int
    row_max_a: float
    row_resistor: str  # its key under `parts`
    row_gain_v: float | None  # row current = gain / resistor
    freq_max_hz: int  # of the MCU's PWM
    en_low_v: float
    en_high_v: float
    pins: tuple[str, ...]
    parts: tuple[str, ...]
    # The pins that each dimming mode needs. The default is the first mode that is fully wired.
    dimmings: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    keys: tuple[str, ...] = ()  # beyond those of every backlight
    absent_pins: Mapping[str, str] = field(default_factory=dict)  # with the reason
    freq_default_hz: int | None = None  # if not the highest


FREQ_MIN_HZ = 100  # PM6600 8.2, PM6602 table 5, PAM2846 "PWM dimming frequency"
MIN_ON_TIME_S = 500e-9  # PM6600 8.2, LED7706 5.2.2, PM6602 table 6
PWMI_FREQ_HZ = 10_000  # PM6602 table 5, while the bus is in charge
PM6602_ADDRESS = 0x2C  # section 5 prints the write byte, 0x58

_ST_PINS = ("dim", "en", "vin", "fault", "mode")
_ST_PARTS = ("r_ilim", "r_fsw", "r_bilim", "c_ss", "r_en", "c_en")

CHIPS = {
    # Tables 5 and 6.
    "pm6600": Chip(
        label="PM6600",
        rows=6,
        row_max_a=32e-3,
        row_resistor="r_ilim",
        row_gain_v=998,
        freq_max_hz=20_000,
        en_low_v=0.8,
        en_high_v=1.6,
        pins=_ST_PINS,
        parts=_ST_PARTS,
        keys=("rows", "mode"),
    ),
    # Table 5 and section 5.2.1.
    "led7706": Chip(
        label="LED7706",
        rows=6,
        row_max_a=30e-3,
        row_resistor="r_ilim",
        row_gain_v=987,
        freq_max_hz=20_000,
        en_low_v=0.8,
        en_high_v=1.6,
        pins=_ST_PINS,
        parts=_ST_PARTS,
        keys=("rows", "mode"),
    ),
    # Tables 2, 5 and 6. The sheet has no formula for the row current.
    "pm6602": Chip(
        label="PM6602",
        rows=8,
        row_max_a=30e-3,
        row_resistor="r_iset",
        row_gain_v=None,
        freq_max_hz=30_000,
        freq_default_hz=20_000,
        en_low_v=0.8,
        en_high_v=2.1,
        pins=("dim", "en", "vin", "sda", "scl"),
        parts=("r_iset",),
        dimmings={
            "smbus": ("sda", "scl"),
            "dpst": ("sda", "scl"),
            "pwmi": ("sda", "scl", "dim"),
            "pins": ("dim",),
        },
        keys=("rows", "dimming", "address"),
        absent_pins={
            "fault": "the PM6602's FAULT pin drives a MOSFET's gate and can sit at VIN, which "
            "would destroy the MCU; leave it unwired, as faults are read over the bus"
        },
    ),
    # "Electrical characteristics". The largest current that it lists stands for the limit.
    "pam2846": Chip(
        label="PAM2846",
        rows=6,
        row_max_a=30e-3,
        row_resistor="r_iset",
        row_gain_v=228,
        freq_max_hz=1_000,
        en_low_v=0.4,
        en_high_v=1.5,
        pins=("dim", "en", "vin"),
        parts=("r_iset", "r_en", "c_en"),
        dimmings={"hybrid": ("dim", "en"), "pwm": ("dim",), "pulse": ("en",)},
        keys=("rows", "dimming", "channel"),
        absent_pins={"fault": "the PAM2846 has no FAULT pin"},
    ),
    # A panel with its driver built in, whose rows and parts are its own affair.
    "generic": Chip(
        label="generic panel",
        rows=1,
        row_max_a=0,
        row_resistor="",
        row_gain_v=None,
        freq_max_hz=20_000,
        freq_default_hz=1_000,
        en_low_v=0.8,
        en_high_v=2.0,
        pins=("dim", "en", "vin"),
        parts=(),
        keys=("freq_range", "power_order", "en_active"),
    ),
}
