"""The engineering behind `blctl check`: what a board will do, and what is wrong with it."""

from collections.abc import Iterator
from dataclasses import dataclass

from blboard import Board
from blboard.components import components_of
from blboard.controls.mqtt import mqtt_findings
from blboard.findings import Finding
from blboard.mcus import MCUS, Mcu

from .behaviour import Behaviour, predict
from .pin_rules import pin_findings
from .unused_keys import depth_findings, unused_key_findings


@dataclass(frozen=True)
class Report:
    """Its fields, and theirs, are the keys of `blctl check --json`."""

    name: str
    mcu: str
    backlights: list[Behaviour]
    errors: list[Finding]
    warnings: list[Finding]
    notes: list[Finding]


def check_board(board: Board) -> Report:
    mcu = MCUS[board.mcu]
    findings = list(_findings(board, mcu))
    return Report(
        name=board.name,
        mcu=board.mcu,
        backlights=[predict(light, mcu) for light in board.backlights],
        errors=[finding for finding in findings if finding.severity == "error"],
        warnings=[finding for finding in findings if finding.severity == "warning"],
        notes=[finding for finding in findings if finding.severity == "note"],
    )


def _findings(board: Board, mcu: Mcu) -> Iterator[Finding]:
    if board.mqtt:
        yield from mqtt_findings(mcu)
    for light in board.backlights:
        yield from pin_findings(light, mcu, uses_wifi=board.mqtt is not None)
        for component in components_of(light):
            yield from component.findings(light, mcu)
        yield from unused_key_findings(light, board, mcu)
        yield from depth_findings(light, mcu)
