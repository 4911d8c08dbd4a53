"""A driver class of the user's, in a file beside the board file. It is read here, and never run."""

import ast
import keyword
import re
import sys
import warnings
from collections.abc import Collection
from typing import Any

from .._board import Light, OwnDriver
from .._table import Table
from .._text import read_text
from ..mcus import Mcu
from ..mpy import CompileError, compile_module
from ..wording import suggest

OWN_PINS = "driver"  # their table under `pins`; in `Light.pins` each is "driver.NAME"

_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,39}")
# The board would import one of these in place of the user's file.
_TAKEN_MODULES = {"backlight", "boot", "main", "machine", "micropython", "network", "rp2", "esp32"}
_ARCHITECTURES = {"rp2": "armv7emsp", "esp32": "xtensawin"}  # for a function marked as native


def own_pins(light: Light) -> dict[str, str]:
    """The argument that each of the user's pins is passed as, by its key in `Light.pins`."""
    prefix = f"{OWN_PINS}."
    return {role: role.removeprefix(prefix) for role in light.pins if role.startswith(prefix)}


def read_own_driver(table: Table, mcu: Mcu, taken: Collection[str]) -> OwnDriver | None:
    """`taken` are the arguments that the board file's other keys set."""
    pins, values = table.table("pins").table(OWN_PINS), table.table("driver_args")
    text = table.text("driver")
    if text is None:
        if pins.stated or values.stated:
            table.refuse("driver", 'missing; name the class to pass these to, as "mychip.MyChip"')
        return None
    module, _, class_name = text.strip().partition(".")
    if not (_is_name(module) and _is_name(class_name)) or class_name == "py":
        table.refuse("driver", 'must be a module and a class in it, such as "mychip.MyChip"')
    if module in _TAKEN_MODULES or module in sys.stdlib_module_names:
        table.refuse("driver", f"another module is named {module}; rename your file")
    arguments: dict[str, Any] = {}
    for each, read in ((pins, pins.gpio), (values, values.literal)):
        for name in each.stated:
            if not _is_name(name):
                each.refuse(name, "must be named as an argument in Python is")
            if name in taken or name in arguments or name in ("found", "start"):
                each.refuse(name, "the driver already gets an argument of this name")
            arguments[name] = read(name)
    return OwnDriver(module, class_name, _read_source(table, module, mcu), arguments)


def check_call(table: Table, driver: OwnDriver, given: Collection[str]) -> None:
    """Refuse a class that is missing, or that plainly cannot be called with these arguments."""
    file, name = f"{driver.module}.py", driver.class_name
    nodes = list(ast.walk(_parse(table, file, driver.source)))
    classes = {node.name: node for node in nodes if isinstance(node, ast.ClassDef)}
    if name not in classes:
        hint = f"; {suggest(name, classes)}" if classes else ""
        table.refuse("driver", f"{file} defines no class {name}{hint}")
    for node in classes[name].body:
        if isinstance(node, ast.FunctionDef) and node.name == "__init__":
            if not node.args.kwarg:
                table.refuse("driver", f"{name}.__init__ must take the board's keys as **options")
            for needed in _required(node.args):
                if needed not in given and needed != "found":
                    reason = f"{name} needs {needed}; give it in pins.{OWN_PINS} or driver_args"
                    table.refuse("driver", reason)


def _is_name(text: str) -> bool:
    return bool(_NAME.fullmatch(text)) and not keyword.iskeyword(text)


def _read_source(table: Table, module: str, mcu: Mcu) -> bytes:
    """As UTF-8 without a mark, which is all that MicroPython reads."""
    path = table.folder / f"{module}.py"
    if not path.is_file():
        table.refuse("driver", f"there is no {path.name} beside the board file")
    source = read_text(path, str(path)).encode()
    _parse(table, path.name, source)  # Python's own complaints are the more helpful.
    try:
        compile_module(path.name, source, f"-march={_ARCHITECTURES[mcu.port]}")
    except CompileError as error:
        table.refuse("driver", f"MicroPython cannot compile {error}")
    return source


def _parse(table: Table, file: str, source: bytes) -> ast.Module:
    try:
        with warnings.catch_warnings(action="ignore"):  # They would quote the user's lines.
            return ast.parse(source.decode())
    except SyntaxError as error:
        complaint = f"line {error.lineno}: {error.msg}"
    except (RecursionError, MemoryError):
        complaint = "nested too deeply"
    table.refuse("driver", f"{file}, {complaint}")


def _required(arguments: ast.arguments) -> list[str]:
    """The parameters after `self` that have no default."""
    positional = [*arguments.posonlyargs, *arguments.args]
    keywords = zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
    required = positional[1 : len(positional) - len(arguments.defaults)]
    return [each.arg for each in (*required, *(arg for arg, default in keywords if not default))]
