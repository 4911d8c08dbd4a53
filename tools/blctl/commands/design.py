"""`blctl design`: choose the parts around a driver chip."""

import json
from collections.abc import Collection, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from blboard.chips import CHIPS
from blboard.mcus import MCUS
from blboard.quantity import format_quantity, format_range, parse_quantity
from blboard.wording import one_of, shorten, suggest
from blctl._design import Design, make_design
from blctl._design.board_file import board_file
from blctl._design.figures import Figures
from blctl._design.sheets import SHEETS
from blctl._design.spec import Spec
from blctl._design.stress import Stress
from blctl._terminal import say, show_table
from blctl.errors import UsageError

# Wider than any chip: these catch a slip of the prefix, and the design judges the value.
_RANGES = {
    "--vin": ("V", 0.1, 1e3),
    "--vf": ("V", 1, 35),
    "--current": ("A", 1e-3, 1),
    "--inductor": ("H", 100e-9, 1e-3),
    "--fsw": ("Hz", 1e3, 100e6),
    "--ripple": ("V", 1e-3, 1),
    "--current-limit": ("A", 0.1, 100),
    "--soft-start": ("s", 100e-6, 100e-3),
}
_AMBIENT_RANGE_C = (-40, 125)
_SERIES = ("e24", "e48", "e96")


def _text(help: str, metavar: str) -> typer.models.OptionInfo:
    return typer.Option(help=help, metavar=metavar, show_default=False)


def design(
    chip: Annotated[str, typer.Argument(help=f"{one_of(SHEETS)}.", metavar="CHIP")],
    vin: Annotated[str, _text("Supply in volts, such as 9.6:14.4 or 12.", "MIN:MAX")],
    leds: Annotated[int, _text("LEDs in each row.", "N")],
    vf: Annotated[str, _text("One LED's forward voltage, such as 3.3:3.7.", "MIN:MAX")],
    current: Annotated[str, _text("Current in each row, such as 20mA.", "AMPS")],
    rows: Annotated[int | None, _text("Rows in use; all of the chip's by default.", "N")] = None,
    inductor: Annotated[str | None, _text("Use this inductor, such as 6.8uH.", "HENRY")] = None,
    fsw: Annotated[str | None, _text("Switch at this frequency, such as 1MHz.", "HZ")] = None,
    ripple: Annotated[str, typer.Option(help="Output ripple, at most.", metavar="VOLTS")] = "80mV",
    current_limit: Annotated[
        str | None, _text("Switch current limit, such as 2.5A.", "AMPS")
    ] = None,
    soft_start: Annotated[str | None, _text("Soft-start time, such as 3ms.", "TIME")] = None,
    ambient: Annotated[float, typer.Option(help="Ambient in Celsius.", metavar="C")] = 25,
    series: Annotated[str, typer.Option(help="Resistors: E24, E48 or E96.", metavar="E")] = "E96",
    out: Annotated[Path | None, _text("Also write a board file to start from.", "FILE")] = None,
    mcu: Annotated[
        str, typer.Option(help="The MCU of that board file.", metavar="NAME")
    ] = "rp2040",
    force: Annotated[bool, typer.Option("--force", help="Let --out replace a file.")] = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Also show the working.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Every figure, in SI units.")] = False,
) -> None:
    """Choose the parts around a driver chip, by its datasheet's procedure."""
    if chip.lower() == "generic":
        raise UsageError(
            "chip generic: such a panel has its own driver, so there are no parts to choose; "
            "describe it in a board file and run blctl check"
        )
    if chip.lower() in CHIPS.keys() - SHEETS.keys():
        raise UsageError(
            f"chip {chip}: blctl design has no figures from its datasheet; use {one_of(SHEETS)}"
        )
    chip, mcu = _word("chip", chip, SHEETS), _word("--mcu", mcu, MCUS)
    if not 1 <= leds <= 100:
        raise UsageError(f"--leds {shorten(str(leds))}: must be 1 to 100")
    if not _AMBIENT_RANGE_C[0] <= ambient <= _AMBIENT_RANGE_C[1]:
        raise UsageError(f"--ambient {ambient:g}: must be {format_range(*_AMBIENT_RANGE_C, 'C')}")
    vin_min_v, vin_max_v = _span("--vin", vin)
    vf_min_v, vf_max_v = _span("--vf", vf)
    spec = Spec(
        chip=chip,
        vin_min_v=vin_min_v,
        vin_max_v=vin_max_v,
        rows=CHIPS[chip].rows if rows is None else rows,
        leds=leds,
        vf_min_v=vf_min_v,
        vf_max_v=vf_max_v,
        row_current_a=_quantity("--current", current),
        fsw_hz=_optional("--fsw", fsw) or SHEETS[chip].fsw_default_hz,
        inductor_h=_optional("--inductor", inductor),
        current_limit_a=_optional("--current-limit", current_limit),
        soft_start_s=_optional("--soft-start", soft_start),
        ripple_v=_quantity("--ripple", ripple),
        ambient_c=ambient,
        series=_word("--series", series, _SERIES).upper(),
    )
    result = make_design(spec)
    if out:
        _write(out, board_file(result, mcu), force)
    if as_json:
        print(json.dumps(asdict(result), indent=2))
    else:
        _show(result)
        if verbose:
            _show_working(result)
        if out:
            say(f"Wrote {out}. Set its pins to match your wiring.")


def _word(option: str, text: str, choices: Collection[str]) -> str:
    word = text.lower().replace("-", "")
    if word not in choices:
        raise UsageError(f"{option} {shorten(text)}: unknown; {suggest(word, choices)}")
    return word


def _quantity(option: str, text: str) -> float:
    unit, low, high = _RANGES[option]
    try:
        value = parse_quantity(text, unit)
    except ValueError as error:
        raise UsageError(f"{option} {shorten(text)}: {error}") from error
    if not low <= value <= high:
        reading, allowed = format_quantity(value, unit), format_range(low, high, unit)
        raise UsageError(f"{option} {text}: {reading} is outside {allowed}; check the prefix")
    return value


def _optional(option: str, text: str | None) -> float | None:
    return None if text is None else _quantity(option, text)


def _span(option: str, text: str) -> tuple[float, float]:
    ends = [_quantity(option, end) for end in text.split(":")]
    if len(ends) > 2 or ends[0] > ends[-1]:
        raise UsageError(f"{option} {shorten(text)}: give one value, or MIN:MAX in that order")
    return ends[0], ends[-1]


def _write(path: Path, text: str, force: bool) -> None:
    try:
        with path.open("w" if force else "x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError as error:
        raise UsageError(f"--out {path}: already exists; add --force to replace it") from error
    except OSError as error:
        raise UsageError(f"--out {path}: {error.strerror}") from error


def _show(result: Design) -> None:
    say(_verdict(result), style="bold")
    for warning in result.warnings:
        say(f"warning: {warning}", style="yellow")
    say()
    show_table(("Part", "Use", "Note"), _parts(result))
    say()
    show_table(("Parts", "Rating to buy"), _ratings(result))
    say()
    for note in result.notes:
        say(f"note: {note}")
    for gap in result.left_out:
        say(f"not in the datasheet: {gap}")


def _verdict(result: Design) -> str:
    """A design that breaks a limit has been refused before this."""
    count = len(result.warnings)
    warnings = f"{count or 'no'} warning{'' if count == 1 else 's'}"
    return (
        f"The {result.spec.driver.label} can drive this panel within its limits, by calculation"
        f" at the worst case, with {warnings}."
    )


def _show_working(result: Design) -> None:
    say()
    show_table(("Part", "Exact", "Standard"), _roundings(result))
    say()
    exact, built = dict(_summary(result.exact)), dict(_summary(result.built))
    show_table(
        ("By the datasheet", "Exact parts", "Standard parts"),
        ((name, exact[name], built[name]) for name in built),
    )
    say()
    typical, worst = dict(_stresses(result.with_losses)), dict(_stresses(result.worst))
    show_table(
        ("With losses", "Standard parts", "Worst corner"),
        ((name, typical[name], worst[name]) for name in worst),
    )


def _parts(result: Design) -> Iterator[tuple[str, str, str]]:
    for name, part in result.parts.items():
        yield name, format_quantity(part.standard, part.unit), part.note
    for name, note in result.unvalued_parts.items():
        yield name, "not given", note


def _roundings(result: Design) -> Iterator[tuple[str, ...]]:
    for name, part in result.parts.items():
        yield name, *(format_quantity(value, part.unit) for value in (part.exact, part.standard))


def _ratings(result: Design) -> Iterator[tuple[str, str]]:
    for rating in dict.fromkeys(part.rating for part in result.parts.values()):
        yield ", ".join(name for name, p in result.parts.items() if p.rating == rating), rating


def _stresses(stress: Stress) -> Iterator[tuple[str, str]]:
    """The figures that are held against the chip's limits."""
    yield "Highest duty", f"{100 * stress.duty_max:.1f} %"
    for name, value, unit in (
        ("Supply current", stress.input_a, "A"),
        ("Peak current", stress.peak_a, "A"),
        ("Lowest current limit", stress.current_limit_min_a, "A"),
        ("RMS switch current", stress.switch_rms_a, "A"),
        ("Lowest over-voltage threshold", stress.ovp_min_v, "V"),
        ("Voltage on the switch", stress.switch_v, "V"),
        ("Loss in the chip", stress.chip_w, "W"),
    ):
        yield name, format_quantity(value, unit)
    yield "Junction", f"{stress.junction_c:.1f} C"


def _summary(figures: Figures) -> Iterator[tuple[str, str]]:
    """The figures that a designer looks at first."""
    low, high = figures.at_vin_min, figures.at_vin_max
    for point in (low, high):
        yield f"Duty at {point.vin_v:g} V", f"{100 * point.duty:.1f} %, {point.conduction}"
    for name, value, unit in (
        ("Output voltage", figures.vout_v, "V"),
        ("Row current", figures.row_current_a, "A"),
        ("Switching frequency", figures.fsw_hz, "Hz"),
        ("Inductor for DCM, below", min(low.boundary_inductor_h, high.boundary_inductor_h), "H"),
        ("Peak current", low.peak_a, "A"),
        ("Current limit", figures.current_limit_a, "A"),
        ("RMS switch current", low.switch_rms_a, "A"),
        ("Output ripple", figures.ripple_v, "V"),
        ("Over-voltage threshold", figures.ovp_v, "V"),
        ("Open-row threshold", figures.open_row_v, "V"),
        ("Soft-start", figures.soft_start_s, "s"),
        ("Loss in the chip", figures.losses.chip_w, "W"),
    ):
        if value is not None:
            yield name, format_quantity(value, unit)
    yield "Junction", f"{figures.losses.junction_c:.1f} C"
    yield "Efficiency", f"{100 * figures.losses.efficiency:.1f} %"
