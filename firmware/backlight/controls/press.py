"""What a press of a button or a detent of an encoder does."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.light import Backlight

    Wish = tuple[float | None, bool | None]  # A level, and on or off.

_WAKE = const((None, None))


class Press:
    """A step of `change` levels, or a toggle if that is 0."""

    def __init__(self, light: "Backlight", change: float, fade_ms: int | None) -> None:
        self._light, self.change, self._fade_ms = light, change, fade_ms
        self.count = 0  # Its owner adds each press, and takes off each detent the other way.
        self._served = 0
        self._wish: Wish | None = None

    def only_wakes(self) -> bool:
        """Whether idling holds the panel dark. Nobody can see then what a press would change."""
        light = self._light
        return bool(light.on_activity) and light.is_on() and light.limits().get("idle") == 0

    def carry_out(self) -> None:
        """It may be cut short and called again: a wish is worked out once, and kept till taken."""
        while self._wish or self._served != self.count:
            if not self._wish:
                self._wish, self._served = self._next_wish(self.count)
                continue
            if self._wish == _WAKE:
                self._light.wake()
            else:
                self._light.request(self._wish[0], self._wish[1], ms=self._fade_ms)
            self._wish = None

    def _next_wish(self, count: int) -> "tuple[Wish | None, int]":
        """Also returns the count that it serves. Steps that have piled up are taken as one."""
        light, owed = self._light, count - self._served
        if self.only_wakes():
            return _WAKE, self._served + (1 if owed > 0 else -1)
        if not self.change:
            return (None, not light.is_on()), self._served + 1
        level = light.level_after(owed * self.change)
        return None if level is None else (level, True), count
