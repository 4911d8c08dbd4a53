"""Pin interrupts that wake a task."""

from time import ticks_ms

from machine import Pin
from micropython import const, schedule

from backlight.ports import port

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

    from backlight.background import Task
    from backlight.light import Backlight


class Edges:
    """Calls `take_note` at every edge of the pins, and wakes the task if that returns True.

    Where the port has hard interrupts it runs in one, so it must not allocate. After a Ctrl-C it
    is called again.
    """

    def __init__(
        self,
        light: "Backlight",
        pins: "tuple[Pin, ...]",
        take_note: "Callable[[], bool]",
        task: "Task",
        delay_ms: int = 0,
    ) -> None:
        self._pins, self._take_note, self._task, self._delay_ms = pins, take_note, task, delay_ms
        self._is_queued, self._bound_wake = False, self._wake  # Binding allocates.
        light.add_listener(self._on_change)
        self.listen()

    def listen(self) -> None:
        options: dict = {"hard": True} if port.HAS_HARD_IRQ else {}
        for pin in self._pins:
            pin.irq(self._on_edge, Pin.IRQ_FALLING | Pin.IRQ_RISING, **options)

    def mute(self) -> None:
        for pin in self._pins:
            pin.irq(None)

    def _on_change(self, light: "Backlight") -> None:
        if light.is_released:
            self.mute()

    def _on_edge(self, pin: object, is_news: bool = False) -> None:
        try:
            if (self._take_note() or is_news) and not self._is_queued:
                if port.HAS_HARD_IRQ:
                    schedule(self._bound_wake, None)
                    self._is_queued = True
                else:
                    self._wake(None)
        except RuntimeError:  # The queue is full, so leave the task to the timer's next callback.
            self._task.due_ms = ticks_ms()
        except KeyboardInterrupt:  # The port would drop a hard handler if this got out.
            self._on_edge(pin, True)

    def _wake(self, _: object) -> None:
        self._is_queued = False
        self._task.wake(self._delay_ms)
