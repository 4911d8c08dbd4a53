"""Calling the methods of an object on the board, with values that stay values."""

import math
from numbers import Integral, Real
from typing import Any

from blctl._link import Link
from blctl._request import RaisedOnBoard
from blctl.errors import BoardError, FaultError, UsageError

UNVERSIONED = "1.1.0 or older"  # Such firmware does not know its version.

_CALL_S = 5.0  # A call waits for its power sequence, which a board file can stretch past a second.
_NEW_IN_1_2 = ("auto", "history", "limit", "registers", "request", "wake")

# The pieces below run on the board.
_FIND_LIGHTS = """
import sys
lights = main.get('backlights', {})
names = sorted(lights, key=lambda name: (lights[name] is not main.get('bl'), name))
answer = names, getattr(sys.modules.get('backlight'), '__version__', None)
"""
_CALL = """
light = main['backlights'][name]
answer = getattr(light.chip if is_chip else light, method)(*args, **kwargs)
"""
_LAST_FAULT = "answer = main['backlights'][name].faults()[-1]"


def find_lights(link: Link) -> tuple[list[str], str | None]:
    """The running backlights' names, with `bl` first, and the firmware's version."""
    names, firmware = link.run(_FIND_LIGHTS)
    return names, firmware


def needs_update(what: str) -> str:
    return (
        f"{what} needs firmware 1.2.0, and this board has {UNVERSIONED};"
        " update it with `blctl flash BOARD`"
    )


class Remote:
    """The backlight of that name, or its chip."""

    def __init__(self, link: Link, name: str, firmware: str | None, is_chip: bool = False) -> None:
        self._link, self._name, self._firmware, self._is_chip = link, name, firmware, is_chip

    def call(
        self, method: str, *args: object, timeout_s: float = _CALL_S, **kwargs: object
    ) -> Any:
        """Each argument must be None, or have come through `number`, `text` or `flag`."""
        if method in _NEW_IN_1_2 and not self._firmware:
            raise BoardError(needs_update(f"{method}()"))
        target = {"name": self._name, "is_chip": self._is_chip, "method": method}
        try:
            return self._link.run(_CALL, timeout_s, **target, args=args, kwargs=kwargs)
        except RaisedOnBoard as error:
            raise self._translate(error, method, bool(args or kwargs)) from None
        finally:
            self._link.pause()

    def _translate(self, error: RaisedOnBoard, method: str, has_arguments: bool) -> Exception:
        if error.kind == "FaultError":
            return FaultError(str(error), self._link.run(_LAST_FAULT, name=self._name))
        if error.kind in ("ValueError", "TypeError") and (has_arguments or self._is_chip):
            return UsageError(error.message)
        if error.kind == "AttributeError" and f"'{method}'" in error.message:
            return UsageError(f"this {'chip' if self._is_chip else 'board'} has no {method}()")
        if "deinit" in error.message:
            return BoardError(f"{error}; `blctl reset` starts it again")
        return error


def number(value: object) -> float:
    """A plain int or float, so that nothing but its digits reaches the REPL."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    raise UsageError(f"{value!r} is not a finite number")


def number_or_none(value: object) -> float | None:
    return None if value is None else number(value)


def text(value: object) -> str:
    """A plain str. A subclass, such as an enum, has a `repr` that is not a quoted string."""
    if not isinstance(value, str) or not value.isprintable():
        raise UsageError(f"{value!r} is not printable text")
    return "".join(value)


def flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise UsageError(f"{value!r} is not True or False")
    return value
