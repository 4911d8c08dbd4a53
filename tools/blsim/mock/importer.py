"""`import` on the mocked MCU: its built-in modules, the files on its flash, and a test's fakes."""

import builtins
import posixpath
from types import ModuleType
from typing import TYPE_CHECKING, Any

import blboard

from .compiler import GUARD_NAME, LoopGuard, compile_file
from .missing import MockModule, not_simulated

if TYPE_CHECKING:
    from .mcu import Mcu

__tracebackhide__ = True

_PATH = ("", ".frozen", "/lib")
# Built into MicroPython, and near enough to the PC's modules of these names.
_BORROWED = {
    *("array", "binascii", "cmath", "collections", "errno", "hashlib", "heapq"),
    *("io", "json", "math", "re", "struct"),
}


class Importer:
    def __init__(self, mcu: "Mcu") -> None:
        self._mcu = mcu
        self._fakes: dict[str, Any] = {}
        self.imported: dict[str, Any] = {}  # sys.modules
        self.path = list(_PATH)  # sys.path
        self.builtins = ModuleType("builtins")
        vars(self.builtins).update(
            {**vars(builtins), GUARD_NAME: LoopGuard(mcu)},
            __import__=self._import,
            const=lambda value: value,  # MicroPython's compiler knows it without an import.
            open=mcu.flash.open,
        )

    def reset(self) -> None:
        self.imported.clear()
        self.path[:] = _PATH

    def fake(self, name: str, stand_in: object) -> None:
        if not all(part.isidentifier() for part in name.split(".")):
            raise ValueError(f'a fake needs a name such as "dht" or "machine.SPI", not {name!r}')
        top, dot, rest = name.partition(".")
        name = self._plain(top) + dot + rest
        self._fakes[name] = stand_in
        parent, _, member = name.rpartition(".")
        if module := self._mcu.modules.get(parent) or self.imported.get(parent):
            setattr(module, member, stand_in)

    def import_module(self, name: str) -> ModuleType:
        name = self._plain(name)
        parent, _, child = name.rpartition(".")
        package = self.import_module(parent) if parent else None
        for known in self._fakes, self._mcu.modules, self.imported:
            if name in known:
                return known[name]
        module = self._load(name, self._find(child, package))
        if package:
            setattr(package, child, module)
        return module

    def run_file(self, path: str, scope: dict[str, Any]) -> None:
        """The code is named by its file on the PC, for tracebacks, debuggers and coverage.py."""
        flash = self._mcu.flash
        source = flash.read(path)
        ours = blboard.FIRMWARE_DIR / path.removeprefix("lib/")
        is_ours = path not in flash.origins and ours.is_file()
        filename = str(ours if is_ours else flash.origins.get(path, f"<flash>/{path}"))
        scope.update(__builtins__=vars(self.builtins), __file__=filename)
        exec(compile_file(filename, source, guarded=not is_ours), scope)

    def _plain(self, name: str) -> str:
        """`utime` is the older name of `time`, and so on."""
        is_built_in = name[1:] in self._mcu.modules or name[1:] in _BORROWED
        return name[1:] if name.startswith("u") and is_built_in else name

    def _find(self, name: str, package: ModuleType | None) -> str | None:
        """The module's file, or else the folder of a package that has no __init__.py."""
        folders = getattr(package, "__path__", ()) if package else self.path
        stems = [posixpath.join(folder, name).lstrip("/") for folder in folders]
        for stem in stems:
            for path in f"{stem}/__init__.py", f"{stem}.py":
                if self._mcu.flash.is_file(path):
                    return path
        is_borrowed = name in _BORROWED and not package
        return None if is_borrowed else next(filter(self._mcu.flash.is_folder, stems), None)

    def _load(self, name: str, path: str | None) -> ModuleType:
        fakes = {
            key.removeprefix(f"{name}."): stand_in
            for key, stand_in in self._fakes.items()
            if key.startswith(f"{name}.")
        }
        if not path and (name in _BORROWED or not fakes):
            module = self._borrow(name)
            if not fakes:
                return module
            fakes = vars(module) | fakes  # The PC's own module stays as it is.
        module = self.imported[name] = ModuleType(name)
        if path and self._mcu.flash.is_folder(folder := path.removesuffix("/__init__.py")):
            module.__path__ = [folder]
        if path and path.endswith(".py"):
            try:
                self.run_file(path, vars(module))
            except BaseException:
                self.imported.pop(name, None)
                raise
        vars(module).update({key: value for key, value in fakes.items() if "." not in key})
        return module

    def _borrow(self, name: str) -> ModuleType:
        if name not in _BORROWED:
            raise ImportError(
                f"no module named '{name}' is on the flash, and {not_simulated(name)}", name=name
            )
        return builtins.__import__(name)

    def _import(
        self,
        name: str,
        globals: Any = None,
        locals: Any = None,
        fromlist: Any = (),
        level: int = 0,
    ) -> ModuleType:
        if level:
            name = _absolute(name, globals, level)
        top = name.partition(".")[0]
        if self._is_for_the_pc(top):
            return builtins.__import__(name, None, None, fromlist)
        module = self.import_module(name)
        for member in fromlist or ():
            if member == "*" or hasattr(module, member):
                continue
            if isinstance(module, MockModule):
                raise ImportError(not_simulated(f"{module.__name__}.{member}"))
            if self._find(member, module):
                self.import_module(f"{name}.{member}")
        return module if fromlist else self.import_module(top)

    def _is_for_the_pc(self, top: str) -> bool:
        """A test's own code, such as a script of `blctl sim`, may use any module of the PC."""
        program = self._mcu.program
        if (program and program.is_running) or top == "backlight" or top != self._plain(top):
            return False
        names = (*self._mcu.modules, *self.imported, *(key.split(".")[0] for key in self._fakes))
        return top not in names and not self._find(top, None)


def _absolute(name: str, scope: dict[str, Any], level: int) -> str:
    parts = scope["__name__"].split(".")
    depth = len(parts) - level + ("__path__" in scope)
    if depth < 1:
        raise ImportError("can't perform relative import")
    return ".".join(parts[:depth] + [name] * bool(name))
