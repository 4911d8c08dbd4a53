"""A backlight's driver chip, from Python on a PC."""

from types import EllipsisType
from typing import overload

from blctl._remote import Remote, number_or_none, text
from blctl.records import Identity


class Chip:
    """The calls that `bl.chip` has at the prompt. One that this chip lacks raises `UsageError`."""

    def __init__(self, remote: Remote) -> None:
        self._call = remote.call

    @overload
    def duty(self, percent: None = None) -> float: ...
    @overload
    def duty(self, percent: float) -> None: ...
    def duty(self, percent: float | None = None) -> float | None:
        """Read the light in percent of full, or set it."""
        return self._call("duty", number_or_none(percent))

    @overload
    def freq(self, hz: None = None) -> int | None: ...
    @overload
    def freq(self, hz: int) -> None: ...
    def freq(self, hz: int | None = None) -> int | None:
        """Read the dimming frequency, or set it."""
        return self._call("freq", number_or_none(hz))

    def fault(self) -> str | None:
        """The kind of fault that the chip shows now."""
        return self._call("fault")

    @overload
    def dimming(self, mode: None = None) -> str: ...
    @overload
    def dimming(self, mode: str) -> None: ...
    def dimming(self, mode: str | None = None) -> str | None:
        """PM6602 and PAM2846: read the dimming mode, or set it."""
        return self._call("dimming", None if mode is None else text(mode))

    @overload
    def current_step(self, step: None = None) -> int: ...
    @overload
    def current_step(self, step: int) -> None: ...
    def current_step(self, step: int | None = None) -> int | None:
        """PAM2846: read the row current in 32nds, or set it."""
        return self._call("current_step", number_or_none(step))

    @overload
    def short_threshold(self) -> float | None: ...
    @overload
    def short_threshold(self, volts: float | None) -> None: ...
    def short_threshold(self, volts: float | EllipsisType | None = ...) -> float | None:
        """PM6602: read the row voltage that counts as a short, or set it. None is no limit."""
        if volts is ...:
            return self._call("short_threshold")
        return self._call("short_threshold", number_or_none(volts))

    def identify(self) -> Identity:
        """PM6602: its identity register."""
        return self._call("identify")

    def registers(self) -> list[int]:
        """PM6602: its five registers."""
        return self._call("registers")
