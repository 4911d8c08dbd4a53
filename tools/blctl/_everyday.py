"""The commands that people bind to a key or poll from a status bar, and so must start quickly.

Typer and Rich take several times as long to load as such a command takes to run. So this module
needs neither, and knows the commands' plain forms by itself. Help, mistakes and any unusual form
go to the full command line, which comes back here to run them.
"""

import contextlib
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from blctl._link import STOPPED_PROGRAM
from blctl._pm6602 import register_rows
from blctl._remote import UNVERSIONED
from blctl._report import limits_text, note, print_json, show_status, show_value
from blctl.client import Client
from blctl.errors import BoardError, UsageError
from blctl.records import Status

_CHANGES = ("set", "on", "off", "toggle")
_READINGS = ("get", "status")
_LEVEL = re.compile(r"\s*([+-]?)\s*([0-9]+[.,]?[0-9]*|[.,][0-9]+)\s*%?\s*([+-]?)\s*")


class Command(NamedTuple):
    name: str
    port: str | None = None
    light: str | None = None
    as_json: bool = False
    ms: int = 0
    level: str = ""

    def run(self) -> None:
        method, values = _parse_level(self.level) if self.name == "set" else (self.name, [])
        with connect(self.port, self.light) as client:
            if self.name in _CHANGES:
                getattr(client, method)(*values, ms=self.ms)
            status = client.status()
            is_table = self.name == "status" and not self.as_json
            registers = _register_rows(client, status) if is_table else []
        if self.as_json:
            print_json(status)
        elif is_table:
            show_status(status, [("firmware", client.firmware or UNVERSIONED), *registers])
        elif self.name == "get":
            show_value(status["brightness"])
        else:
            show_value(status["target"])
            _mention_limits(status)


def recognise(words: Sequence[str]) -> Command | None:
    """The command, if the words are plainly one of these."""
    plain: list[str] = []
    options: dict[str, str] = {}
    rest = iter(words)
    for word in rest:
        if word in ("--port", "--light") or (word == "--ms" and plain):
            options[word] = next(rest, "")
        elif word != "--json":
            plain.append(word)
    name, *arguments = plain or [""]
    ms = options.get("--ms", "0")
    if name == "set":
        fits = len(arguments) == 1 and bool(_LEVEL.fullmatch(arguments[0]))
    else:
        fits = not arguments and name in (_CHANGES if "--ms" in options else _CHANGES + _READINGS)
    are_values = all(value and not value.startswith("-") for value in options.values())
    if not (fits and are_values and re.fullmatch("[0-9]{1,9}", ms)):
        return None
    port, light = options.get("--port"), options.get("--light")
    return Command(name, port, light, "--json" in words, int(ms), *arguments)


@contextlib.contextmanager
def connect(port: str | None, light: str | None) -> Iterator[Client]:
    """A client that tells the user if it had to stop their program, however it ends."""
    try:
        client = Client(port, light)
    except BaseException as error:
        for line in getattr(error, "__notes__", ()):
            note(line)
        raise
    try:
        with client:
            yield client
    finally:
        if client.stopped_program:
            note(STOPPED_PROGRAM)


def parse_percent(text: str, example: str) -> float:
    """A number from 0 to 100, written as a level may be, but without a sign."""
    match = _LEVEL.fullmatch(text)
    if not match or match[1] or match[3] or (value := _number(match[2])) > 100:
        raise UsageError(f"{text!r} is not a number from 0 to 100, such as {example}")
    return value


def _parse_level(text: str) -> tuple[str, list[float]]:
    """The client's method for a level or for a step, and its argument."""
    match = _LEVEL.fullmatch(text)
    if not match or (match[1] and match[3]):
        raise UsageError(f"{text!r} is not a level such as 40 or 40%, nor a step such as +10%")
    sign = match[1] or match[3]
    value = _number(sign + match[2])
    if abs(value) > 100:
        raise UsageError(f"{text!r} is out of range; levels and steps go from 0 to 100")
    return "step" if sign else "brightness", [value]


def _number(digits: str) -> float:
    value = float(digits.replace(",", "."))
    return int(value) if value.is_integer() else value


def _register_rows(client: Client, status: Status) -> list[tuple[str, str]]:
    if status["chip"] != "pm6602" or status["freq"]:  # With a frequency to set, it has no bus.
        return []
    if client.firmware and not status["duty"]:  # Reading them would switch its supply on.
        return [("registers", "not read while the chip is off")]
    try:
        return register_rows(client.chip.registers())
    except BoardError as error:  # The rest of the status matters most when the bus is dead.
        return [("registers", str(error))]


def _mention_limits(status: Status) -> None:
    limits = status.get("limits", {})
    if below := {name: level for name, level in limits.items() if level < status["target"]}:
        note(f"a limit holds the light lower: {limits_text(below)}")
