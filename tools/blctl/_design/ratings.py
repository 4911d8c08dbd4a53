"""What to ask for when buying each part, besides its value."""

import math
from dataclasses import replace

from blboard.quantity import OHM, format_quantity

from . import sheets
from .cycle import INDUCTOR_OHM
from .divider import DIVIDER_TOLERANCE
from .parts import Part
from .spec import INDUCTOR_TOLERANCE, RESISTOR_TOLERANCES, Spec
from .stress import Stress

_CAPACITOR_RATINGS_V = (16, 25, 35, 50)
_CAPACITOR_DERATING = 0.8
_DIODE_DERATING = 0.9  # ST puts 36 V on a 40 V diode (PM6600 B.3)
_HIGHER_DIODE_V = 60
_REGULATOR_MAX_V = 5.5  # the highest of the four chips' own supplies


def rated(spec: Spec, parts: dict[str, Part], worst: Stress) -> dict[str, Part]:
    special = {
        "inductor": _inductor(spec, worst),
        "diode": f"Schottky, {diode_v(spec, worst):g} V",
        "c_out": _ceramic(sheets.PIN_MAX_V),
        "c_in": _ceramic(spec.vin_max_v),
        "c_vin": _ceramic(spec.vin_max_v),
        "c_ovp_top": "50 V, C0G",
        "c_ovp_bottom": "50 V, C0G",
        "r_ovp_top": _resistor(DIVIDER_TOLERANCE),
        "r_ovp_bottom": _resistor(DIVIDER_TOLERANCE),
    }
    usual = {OHM: _resistor(RESISTOR_TOLERANCES[spec.series]), "F": _ceramic(_REGULATOR_MAX_V)}
    return {
        name: replace(part, rating=special.get(name) or usual[part.unit])
        for name, part in parts.items()
    }


def diode_v(spec: Spec, worst: Stress) -> float:
    enough = worst.ovp_max_v <= _DIODE_DERATING * spec.sheet.diode_v
    return spec.sheet.diode_v if enough else _HIGHER_DIODE_V


def _inductor(spec: Spec, worst: Stress) -> str:
    """Start-up runs into the current limit, so the highest one must not saturate it (C.5)."""
    saturation_a = worst.current_limit_max_a
    if not spec.sheet.programming:  # its limit is only a typical figure
        saturation_a *= 1 + sheets.LIMIT_SPREAD
    return (
        f"{_amps_up(saturation_a)} saturation, {_amps_up(worst.inductor_rms_a)} RMS, "
        f"{100 * INDUCTOR_TOLERANCE:g} %, at most {format_quantity(INDUCTOR_OHM, OHM)}"
    )


def _amps_up(amps: float) -> str:
    return f"{math.ceil(10 * amps) / 10:g} A"


def _ceramic(working_v: float) -> str:
    rating_v = min(v for v in _CAPACITOR_RATINGS_V if working_v <= _CAPACITOR_DERATING * v)
    return f"{rating_v} V, X7R"


def _resistor(tolerance: float) -> str:
    return f"{100 * tolerance:g} %, 0.1 W"
