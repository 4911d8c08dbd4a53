"""machine.Pin."""

from collections.abc import Callable
from typing import Any, ClassVar

from .core import Core, Pad

_UNSET: Any = object()
_PICO_NAMES = {"LED": 25} | {f"GP{gpio}": gpio for gpio in (*range(23), *range(25, 29))}


class Pin:
    _core: ClassVar[Core]
    IN, OUT, OPEN_DRAIN = 0, 1, 2
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8

    def __new__(cls, id: Any = None, *args: Any, **kwargs: Any) -> "Pin":
        """As on a board, each GPIO has one object, and no call tells its number."""
        if "_core" not in vars(cls):  # A subclass of the user's.
            return super().__new__(cls)
        pad = _find(cls._core, id)
        pad.pin = pad.pin or super().__new__(cls)
        return pad.pin

    def __init__(self, id: "int | str | Pin", *args: Any, **kwargs: Any) -> None:
        self.pad: Pad = _find(self._core, id)
        if args or kwargs:
            self.init(*args, **kwargs)

    def init(self, mode: int | None = None, pull: Any = _UNSET, *, value: Any = None) -> None:
        self._core.call()
        pad = self.pad
        input_only = pad.gpio in self._core.variant.input_only
        if mode in (self.OUT, self.OPEN_DRAIN) and input_only:
            raise ValueError("pin can only be input")
        if value is not None:
            pad.latch = int(bool(value))
        if mode is not None:
            pad.owner, pad.is_readable = None, True
            pad.is_output, pad.is_open_drain = mode != self.IN, mode == self.OPEN_DRAIN
        if (pull is not _UNSET or self._core.is_rp2) and not input_only:  # rp2 clears the pulls.
            pad.pull = {self.PULL_UP: 1, self.PULL_DOWN: 0}.get(pull)
        pad.refresh()

    def value(self, level: Any = _UNSET) -> int | None:
        self._core.call()
        if level is _UNSET:
            return int(self.pad.is_readable and self.pad.wire.level == 1)
        self.pad.latch = int(bool(level))
        self.pad.refresh()
        return None

    def __call__(self, level: Any = _UNSET) -> int | None:
        return self.value(level)

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    def toggle(self) -> None:
        if not self._core.is_rp2 and self._core.version < (1, 25):
            raise _no_method("toggle")
        self.value(not self.pad.latch)

    def high(self) -> None:
        self._rp2_only("high")
        self.value(1)

    def low(self) -> None:
        self._rp2_only("low")
        self.value(0)

    def irq(
        self,
        handler: Callable[["Pin"], object] | None = None,
        trigger: int = IRQ_FALLING | IRQ_RISING,
        **options: bool,
    ) -> None:
        self._core.call()
        if options and not (self._core.is_rp2 and set(options) == {"hard"}):
            raise TypeError("extra keyword arguments given")

        def on_edge(level: int) -> None:
            if not (handler and trigger & (self.IRQ_RISING if level else self.IRQ_FALLING)):
                return
            if not self._core.interrupt(handler, self, options.get("hard", False)):
                self.pad.on_edge = None

        self.pad.on_edge = on_edge

    def _rp2_only(self, name: str) -> None:
        if not self._core.is_rp2:
            raise _no_method(name)


def _find(core: Core, id: object) -> Pad:
    if isinstance(id, Pin):
        return id.pad
    if isinstance(id, str) and core.is_rp2:
        if id not in _PICO_NAMES:
            raise ValueError(f'unknown named pin "{id}"')
        id = _PICO_NAMES[id]
    if not isinstance(id, int):
        raise ValueError("invalid pin")
    return core.pad(id)


def _no_method(name: str) -> AttributeError:
    return AttributeError(f"'Pin' object has no attribute '{name}'")


def whole(value: Any) -> int:
    """The ports take no floats where they want an integer."""
    if not isinstance(value, int):
        raise TypeError(f"can't convert {type(value).__name__} to int")
    return value
