"""What the chip and its parts must bear, with losses, across their tolerances."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

from . import sheets
from .cycle import DIODE_DROP_V, Converter, steady_cycle
from .divider import DIVIDER_TOLERANCE, skewed
from .figures import Figures
from .spec import INDUCTOR_TOLERANCE, RESISTOR_TOLERANCES, Spec


@dataclass(frozen=True)
class Spread:
    """How far each quantity may lie from its nominal value. Those without a unit are fractions."""

    switch_ohm: float
    edge_s: float
    row_current: float = 0
    fsw: float = 0
    inductor: float = 0
    resistor: float = 0
    divider: float = 0
    reference_v: float = 0
    limit_gains_v: tuple[float, float] | None = None  # lowest and highest


@dataclass(frozen=True)
class Stress:
    """Each figure at the corner that is worst for it."""

    row_current_a: float
    input_a: float
    peak_a: float
    switch_rms_a: float
    inductor_rms_a: float
    duty_min: float
    duty_max: float
    current_limit_min_a: float
    current_limit_max_a: float
    open_row_min_v: float | None
    ovp_min_v: float
    ovp_max_v: float  # also the most that the diode, c_out and a shorted row's pin can see
    switch_v: float
    chip_w: float
    junction_c: float


def no_spread(spec: Spec) -> Spread:
    return Spread(spec.sheet.switch_ohm, spec.sheet.edge_s or 0)


def full_spread(spec: Spec) -> Spread:
    sheet, gains_v = spec.sheet, None
    if programming := sheet.programming:
        gains_v = programming.limit_gain_min_v, programming.limit_gain_max_v
    return Spread(
        switch_ohm=sheet.switch_max_ohm,
        edge_s=sheet.edge_s or sheets.EDGE_S,
        row_current=sheet.row_spread,
        fsw=sheets.FSW_SPREAD,
        inductor=INDUCTOR_TOLERANCE,
        resistor=RESISTOR_TOLERANCES[spec.series],
        divider=DIVIDER_TOLERANCE,
        reference_v=sheet.reference_spread_v or 0,
        limit_gains_v=gains_v,
    )


def stress(
    spec: Spec, parts: Mapping[str, float], built: Figures, spread: Spread
) -> Stress | None:
    """None if at some corner the losses keep the converter from feeding its load."""
    sheet = spec.sheet
    # A chip that joins channels needs a load on every one, however few the rows.
    loaded_rows = spec.driver.rows // spec.channels_per_row if sheet.parallels else spec.rows
    rows_a = _set_by_resistor(_either_way(built.row_current_a, spread.row_current), spread)
    fsw_low_hz, fsw_high_hz = _either_way(built.fsw_hz, spread.fsw)
    if "r_fsw" in parts:
        fsw_low_hz *= 1 - spread.resistor
        fsw_high_hz *= 1 + spread.resistor

    cycles, chip_w = [], 0.0
    for vin_v, (vout_v, row_a), fsw_hz, inductor_h in product(
        {spec.vin_min_v, spec.vin_max_v},
        zip((spec.vout_min_v, spec.vout_v), rows_a, strict=True),  # the least and the most load
        {fsw_low_hz, fsw_high_hz},
        {*_either_way(parts["inductor"], spread.inductor)},
    ):
        iout_a = loaded_rows * row_a
        cycle = steady_cycle(
            Converter(vin_v, vout_v, iout_a, fsw_hz, inductor_h, spread.switch_ohm, spread.edge_s)
        )
        if cycle is None:
            return None
        # LED7706 equations 22 to 24: one row sets the output, and the rest are at their lowest.
        rows_w = row_a * (sheets.HEADROOM_V + (loaded_rows - 1) * spec.row_pin_v(vout_v))
        chip_w = max(chip_w, cycle.switch_w + rows_w + vin_v * sheet.supply_a)
        cycles.append(cycle)

    limit_min_a, limit_max_a = _current_limits_a(parts, built, spread)
    division = built.ovp_v / sheet.ovp_reference_v
    low, high = skewed(division, -spread.divider), skewed(division, spread.divider)
    ovp_max_v = high * (sheet.ovp_reference_v + spread.reference_v)
    open_row_v = sheet.open_row_reference_v
    return Stress(
        row_current_a=rows_a[1],
        input_a=max(cycle.input_a for cycle in cycles),
        peak_a=max(cycle.peak_a for cycle in cycles),
        switch_rms_a=max(cycle.switch_rms_a for cycle in cycles),
        inductor_rms_a=max(cycle.inductor_rms_a for cycle in cycles),
        duty_min=min(cycle.duty for cycle in cycles),
        duty_max=max(cycle.duty for cycle in cycles),
        current_limit_min_a=limit_min_a,
        current_limit_max_a=limit_max_a,
        open_row_min_v=open_row_v and low * (open_row_v - spread.reference_v),
        ovp_min_v=low * (sheet.ovp_reference_v - spread.reference_v),
        ovp_max_v=ovp_max_v,
        switch_v=ovp_max_v + DIODE_DROP_V,
        chip_w=chip_w,
        junction_c=spec.ambient_c + sheet.junction_c_per_w * chip_w,
    )


def _current_limits_a(
    parts: Mapping[str, float], built: Figures, spread: Spread
) -> tuple[float, float]:
    if not spread.limit_gains_v:
        return built.current_limit_a, built.current_limit_a
    low_v, high_v = spread.limit_gains_v
    return _set_by_resistor((low_v / parts["r_bilim"], high_v / parts["r_bilim"]), spread)


def _either_way(value: float, fraction: float) -> tuple[float, float]:
    return value * (1 - fraction), value * (1 + fraction)


def _set_by_resistor(range_a: tuple[float, float], spread: Spread) -> tuple[float, float]:
    """Widen the range of a current that falls as its resistor rises."""
    return range_a[0] / (1 + spread.resistor), range_a[1] / (1 - spread.resistor)
