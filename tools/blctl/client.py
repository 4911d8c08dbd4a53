"""A backlight controller, from Python on a PC."""

from typing import Self, overload

from blctl._link import STOPPED_PROGRAM, Link
from blctl._ports import choose_port
from blctl._remote import Remote, find_lights, flag, number, number_or_none, text
from blctl.chip import Chip
from blctl.errors import BoardError, UsageError
from blctl.records import Fault, PastFault, Report, Status

_SELFTEST_S = 60.0


class Client:
    """One open connection to one backlight, with the calls that `bl` has at the prompt.

    `port` defaults to BLCTL_PORT, and then to the one board found on USB. `light` defaults to the
    board's first backlight. A refused value raises `UsageError`, which is a `ValueError`; trouble
    with the board or its port raises `BoardError`, which is a `FaultError` if the chip reports a
    fault. `firmware` is the firmware's version, or None before 1.2.0.
    """

    def __init__(self, port: str | None = None, light: str | None = None) -> None:
        self._link = Link(choose_port(port))
        try:
            self.lights, self.firmware = find_lights(self._link)
            self.light = self._choose(light)
            self._link.pause()
        except BaseException as error:
            self.close()
            if self.stopped_program:  # There is no client to ask.
                error.add_note(STOPPED_PROGRAM)
            raise
        self._call = Remote(self._link, self.light, self.firmware).call
        self.chip = Chip(Remote(self._link, self.light, self.firmware, is_chip=True))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def port(self) -> str:
        return self._link.port

    @property
    def stopped_program(self) -> bool:
        """Whether reaching the prompt interrupted a running program, such as main.py."""
        return self._link.stopped_program

    def close(self) -> None:
        """Free the port. The light stays as it is."""
        self._link.close()

    @overload
    def brightness(self, level: None = None, ms: int = 0) -> float: ...
    @overload
    def brightness(self, level: float, ms: int = 0) -> None: ...
    def brightness(self, level: float | None = None, ms: int = 0) -> float | None:
        """Read the perceptual level, 0 to 100, or set it."""
        return self._call("brightness", number_or_none(level), ms=number(ms))

    @overload
    def duty(self, percent: None = None, ms: int = 0) -> float: ...
    @overload
    def duty(self, percent: float, ms: int = 0) -> None: ...
    def duty(self, percent: float | None = None, ms: int = 0) -> float | None:
        """Read the linear light in percent of full, or set it."""
        return self._call("duty", number_or_none(percent), ms=number(ms))

    @overload
    def freq(self, hz: None = None) -> int | None: ...
    @overload
    def freq(self, hz: int) -> None: ...
    def freq(self, hz: int | None = None) -> int | None:
        """Read the dimming frequency, or set it."""
        return self._call("freq", number_or_none(hz))

    @overload
    def auto(self, on: None = None) -> bool: ...
    @overload
    def auto(self, on: bool) -> None: ...
    def auto(self, on: bool | None = None) -> bool | None:
        """Read whether the light sensor sets the level, or switch that."""
        return self._call("auto") if on is None else self._call("auto", flag(on))

    def step(self, levels: float, ms: int = 0) -> None:
        self._call("step", number(levels), ms=number(ms))

    def on(self, ms: int = 0) -> None:
        self._call("on", ms=number(ms))

    def off(self, ms: int = 0) -> None:
        self._call("off", ms=number(ms))

    def toggle(self, ms: int = 0) -> None:
        self._call("toggle", ms=number(ms))

    def limit(self, name: str, level: float | None, ms: int = 0) -> None:
        """Hold the light at or below this level, until the limit of that name is set to None."""
        self._call("limit", text(name), number_or_none(level), ms=number(ms))

    def request(
        self,
        level: float | None = None,
        on: bool | None = None,
        *,
        ms: int | None = None,
        save: bool = True,
    ) -> None:
        """Ask as a button or a knob would, without waiting and with no error for a fault."""
        switch = None if on is None else flag(on)
        self._call(
            "request", number_or_none(level), switch, ms=number_or_none(ms), save=flag(save)
        )

    def wake(self) -> None:
        """Count as activity, which ends idle dimming."""
        self._call("wake")

    def wait(self, timeout_s: float = 60.0) -> None:
        """Block until fades and power sequences have ended."""
        self._call("wait", timeout_s=timeout_s)

    def status(self) -> Status:
        return self._call("status")

    def faults(self) -> list[Fault]:
        """The recent faults since the board started, oldest first."""
        return self._call("faults")

    def history(self) -> list[PastFault]:
        """The recent faults across resets and power cuts, oldest first."""
        return self._call("history")

    def retry(self) -> None:
        """Restart the chip after a fault."""
        self._call("retry")

    def save(self) -> None:
        """Store the settings now, as a rig should before it cuts the power."""
        self._call("save")

    def selftest(self) -> Report:
        return self._call("selftest", timeout_s=_SELFTEST_S)

    def _choose(self, light: str | None) -> str:
        if not self.lights:
            raise BoardError(
                f"no backlight firmware is running on {self.port};"
                " install it with `blctl flash BOARD`"
            )
        if light is not None and light not in self.lights:
            raise UsageError(f"no backlight {light!r}; this board has {', '.join(self.lights)}")
        return light or self.lights[0]
