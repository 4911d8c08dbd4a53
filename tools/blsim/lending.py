"""Lending the mocked MCU's modules to the PC's own `import`."""

import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

from .mock.mcu import Mcu


class _Firmware(MetaPathFinder, Loader):
    """Finds the `backlight` that runs on this MCU, and not the copy that is for type checkers."""

    def __init__(self, mcu: Mcu) -> None:
        self._mcu = mcu
        self.names: set[str] = set()

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name.partition(".")[0] == "backlight" else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        self.names.add(spec.name)
        return self._mcu.import_module(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        pass


@contextmanager
def lend(mcu: Mcu, own: dict[str, ModuleType]) -> Iterator[None]:
    """What is imported meanwhile is tied to this MCU, and so is moved to `own` afterwards."""
    names = "machine", "micropython", "time", mcu.variant.port, "uasyncio", "umachine", "utime"
    mocks = {name: mcu.import_module(name) for name in names}
    lent = mocks | own
    saved = {name: sys.modules[name] for name in lent if name in sys.modules}
    before = {*sys.modules, *lent}
    # Code on the PC that imports `time` meanwhile still needs the rest of the real one.
    vars(mocks["time"])["__getattr__"] = lambda name: getattr(saved["time"], name)
    sys.modules.update(lent)
    sys.meta_path.insert(0, firmware := _Firmware(mcu))
    try:
        yield
    finally:
        vars(mocks["time"]).pop("__getattr__", None)
        sys.meta_path.remove(firmware)
        for name in sys.modules.keys() - before - firmware.names:
            if _is_tied(sys.modules[name], mocks):
                own[name] = sys.modules[name]
        for name in (*mocks, *own, *firmware.names):
            sys.modules.pop(name, None)
        for name in own:
            parent, _, child = name.rpartition(".")
            if parent in sys.modules:
                vars(sys.modules[parent]).pop(child, None)
        sys.modules.update(saved)


def _is_tied(module: ModuleType, mocks: dict[str, ModuleType]) -> bool:
    """The user's own files are. An installed one is if it holds a mock: some cannot load twice."""
    members = getattr(module, "__dict__", {})
    installed = sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()
    if members.get("__file__") and not members["__file__"].startswith(installed):
        return True
    held = {id(value) for value in members.values()}
    return any(
        id(part) in held
        for mock in mocks.values()
        for part in (mock, *filter(callable, vars(mock).values()))
    )
