"""The engineering behind `blctl check`: what a board will do, and what is wrong with it."""

from dataclasses import dataclass

from blboard import Board
from blboard._mcus import MCUS

from .behaviour import Behaviour, predict
from .chip_rules import chip_findings
from .finding import Finding
from .pin_rules import pin_findings


@dataclass(frozen=True)
class Report:
    """Its fields, and theirs, are the keys of `blctl check --json`."""

    name: str
    mcu: str
    backlights: list[Behaviour]
    errors: list[Finding]
    warnings: list[Finding]


def check_board(board: Board) -> Report:
    mcu = MCUS[board.mcu]
    findings = [
        finding
        for light in board.backlights
        for finding in (*pin_findings(light, mcu), *chip_findings(light, mcu))
    ]
    return Report(
        name=board.name,
        mcu=board.mcu,
        backlights=[predict(light, mcu) for light in board.backlights],
        errors=[finding for finding in findings if finding.severity == "error"],
        warnings=[finding for finding in findings if finding.severity == "warning"],
    )
