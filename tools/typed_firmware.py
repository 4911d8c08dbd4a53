"""A build step: the wheel carries the firmware as the package `backlight`, for type checkers.

The firmware's annotations are the one source. A call that reads or sets is annotated there as
`f(self, x: T | None = None) -> R | None`. The copy says it exactly, in two overloads.
"""

import ast
import copy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class TypedFirmware(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._folder = tempfile.TemporaryDirectory()
        package, library = Path(self._folder.name), Path(self.root, "firmware", "backlight")
        for path in library.rglob("*.py"):
            target = package / path.relative_to(library)
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_text(with_overloads(path.read_text("utf-8")), "utf-8")
        (package / "py.typed").touch()
        build_data["force_include"][str(package)] = "backlight"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._folder.cleanup()


def with_overloads(source: str) -> str:
    tree = ast.parse(source)
    classes = [node for node in tree.body if isinstance(node, ast.ClassDef)]
    methods = [node for each in classes for node in each.body if isinstance(node, ast.FunctionDef)]
    lines = source.splitlines()
    for method in reversed(methods):
        overloads = [f"@overload\n{ast.unparse(each)}" for each in _overloads(method)]
        indented = [f"    {line}" for text in overloads for line in text.splitlines()]
        lines[method.lineno - 1 : method.lineno - 1] = indented
    if lines != source.splitlines():
        first = tree.body[1 if ast.get_docstring(tree) else 0]
        lines.insert(first.lineno - 1, "from typing import overload")
    return "\n".join(lines) + "\n"


def _overloads(method: ast.FunctionDef) -> list[ast.FunctionDef]:
    """The form that reads and the form that sets, or none if it is another kind of method."""
    names, defaults = method.args.args[1:], method.args.defaults
    if method.decorator_list or not names or len(defaults) != len(names):
        return []
    value, result = _without_none(names[0].annotation), _without_none(method.returns)
    if not (value and result and ast.unparse(defaults[0]) == "None"):
        return []
    read, write = copy.deepcopy(method), copy.deepcopy(method)
    read.args.args[1].annotation, read.returns = ast.Constant(None), result
    write.args.args[1].annotation, write.returns = value, ast.Constant(None)
    del write.args.defaults[0]
    read.body = write.body = [ast.Expr(ast.Constant(...))]
    return [read, write]


def _without_none(annotation: ast.expr | None) -> ast.expr | None:
    """T, if the annotation is `T | None`. It is quoted, as T may be known only to checkers."""
    text = ast.unparse(annotation).strip("'") if annotation else ""
    return ast.Constant(text.removesuffix(" | None")) if text.endswith(" | None") else None
