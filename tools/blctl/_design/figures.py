"""What a converter does with a given set of parts, by the datasheets' own equations."""

from collections.abc import Mapping
from dataclasses import dataclass

from blboard.chips import st

from . import sheets
from .boost import OperatingPoint, operating_point
from .cycle import DIODE_DROP_V, INDUCTOR_OHM
from .spec import Spec


@dataclass(frozen=True)
class Losses:
    """The worst case of LED7706 6.4.9: lowest supply, full light, widest spread of the LEDs."""

    conduction_w: float
    switching_w: float | None
    leading_row_w: float
    other_rows_w: float
    chip_w: float
    diode_w: float
    inductor_w: float
    total_w: float
    efficiency: float
    junction_c: float


@dataclass(frozen=True)
class Figures:
    row_current_a: float
    iout_a: float
    vout_v: float
    load_ohm: float
    fsw_hz: float
    at_vin_min: OperatingPoint
    at_vin_max: OperatingPoint
    ripple_v: float
    current_limit_a: float
    current_limit_min_a: float
    ovp_v: float
    ovp_max_v: float | None
    open_row_v: float | None
    open_row_min_v: float | None
    row_pin_max_v: float
    soft_start_s: float | None
    losses: Losses  # by the datasheet's equations
    losses_rms: Losses  # by the currents' real waveforms


def work_out(spec: Spec, parts: Mapping[str, float]) -> Figures:
    sheet, gain_v = spec.sheet, spec.row_gain_v
    row_current_a = gain_v / parts[spec.driver.row_resistor] if gain_v else spec.row_current_a
    iout_a = spec.rows * row_current_a
    fsw_hz = parts["r_fsw"] * st.FSW_HZ_PER_OHM if "r_fsw" in parts else spec.fsw_hz
    low, high = (
        operating_point(vin_v, spec.vout_v, iout_a, fsw_hz, parts["inductor"])
        for vin_v in (spec.vin_min_v, spec.vin_max_v)
    )
    division = 1 + parts["r_ovp_top"] / parts["r_ovp_bottom"]
    ovp_v = division * sheet.ovp_reference_v
    open_row_v = sheet.open_row_reference_v and division * sheet.open_row_reference_v
    limit_a = limit_min_a = sheet.current_limit_a or 0
    soft_start_s = ovp_max_v = open_row_min_v = None
    if programming := sheet.programming:
        limit_a = programming.limit_gain_v / parts["r_bilim"]
        limit_min_a = programming.limit_gain_min_v / parts["r_bilim"]
        soft_start_s = programming.soft_start_v * parts["c_ss"] / sheets.SOFT_START_A
    if sheet.reference_spread_v:
        ovp_max_v = ovp_v + division * sheet.reference_spread_v
        open_row_min_v = open_row_v and open_row_v - division * sheet.reference_spread_v
    return Figures(
        row_current_a=row_current_a,
        iout_a=iout_a,
        vout_v=spec.vout_v,
        load_ohm=spec.vout_v / iout_a,
        fsw_hz=fsw_hz,
        at_vin_min=low,
        at_vin_max=high,
        ripple_v=low.ripple_charge_c / parts["c_out"],
        current_limit_a=limit_a,
        current_limit_min_a=limit_min_a,
        ovp_v=ovp_v,
        ovp_max_v=ovp_max_v,
        open_row_v=open_row_v,
        open_row_min_v=open_row_min_v,
        row_pin_max_v=spec.row_pin_v(spec.vout_v),
        soft_start_s=soft_start_s,
        losses=_losses(spec, low, row_current_a, fsw_hz, rms=False),
        losses_rms=_losses(spec, low, row_current_a, fsw_hz, rms=True),
    )


def _losses(
    spec: Spec, point: OperatingPoint, row_current_a: float, fsw_hz: float, *, rms: bool
) -> Losses:
    """LED7706 equations 42 to 51. They treat the input current as flat, which DCM's is not."""
    sheet, input_a = spec.sheet, point.input_a
    iout_a = spec.rows * row_current_a
    conduction_w = sheet.switch_ohm * (point.switch_rms_a**2 if rms else input_a**2 * point.duty)
    diode_w = DIODE_DROP_V * (iout_a if rms else input_a * point.diode_duty)
    inductor_w = INDUCTOR_OHM * (point.inductor_rms_a if rms else input_a) ** 2
    switching_w = sheet.edge_s and spec.vout_v * input_a * fsw_hz * sheet.edge_s
    leading_row_w = row_current_a * sheets.HEADROOM_V
    other_rows_w = row_current_a * (spec.rows - 1) * spec.row_pin_v(spec.vout_v)
    chip_w = conduction_w + (switching_w or 0) + leading_row_w + other_rows_w
    total_w = chip_w + diode_w + inductor_w
    leds_w = spec.vout_v * iout_a - leading_row_w - other_rows_w
    return Losses(
        conduction_w=conduction_w,
        switching_w=switching_w,
        leading_row_w=leading_row_w,
        other_rows_w=other_rows_w,
        chip_w=chip_w,
        diode_w=diode_w,
        inductor_w=inductor_w,
        total_w=total_w,
        efficiency=leds_w / (leds_w + total_w),  # equation 51 takes the output for the input
        junction_c=spec.ambient_c + sheet.junction_c_per_w * chip_w,
    )
