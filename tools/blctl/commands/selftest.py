"""`blctl selftest`: the board's own check of its wiring, and the verdict."""

from typing import Annotated

import typer

from blctl._everyday import connect
from blctl._options import Json, Light, Port
from blctl._remote import needs_update
from blctl._report import note, print_json
from blctl._terminal import say, show_table
from blctl.errors import BoardError
from blctl.records import Item, Report, Unit

_RESULTS = {"pass": "pass", "fail": "FAIL", "cannot_tell": "cannot tell"}


def selftest(
    strict: Annotated[
        bool, typer.Option("--strict", help="Also fail on what the test cannot tell.")
    ] = False,
    port: Port = None,
    light: Light = None,
    as_json: Json = False,
) -> None:
    """Have the board check its wiring. The light changes for a few seconds."""
    with connect(port, light) as client:
        report = client.selftest()
    failed, untold = _with_result(report, "fail"), _with_result(report, "cannot_tell")
    if as_json:
        print_json(report)
    else:
        if "unit" in report:
            say(_unit_line(report["unit"]))
        else:
            note(needs_update("naming the unit, and the wiring that the test lacks,"))
        rows = [(i["name"], _RESULTS[i["result"]], i["detail"]) for i in report["items"]]
        show_table(("Check", "Result", "Detail"), rows)
        say(_last_line(len(report["items"]), failed, untold))
    if failed:
        raise BoardError(f"the self-test failed: {_names(failed)}")
    if untold and strict:
        raise BoardError(f"the self-test cannot tell, which fails --strict: {_names(untold)}")


def _with_result(report: Report, result: str) -> list[Item]:
    return [item for item in report["items"] if item["result"] == result]


def _names(items: list[Item]) -> str:
    return ", ".join(item["name"] for item in items)


def _unit_line(unit: Unit) -> str:
    board = f" ({unit['board']})" if unit["board"] else ""
    versions = f"firmware {unit['firmware']}, MicroPython {unit['micropython']}"
    return f"Unit {unit['id']}{board}, {versions}"


def _last_line(total: int, failed: list[Item], untold: list[Item]) -> str:
    passes = total - len(failed) - len(untold)
    line = f"{passes} passed, {len(failed)} failed, {len(untold)} could not be told."
    by_remedy: dict[str, list[Item]] = {}
    for item in untold:
        if remedy := item.get("remedy"):
            by_remedy.setdefault(remedy, []).append(item)
    return line + "".join(f" For {_names(each)}: {remedy}." for remedy, each in by_remedy.items())
