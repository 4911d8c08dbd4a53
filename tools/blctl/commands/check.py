"""`blctl check`: hold a board file against its MCU and its datasheets."""

import json
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

import blboard
from blboard.chips import CHIPS
from blboard.findings import Finding
from blboard.quantity import format_quantity
from blctl._check import check_board
from blctl._check.behaviour import Behaviour
from blctl._extras import install_line
from blctl._options import BoardArgument, Json
from blctl._terminal import say, show_table
from blctl.errors import BoardError, UsageError

_DIAGRAM_KINDS = {".svg": "svg", ".png": "png"}


def check(
    board: BoardArgument,
    as_json: Json = False,
    diagram: Annotated[
        Path | None,
        typer.Option("--diagram", metavar="FILE", help="Draw the wiring as an SVG or a PNG."),
    ] = None,
) -> None:
    """Hold a board's pins and parts against the MCU and the datasheet."""
    loaded = blboard.load(board)
    report = check_board(loaded)
    if diagram and not report.errors:  # nobody should solder a board that breaks a limit
        _draw(loaded, diagram)
    verdict = f"{_count(report.errors, 'error')}, {_count(report.warnings, 'warning')}"
    if as_json:
        print(json.dumps({"ok": not report.errors, **asdict(report)}, indent=2))
    else:
        say(f"{report.name} ({report.mcu})", style="bold")
        for behaviour in report.backlights:
            say()
            show_table(("", ""), _describe(behaviour).items())
        say()
        _show(report.errors, "red")
        _show(report.warnings, "yellow")
        _show(report.notes)
        if not report.errors:
            say(f"Passed: {verdict}.")
            if diagram:
                say(f"Wrote {diagram}")
    if report.errors:
        undrawn = "; no diagram was drawn" if diagram else ""
        raise BoardError(f"{board} failed the check: {verdict}{undrawn}")


def _draw(board: blboard.Board, path: Path) -> None:
    kind = _DIAGRAM_KINDS.get(path.suffix.lower())
    if not kind:
        raise UsageError(f"--diagram must end in .svg or .png, not {path}")
    for package in ("schemdraw", "matplotlib"):
        if not find_spec(package):
            line = install_line(package)
            raise UsageError(f"--diagram needs {package}: install it with `{line}`")

    from blctl._diagram.picture import render  # only now that its packages are known to be there

    try:
        path.write_bytes(render(board, kind))
    except OSError as error:
        raise UsageError(f"--diagram {path}: {error.strerror}") from error


def _describe(light: Behaviour) -> dict[str, str]:
    dimming = [light.dimming or "pwm"]
    if light.freq_hz:
        dimming.append(format_quantity(light.freq_hz, "Hz", 5))
    floor = [f"{100 * light.floor:.3g} % of full light"]
    if light.floor_on_time_s:
        floor.append(f"pulses of {format_quantity(light.floor_on_time_s, 's', 3)}")
    current = format_quantity(light.row_current_a, "A") if light.row_current_a else "unknown"
    flicker = light.flicker or "unknown; the resistor on DFSET sets the frequency"
    if light.lowest_freq_hz and light.lowest_freq_hz != light.freq_hz:
        lowest = format_quantity(light.lowest_freq_hz, "Hz", 5)
        dimming[-1] += f", falling to {lowest} at the floor"
        flicker += f"; {light.lowest_flicker} at {lowest}"
    lines = {
        "Backlight": f"{light.name} ({light.chip})",
        "Dimming": " at ".join(dimming),
        "Row current": current,
        "Floor": ", in ".join(floor),
        "Contrast": f"{light.contrast:.0f}:1",
        "Start-up": f"about {format_quantity(light.start_up_s, 's', 2)}",
        "Flicker": flicker,
    }
    if not CHIPS[light.chip].row_resistor:
        del lines["Row current"]
    if light.slice_gpios:
        gpios = ", ".join(map(str, light.slice_gpios))
        lines["PWM slice"] = f"shared with GPIO {gpios}: keep your own PWM off them"
    return lines


def _show(findings: list[Finding], style: str | None = None) -> None:
    for found in findings:
        key = f"backlight.{found.backlight}.{found.key}" if found.backlight else found.key
        say(f"{found.severity}: {key}: {found.message}", style=style)


def _count(findings: list[Finding], noun: str) -> str:
    return f"{len(findings) or 'no'} {noun}{'' if len(findings) == 1 else 's'}"
