"""Refuse a request that no parts can meet, and remark on a design that may misbehave."""

from collections.abc import Iterator

from blboard.chips import st
from blboard.quantity import OHM, format_quantity, format_range
from blboard.wording import one_of
from blctl.errors import UsageError

from . import sheets
from .aims import Aims
from .divider import CLEARANCE_V, most_leds
from .figures import Figures
from .ratings import diode_v
from .spec import Spec
from .stress import Stress

_ROUNDING = 1e-9


def check_spec(spec: Spec) -> None:
    """Refuse what is impossible whatever the parts."""
    sheet, label = spec.sheet, spec.driver.label
    for vin_v in (spec.vin_min_v, spec.vin_max_v):
        _require_within("--vin", vin_v, sheet.vin_range_v, "V", label)
    if not 1 <= spec.rows <= spec.driver.rows:
        raise UsageError(f"--rows {spec.rows}: the {label} drives 1 to {spec.driver.rows} rows")
    _check_current(spec)
    if sheet.ambient_max_c and spec.ambient_c > sheet.ambient_max_c:
        raise UsageError(
            f"--ambient {spec.ambient_c:g}: the {label} is rated to {sheet.ambient_max_c:g} C "
            f"({sheet.tables.thermal}); cool the air around it"
        )
    if spec.vout_v > sheet.vout_max_v + _ROUNDING:
        raise UsageError(
            f"--leds {spec.leds} needs {_volts(spec.vout_v)}, and the {label} makes at most "
            f"{_volts(sheet.vout_max_v)}; use at most {most_leds(spec)} LEDs in a row"
        )
    if spec.vin_max_v >= spec.vout_min_v:
        raise UsageError(
            f"--vin {_volts(spec.vin_max_v)} must be below the {_volts(spec.vout_min_v)} that "
            "the rows may need, as a boost converter only steps up; lower it or raise --leds"
        )
    _check_settings(spec)


def warnings(spec: Spec, aims: Aims, built: Figures, worst: Stress) -> list[str]:
    return [
        *_divider_warnings(spec, aims, built, worst),
        *_short_warnings(spec, built),
        *_switch_warnings(spec, built, worst),
        *_row_warnings(spec),
        *_start_warnings(spec, built),
    ]


def notes(spec: Spec, worst: Stress) -> Iterator[str]:
    """What the list of parts does not show."""
    yield f"the diode is a Schottky for {_amps(spec.sheet.diode_a)} and {diode_v(spec, worst):g} V"
    if strap := spec.sheet.fsw_straps.get(spec.fsw_hz):
        yield f"{strap} for {format_quantity(spec.fsw_hz, 'Hz')}"
    yield from spec.sheet.straps
    if spec.channels_per_row > 1:
        yield spec.driver.unused_rows(spec.rows)
    if worst.open_row_min_v and worst.open_row_min_v < spec.vout_v:
        yield (
            f"open-row detection can trip as low as {_volts(worst.open_row_min_v)}, which would "
            "drop a healthy row if all its LEDs are near the top of --vf; you would see a dark "
            "band, or a dark panel if the chip shuts down for it"
        )


def _check_current(spec: Spec) -> None:
    if spec.row_current_a <= spec.row_max_a + _ROUNDING:
        return
    remedy = "lower it and use more rows"
    if spec.sheet.parallels:
        remedy = "lower it, or use 1, 2 or 3 --rows, which share the six channels"
    raise UsageError(
        f"--current {_amps(spec.row_current_a)}: the {spec.driver.label} sinks at most "
        f"{_amps(spec.row_max_a)} in each of {spec.rows} rows ({spec.sheet.tables.operating}); "
        f"{remedy}"
    )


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
        limits_a = (0, st.CURRENT_LIMIT_MAX_A)
        _require_within("--current-limit", spec.current_limit_a, limits_a, "A", label)


def _require_within(
    option: str, value: float, limits: tuple[float, float], unit: str, label: str
) -> None:
    if not limits[0] <= value <= limits[1]:
        allowed = format_range(*limits, unit)
        raise UsageError(f"{option} {format_quantity(value, unit)}: the {label} takes {allowed}")


def _divider_warnings(spec: Spec, aims: Aims, built: Figures, worst: Stress) -> Iterator[str]:
    sheet = spec.sheet
    if sheet.open_row_reference_v:
        open_v = aims.divider.datasheet_ovp_v * sheet.open_row_reference_v / sheet.ovp_reference_v
        if open_v <= spec.vout_v:
            resistor = format_quantity(aims.divider.datasheet_r_bottom_ohm, OHM)
            yield (
                f"the datasheet's r_ovp_bottom, {resistor}, would trip open-row (floating-row) "
                f"detection at {_volts(open_v)}, below the {_volts(spec.vout_v)} output; the "
                "chosen divider is set higher to clear it"
            )
    name, trip_v = "open-row", built.open_row_v
    if trip_v is None:
        name, trip_v = "over-voltage", worst.ovp_min_v
    if trip_v < spec.vout_v + CLEARANCE_V - _ROUNDING:
        yield (
            f"little margin: the {name} threshold clears the output by only "
            f"{_volts(trip_v - spec.vout_v)}, since a higher one would endanger the "
            f"{sheets.PIN_MAX_V} V switch; use fewer --leds"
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
            "which latches the chip off; tie MODE to AVCC"
        )
    if built.open_row_v and spec.row_pin_v(built.open_row_v) > sheet.short_v:  # LED7706 6.4.6
        yield (
            f"when one row opens, the others can reach {_volts(spec.row_pin_v(built.open_row_v))} "
            f"and pass for shorted, above {_volts(sheet.short_v)}; use matched LEDs"
        )


def _switch_warnings(spec: Spec, built: Figures, worst: Stress) -> Iterator[str]:
    sheet, low = spec.sheet, built.at_vin_min
    if sheet.programming and built.current_limit_a < 2 * low.peak_a:
        yield (
            f"the {_amps(built.current_limit_a)} current limit is less than the advised twice "
            f"the {_amps(low.peak_a)} peak; raise --inductor or the limit"
        )
    duty_min = sheet.duty_min_by_fsw.get(built.fsw_hz, sheet.on_time_min_s * built.fsw_hz)
    if worst.duty_min < duty_min:
        yield (
            f"at {_volts(spec.vin_max_v)} the switch may need a duty of "
            f"{100 * worst.duty_min:.1f} %, below its least of {100 * duty_min:.1f} %, so expect "
            "more ripple; lower --fsw or --vin"
        )


def _row_warnings(spec: Spec) -> Iterator[str]:
    if spec.rows * spec.channels_per_row == spec.driver.rows:
        return
    yield spec.driver.unused_rows(spec.rows)
    if spec.chip == "pm6600":
        # They suit ST's own circuit. In another they can break equations 8 and 14.
        yield (
            "unused rows make the output overshoot at start-up, which can trip the over-voltage "
            "latch (B.4.9). Against that, table 11 gives ST's 6.8 uH, 660 kHz circuit r_bilim "
            "200k, r_slope 1M, r_comp 3.3k and c_comp 3.3 nF. Try those if it fails to start; "
            "that r_bilim needs an inductor that saturates above 3.9 A"
        )


def _start_warnings(spec: Spec, built: Figures) -> Iterator[str]:
    programming = spec.sheet.programming
    if not (programming and built.soft_start_s):
        return
    few_rows = spec.rows < spec.driver.rows
    least_s, most_s = (
        programming.soft_start_v * c_ss_f / sheets.SOFT_START_A
        for c_ss_f in st.c_ss_range_f(few_rows)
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
