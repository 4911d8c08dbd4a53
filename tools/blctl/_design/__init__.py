"""The engineering behind `blctl design`: from a panel's needs to a checked list of parts."""

from dataclasses import dataclass

from .aims import Aims
from .figures import Figures, work_out
from .parts import Part, choose_parts
from .review import check_figures, check_spec, notes, warnings
from .spec import Spec


@dataclass(frozen=True)
class Design:
    """Its fields, and theirs, are the keys of `blctl design --json`."""

    spec: Spec
    parts: dict[str, Part]
    aims: Aims
    exact: Figures  # with each part at its exact value
    built: Figures  # with the standard parts
    warnings: list[str]
    notes: list[str]
    left_out: tuple[str, ...]


def make_design(spec: Spec) -> Design:
    """Work the datasheet's procedure. A UsageError says why the chip cannot run the design."""
    check_spec(spec)
    parts, aims = choose_parts(spec)
    exact = work_out(spec, {name: part.exact for name, part in parts.items()})
    built = work_out(spec, {name: part.standard for name, part in parts.items()})
    check_figures(spec, built)
    remarks = warnings(spec, aims, built), notes(spec), spec.sheet.left_out
    return Design(spec, parts, aims, exact, built, *remarks)
