"""A backlight controller, from Python on a PC."""

import math
from numbers import Integral, Real
from typing import Any, Self

from blctl._link import STOPPED_PROGRAM, Link
from blctl._ports import choose_port
from blctl._request import RaisedOnBoard
from blctl.errors import BoardError, UsageError

_CALL_S = 5.0  # A call waits for its power sequence, which a board file can stretch past a second.
_SELFTEST_S = 60.0

_LIST_LIGHTS = """
lights = main.get('backlights', {})
answer = sorted(lights, key=lambda name: (lights[name] is not main.get('bl'), name))
"""
_CALL = "answer = getattr(main['backlights'][light], method)(*args, **kwargs)"


class Client:
    """One open connection to one backlight, with the calls that `bl` has at the prompt.

    `port` defaults to BLCTL_PORT, and then to the one board found on USB. `light` defaults to the
    board's first backlight. A refused value raises `UsageError`, which is a `ValueError`; trouble
    with the board or its port raises `BoardError`.
    """

    def __init__(self, port: str | None = None, light: str | None = None) -> None:
        self._link = Link(choose_port(port))
        try:
            self.lights: list[str] = self._link.run(_LIST_LIGHTS)
            self.light = self._choose(light)
            self._link.pause()
        except BaseException as error:
            self.close()
            if self.stopped_program:  # There is no client to ask.
                error.add_note(STOPPED_PROGRAM)
            raise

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

    def brightness(self, level: float | None = None, ms: int = 0) -> Any:
        """Read the perceptual level, 0 to 100, or set it."""
        return (
            self._call("brightness") if level is None else self._call("brightness", level, ms=ms)
        )

    def duty(self, percent: float | None = None, ms: int = 0) -> Any:
        """Read the linear light in percent of full, or set it."""
        return self._call("duty") if percent is None else self._call("duty", percent, ms=ms)

    def freq(self, hz: int | None = None) -> Any:
        """Read the dimming frequency, or set it."""
        return self._call("freq") if hz is None else self._call("freq", hz)

    def step(self, levels: float, ms: int = 0) -> None:
        self._call("step", levels, ms=ms)

    def on(self, ms: int = 0) -> None:
        self._call("on", ms=ms)

    def off(self, ms: int = 0) -> None:
        self._call("off", ms=ms)

    def toggle(self, ms: int = 0) -> None:
        self._call("toggle", ms=ms)

    def wait(self, timeout_s: float = 60.0) -> None:
        """Block until fades and power sequences have ended."""
        self._call("wait", timeout_s=timeout_s)

    def status(self) -> dict[str, Any]:
        return self._call("status")

    def faults(self) -> list[dict[str, Any]]:
        return self._call("faults")

    def retry(self) -> None:
        """Restart the chip after a fault."""
        self._call("retry")

    def save(self) -> None:
        """Store the settings now, as a rig should before it cuts the power."""
        self._call("save")

    def selftest(self) -> dict[str, Any]:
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

    def _call(self, method: str, *args: float, timeout_s: float = _CALL_S, **kwargs: int) -> Any:
        values = {
            "args": [_number(value) for value in args],
            "kwargs": {name: _number(value) for name, value in kwargs.items()},
        }
        try:
            return self._link.run(_CALL, timeout_s, light=self.light, method=method, **values)
        except RaisedOnBoard as error:
            if (args or kwargs) and error.kind in ("ValueError", "TypeError"):
                raise UsageError(error.message) from None
            if "deinit" in error.message:
                raise BoardError(f"{error}; `blctl reset` starts it again") from None
            raise
        finally:
            self._link.pause()


def _number(value: object) -> float:
    """A plain int or float, so that nothing but its digits reaches the REPL."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    raise UsageError(f"{value!r} is not a finite number")
