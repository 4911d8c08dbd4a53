"""Lending the mocked MCU's modules to the PC's own `import`."""

import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from .mock.mcu import Mcu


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
    try:
        yield
    finally:
        vars(mocks["time"]).pop("__getattr__", None)
        for name in sys.modules.keys() - before:
            if _is_tied(sys.modules[name], mocks):
                own[name] = sys.modules[name]
        for name in mocks | own:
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
