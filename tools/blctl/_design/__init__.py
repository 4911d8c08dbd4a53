"""The engineering behind `blctl design`: from a panel's needs to a checked list of parts."""

from dataclasses import dataclass

from .aims import Aims
from .figures import Figures, work_out
from .limits import margin_warnings, within_limits
from .parts import UNVALUED_PARTS, Part, choose_parts
from .ratings import rated
from .review import check_spec, notes, warnings
from .spec import Spec
from .stress import Stress, full_spread, no_spread, stress


@dataclass(frozen=True)
class Design:
    """Its fields, and theirs, are the keys of `blctl design --json`."""

    spec: Spec
    channels_per_row: int
    parts: dict[str, Part]
    unvalued_parts: dict[str, str]
    aims: Aims
    exact: Figures  # with each part at its exact value
    built: Figures  # with the standard parts
    with_losses: Stress  # with the standard parts at their nominal values
    worst: Stress  # across the tolerances of the parts and the chip
    warnings: list[str]
    notes: list[str]
    left_out: tuple[str, ...]


def make_design(spec: Spec) -> Design:
    """Work the datasheet's procedure. A UsageError says why the chip cannot run the design."""
    check_spec(spec)
    parts, aims = choose_parts(spec)
    values = {name: part.standard for name, part in parts.items()}
    built = work_out(spec, values)
    nominal, worst = within_limits(
        spec,
        stress(spec, values, built, no_spread(spec)),
        stress(spec, values, built, full_spread(spec)),
    )
    return Design(
        spec=spec,
        channels_per_row=spec.channels_per_row,
        parts=rated(spec, parts, worst),
        unvalued_parts=UNVALUED_PARTS.get(spec.chip, {}),
        aims=aims,
        exact=work_out(spec, {name: part.exact for name, part in parts.items()}),
        built=built,
        with_losses=nominal,
        worst=worst,
        warnings=[*margin_warnings(spec, worst), *warnings(spec, aims, built, worst)],
        notes=[*notes(spec, worst)],
        left_out=spec.sheet.left_out,
    )
