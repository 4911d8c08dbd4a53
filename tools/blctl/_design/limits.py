"""Hold the stresses against the chip's limits: refuse an overload, and warn of little margin."""

from collections.abc import Iterator
from dataclasses import dataclass

from blboard.quantity import format_quantity
from blboard.wording import one_of
from blctl.errors import UsageError

from . import sheets
from .divider import SWITCH_MARGIN_V, most_leds
from .spec import Spec
from .stress import Stress

_LESS_LOAD = ("raise the lowest --vin", "lower --current", "use fewer --rows or --leds")
_LESS_CURRENT = ("raise --inductor", *_LESS_LOAD)
_LESS_HEAT = ("lower --current", "narrow --vf", "lower --fsw", "raise the lowest --vin")
_MARGIN = sheets.LIMIT_SPREAD  # of a current or a power; covers a limit that is only typical
_DUTY_MARGIN_PERCENT = 2
_JUNCTION_MARGIN_C = 15


@dataclass(frozen=True)
class _Limit:
    what: str
    value: float
    most: float
    margin: float  # any less than this draws a warning
    unit: str
    table: str
    remedies: tuple[str, ...]

    def said(self, relation: str) -> str:
        # Three digits, or as many more as tell the two apart.
        digits = next((n for n in (3, 4, 5) if f"{self.value:.{n}g}" != f"{self.most:.{n}g}"), 3)
        value, most = (format_quantity(v, self.unit, digits) for v in (self.value, self.most))
        return f"{self.what} would be {value}, {relation} its limit of {most} ({self.table})"


def within_limits(
    spec: Spec, nominal: Stress | None, worst: Stress | None
) -> tuple[Stress, Stress]:
    """Pass both on, or refuse the design. None stands for a converter that collapses."""
    # Where the worst corner has no figures to name, the nominal ones may still say what is wrong.
    when, stress = ("at the worst corner", worst) if worst else ("with losses", nominal)
    limits = _limits(spec, stress) if stress else ()
    if broken := [limit for limit in limits if limit.value > limit.most]:
        faults = ", and its ".join(limit.said("over") for limit in broken)
        remedies = one_of(dict.fromkeys(each for limit in broken for each in limit.remedies))
        raise UsageError(f"{when} the {spec.driver.label}'s {faults}; {remedies}")
    if not (nominal and worst):
        raise UsageError(
            f"at the worst corner the {spec.driver.label} cannot make {spec.vout_v:.3g} V from "
            f"{spec.vin_min_v:g} V at any duty, as the switch and the inductor drop too much of "
            f"the supply; {one_of(_LESS_CURRENT)}"
        )
    return nominal, worst


def margin_warnings(spec: Spec, worst: Stress) -> Iterator[str]:
    for limit in _limits(spec, worst):
        if limit.value > limit.most - limit.margin:
            remedies = one_of(limit.remedies)
            yield f"little margin: at the worst corner the {limit.said('near')}; {remedies}"


def _limits(spec: Spec, stress: Stress) -> Iterator[_Limit]:
    sheet, tables = spec.sheet, spec.sheet.tables
    if most_a := sheet.switch_rms_max_a:
        yield _Limit(
            what="RMS switch current",
            value=stress.switch_rms_a,
            most=most_a,
            margin=_MARGIN * most_a,
            unit="A",
            table=tables.maximum,
            remedies=_LESS_CURRENT,
        )
    yield _Limit(
        what="peak current",
        value=stress.peak_a,
        most=stress.current_limit_min_a,
        margin=_MARGIN * stress.current_limit_min_a,
        unit="A",
        table=tables.electrical,
        remedies=(("raise --current-limit",) if spec.current_limit_a else ()) + _LESS_CURRENT,
    )
    if sheet.duty_max < 1:
        yield _Limit(
            what="switch duty",
            value=100 * stress.duty_max,
            most=100 * sheet.duty_max,
            margin=_DUTY_MARGIN_PERCENT,
            unit="%",
            table=tables.electrical,
            remedies=_LESS_LOAD,
        )
    yield _Limit(
        what="switch voltage at the over-voltage threshold",
        value=stress.switch_v,
        most=sheets.PIN_MAX_V,
        margin=SWITCH_MARGIN_V,
        unit="V",
        table=tables.maximum,
        remedies=(f"use at most {most_leds(spec)} --leds",),
    )
    if most_w := sheet.power_max_w:
        yield _Limit(
            what="dissipation",
            value=stress.chip_w,
            most=most_w,
            margin=_MARGIN * most_w,
            unit="W",
            table=tables.maximum,
            remedies=_LESS_HEAT,
        )
    yield _Limit(
        what="junction",
        value=stress.junction_c,
        most=sheet.junction_max_c,
        margin=_JUNCTION_MARGIN_C,
        unit="C",
        table=tables.thermal,
        remedies=_LESS_HEAT,
    )
