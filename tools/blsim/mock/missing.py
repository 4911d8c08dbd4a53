"""What a program hears when it asks for something that the mock lacks."""

from types import ModuleType
from typing import Any, NoReturn

__tracebackhide__ = True


def not_simulated(name: str, fake_name: str | None = None) -> str:
    return (
        f"{name} is not simulated. If your board has it, put in a fake before the program runs:"
        f' bench.fake("{fake_name or name}", your_fake)'
    )


class MockModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        raise AttributeError(not_simulated(f"{self.__name__}.{name}"))


class _MockType(type):
    known_as = ""

    def __getattr__(cls, name: str) -> NoReturn:
        raise AttributeError(not_simulated(f"{cls.known_as}.{name}", cls.known_as))


class MockClass(metaclass=_MockType):
    """A subclass sets `known_as` to its name on a board, such as "machine.Pin"."""

    def __getattr__(self, name: str) -> NoReturn:
        _MockType.__getattr__(type(self), name)
