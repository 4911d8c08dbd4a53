"""Hold a design against the chip's limits: refuse what cannot run, warn of what may not."""

from collections.abc import Iterator

from blboard._errors import one_of
from blboard._quantity import OHM, format_quantity, format_range
from blctl.errors import UsageError

from . import sheets
from .aims import Aims
from .figures import Figures
from .spec import Spec

_LESS_LOAD = "raise the lowest --vin, or lower --current, --rows or --leds"
_ROUNDING = 1e-9


def check_spec(spec: Spec) -> None:
    """Refuse what is impossible whatever the parts."""
    sheet, label = spec.sheet, spec.driver.label
    for vin_v in (spec.vin_min_v, spec.vin_max_v):
        _require_within("--vin", vin_v, sheet.vin_range_v, "V", label)
    if not 1 <= spec.rows <= spec.driver.rows:
        raise UsageError(f"--rows {spec.rows}: the {label} drives 1 to {spec.driver.rows} rows")
    if spec.row_current_a > spec.driver.row_max_a:
        raise UsageError(
            f"--current {_amps(spec.row_current_a)}: the {label} sinks at most "
            f"{_amps(spec.driver.row_max_a)} in each row; lower it and use more rows"
        )
    if spec.vout_v > sheet.vout_max_v + _ROUNDING:
        most = int((sheet.vout_max_v - sheets.HEADROOM_V + _ROUNDING) / spec.vf_max_v)
        raise UsageError(
            f"--leds {spec.leds} needs {_volts(spec.vout_v)}, and the {label} makes at most "
            f"{_volts(sheet.vout_max_v)}; use at most {most} LEDs in a row"
        )
    if spec.vin_max_v >= spec.vout_min_v:
        raise UsageError(
            f"--vin {_volts(spec.vin_max_v)} must be below the {_volts(spec.vout_min_v)} that "
            "the rows may need, as a boost converter only steps up; lower it or raise --leds"
        )
    _check_settings(spec)


def check_figures(spec: Spec, built: Figures) -> None:
    """Refuse a design whose standard parts overload the chip."""
    sheet, low, losses = spec.sheet, built.at_vin_min, built.losses_rms
    more_inductance = f"raise --inductor or --fsw, {_LESS_LOAD}"
    more_limit = "raise --current-limit, " if spec.current_limit_a else ""
    less_heat = "lower --current, or narrow --vf"
    for what, value, limit, unit, remedy in (
        ("switch duty", 100 * low.duty, 100 * sheet.duty_max, "%", _LESS_LOAD),
        ("peak current", low.peak_a, built.current_limit_min_a, "A", more_limit + more_inductance),
        ("RMS switch current", low.switch_rms_a, sheet.switch_rms_max_a, "A", more_inductance),
        ("dissipation", losses.chip_w, sheet.power_max_w, "W", f"{less_heat}, or raise --vin"),
        ("junction", losses.junction_c, sheet.junction_max_c, "C", f"{less_heat} or cool it"),
    ):
        if limit and value > limit:
            raise UsageError(
                f"the {spec.driver.label}'s {what} would be {format_quantity(value, unit)}, "
                f"over its limit of {format_quantity(limit, unit)}; {remedy}"
            )


def warnings(spec: Spec, aims: Aims, built: Figures) -> list[str]:
    return [
        *_divider_warnings(spec, aims, built),
        *_short_warnings(spec, built),
        *_switch_warnings(spec, built),
        *_start_warnings(spec, built),
    ]


def notes(spec: Spec) -> list[str]:
    """What the list of parts does not show."""
    diode = f"the diode is a Schottky for {_amps(spec.iout_a)} average and {spec.sheet.diode_v} V"
    strap = spec.sheet.fsw_straps.get(spec.fsw_hz)
    return [diode, f"{strap} for {format_quantity(spec.fsw_hz, 'Hz')}"] if strap else [diode]


def _check_settings(spec: Spec) -> None:
    sheet, label = spec.sheet, spec.driver.label
    if sheet.duty_min_by_fsw and spec.fsw_hz not in sheet.duty_min_by_fsw:
        choices = one_of(format_quantity(hz, "Hz") for hz in sheet.duty_min_by_fsw)
        fsw = format_quantity(spec.fsw_hz, "Hz")
        raise UsageError(f"--fsw {fsw}: the {label} switches only at {choices}")
    _require_within("--fsw", spec.fsw_hz, sheet.fsw_range_hz, "Hz", label)
    for option, value in (
        ("--current-limit", spec.current_limit_a),
        ("--soft-start", spec.soft_start_s),
    ):
        if value and not sheet.programming:
            raise UsageError(f"{option}: the {label} has no part that sets this; leave it out")
    if spec.current_limit_a:
        limits_a = (0, sheets.CURRENT_LIMIT_MAX_A)
        _require_within("--current-limit", spec.current_limit_a, limits_a, "A", label)


def _require_within(
    option: str, value: float, limits: tuple[float, float], unit: str, label: str
) -> None:
    if not limits[0] <= value <= limits[1]:
        allowed = format_range(*limits, unit)
        raise UsageError(f"{option} {format_quantity(value, unit)}: the {label} takes {allowed}")


def _divider_warnings(spec: Spec, aims: Aims, built: Figures) -> Iterator[str]:
    sheet = spec.sheet
    if sheet.open_row_reference_v:
        trip_v = aims.divider.datasheet_ovp_v * sheet.open_row_reference_v / sheet.ovp_reference_v
        if trip_v <= spec.vout_v:
            resistor = format_quantity(aims.divider.datasheet_r_bottom_ohm, OHM)
            yield (
                f"the datasheet's r_ovp_bottom, {resistor}, would trip open-row (floating-row) "
                f"detection at {_volts(trip_v)}, below the {_volts(spec.vout_v)} output; the "
                "divider above is set higher to clear it"
            )
    if built.ovp_max_v and built.ovp_max_v > sheets.PIN_MAX_V:
        yield (
            f"with the chip's tolerance the over-voltage threshold can be "
            f"{_volts(built.ovp_max_v)}, over the pins' {sheets.PIN_MAX_V} V; use fewer --leds"
        )


def _short_warnings(spec: Spec, built: Figures) -> Iterator[str]:
    sheet = spec.sheet
    spread = f"the spread of --vf can put {_volts(built.row_pin_max_v)} on a healthy row, above"
    if built.row_pin_max_v > sheet.short_v:
        yield f"{spread} the {_volts(sheet.short_v)} short threshold; use matched LEDs"
        return
    if sheet.short_mode_low_v and built.row_pin_max_v > sheet.short_mode_low_v:
        yield (
            f"{spread} the {_volts(sheet.short_mode_low_v)} short threshold with MODE low, "
            "which latches the chip off; tie MODE high"
        )
    if built.open_row_v and spec.row_pin_v(built.open_row_v) > sheet.short_v:  # LED7706 6.4.6
        yield (
            f"when one row opens, the others can reach {_volts(spec.row_pin_v(built.open_row_v))} "
            f"and pass for shorted, above {_volts(sheet.short_v)}; use matched LEDs"
        )


def _switch_warnings(spec: Spec, built: Figures) -> Iterator[str]:
    sheet, low, high = spec.sheet, built.at_vin_min, built.at_vin_max
    if sheet.programming and built.current_limit_a < 2 * low.peak_a:
        yield (
            f"the {_amps(built.current_limit_a)} current limit is less than the advised twice "
            f"the {_amps(low.peak_a)} peak; raise --inductor or the limit"
        )
    duty_min = sheet.duty_min_by_fsw.get(built.fsw_hz, sheet.on_time_min_s * built.fsw_hz)
    if high.duty < duty_min:
        yield (
            f"at {_volts(high.vin_v)} the switch needs a duty of {100 * high.duty:.1f} %, below "
            f"its least of {100 * duty_min:.1f} %, so expect more ripple; lower --fsw or --vin"
        )


def _start_warnings(spec: Spec, built: Figures) -> Iterator[str]:
    programming = spec.sheet.programming
    if not (programming and built.soft_start_s):
        return
    few_rows = spec.rows < spec.driver.rows
    if few_rows:
        yield f"with fewer than {spec.driver.rows} rows MODE must be tied high"
    least_s, most_s = (
        programming.soft_start_v * c_ss_f / sheets.SOFT_START_A
        for c_ss_f in sheets.c_ss_range_f(few_rows)
    )
    if not least_s <= built.soft_start_s <= most_s:
        yield (
            f"--soft-start is outside the advised {format_range(least_s, most_s, 's')}: a shorter "
            "one can overshoot into the over-voltage latch, and a longer one flashes the panel"
        )


def _volts(value: float) -> str:
    return format_quantity(value, "V", digits=3)


def _amps(value: float) -> str:
    return format_quantity(value, "A", digits=3)
