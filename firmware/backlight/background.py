"""The board's one timer. Each task says when it next needs to run, and the timer sleeps till then.

Tasks run in a soft callback, so they must be short and print nothing. Callbacks never nest, but
one can cut into the main program, and a Ctrl-C can land in either. So a deadline is read only once.

MicroPython takes a call's frame from the heap if it needs over 11 words, and the search for a place
can cost half a fade step. So the functions of a step have few locals, and leave errors to `_serve`.
"""

from micropython import const

from backlight import ticks_add, ticks_diff, ticks_ms
from backlight.ports import port

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    Work = Callable[[], int | None]
    OnError = Callable[[Exception | str], object]

POLL_MS = const(125)  # Whatever polls at this period shares eight callbacks a second.
_RETRY_MS = const(2)
_DROPPED_MS = const(4)  # An alarm that is this late may have met a full callback queue.
_TICKS_MASK = const((1 << 30) - 1)  # The clock wraps every 12.4 days ...
_LONGEST_WAIT_MS = const(172_800_000)  # ... so it is read at least every two.


class Task:
    """Runs `work` when woken.

    `work` returns None to sleep, or a period in ms to run again when the clock next shows a
    multiple of it. Tasks with one period therefore share their callbacks.
    """

    def __init__(
        self, background: "Background", work: "Work", on_error: "OnError", owner: object
    ) -> None:
        self._background, self._work, self.on_error, self.owner = background, work, on_error, owner
        self.due_ms: Any = None  # In ticks, or None while it sleeps.
        self._has_failed = False

    def wake(self, ms: int = 0) -> None:
        """Run in `ms` at the latest."""
        due_ms, planned_ms = ticks_add(ticks_ms(), ms), self.due_ms
        if planned_ms is None or ticks_diff(due_ms, planned_ms) < 0:
            self.due_ms = due_ms
        self._background.plan()

    def poll(self) -> None:
        """Run at the board's next poll at the latest."""
        self.wake(POLL_MS - ticks_ms() % POLL_MS)  # type: ignore[operator]

    def sleep(self) -> None:
        self.due_ms = None
        self._background.plan()

    def close(self) -> None:
        if self in self._background.tasks:
            tasks = self._background.tasks[:]
            tasks.remove(self)
            self._background.tasks = tasks
            self.sleep()

    def run(self, now_ms: "Any") -> None:
        """If this raises, the caller must wake the task again."""
        self.due_ms = None
        period_ms = self._work()
        if period_ms and self.due_ms is None:
            self.due_ms = ticks_add(now_ms, period_ms - now_ms % period_ms)
        elif period_ms:  # It was woken while it worked.
            self.wake(period_ms - now_ms % period_ms)
        self._has_failed = False

    def retry(self, now_ms: "Any", error: BaseException) -> None:
        """After `run` has raised: run again at once, and then at each poll until the work ends."""
        wait_ms = POLL_MS - now_ms % POLL_MS if self._has_failed else _RETRY_MS
        self.due_ms, self._has_failed = ticks_add(now_ms, wait_ms), True
        if isinstance(error, Exception):  # A Ctrl-C is not worth a note.
            self.on_error(error)


class Background:
    """`timer` picks the hardware timer on an ESP32. It runs for as long as there is a task."""

    def __init__(self, timer: int | None = None) -> None:
        self.alarm = port.open_alarm(timer, self._serve)
        self.tasks: list[Task] = []  # Replaced and never changed, as a loop may be reading it.
        self._is_serving = False
        self._rings_ms: Any = None  # When the alarm rings, or None if that is not known.
        self._uptime_ms = 0
        self._clock_due_ms = ticks_add(ticks_ms(), _LONGEST_WAIT_MS)  # When to read it again.

    def add(self, work: "Work", on_error: "OnError", owner: object = None) -> Task:
        """A new task, asleep. `on_error` also hears of trouble with the timer."""
        task = Task(self, work, on_error, owner)
        self.tasks = self.tasks + [task]
        self.plan()
        return task

    def uptime_ms(self) -> int:
        """The time since start-up. It never wraps or goes back."""
        now_ms, last_ms = ticks_ms(), self._clock_due_ms
        self._clock_due_ms = ticks_add(now_ms, _LONGEST_WAIT_MS)
        passed_ms = ticks_diff(self._clock_due_ms, last_ms)  # As far apart as the two readings.
        self._uptime_ms += passed_ms & _TICKS_MASK
        if not 0 <= passed_ms < _LONGEST_WAIT_MS:
            # After days of sleep, a deadline can lie so far back that it looks like a future one.
            for task in self.tasks:
                due_ms = task.due_ms
                if due_ms is not None and (passed_ms < 0 or ticks_diff(due_ms, now_ms) < 0):
                    task.due_ms = now_ms
        return self._uptime_ms

    def late_ms(self) -> int:
        """How long ago the alarm rang, if this is its callback."""
        is_known = self._is_serving and self._rings_ms is not None
        return ticks_diff(ticks_ms(), self._rings_ms) if is_known else 0

    def plan(self) -> None:
        """Have the alarm ring at the first deadline. A callback does that once, as it ends."""
        # A callback can move a deadline while the alarm is being set, so look again afterwards.
        while not self._is_serving and self._set_alarm(self._first_due_ms()):
            pass

    def _first_due_ms(self) -> "Any":
        first_ms = self._clock_due_ms
        for task in self.tasks:
            due_ms = task.due_ms
            if due_ms is not None and ticks_diff(due_ms, first_ms) < 0:
                first_ms = due_ms
        return first_ms

    def _set_alarm(self, due_ms: "Any") -> bool:
        """False if there was no need to."""
        if not self.tasks:
            self._rings_ms = None
            self.alarm.stop()
            return False
        now_ms = ticks_ms()
        if not 0 < ticks_diff(self._clock_due_ms, now_ms) <= _LONGEST_WAIT_MS:
            self.uptime_ms()
            return self._set_alarm(self._first_due_ms())
        wait_ms = ticks_diff(due_ms, now_ms)
        if wait_ms < 1:
            wait_ms = 1
        rings_ms = self._rings_ms
        if rings_ms is not None:
            left_ms = ticks_diff(rings_ms, now_ms)
            # It is set right already, or has just rung and its callback is still queued.
            if left_ms == wait_ms or (wait_ms == 1 and -_DROPPED_MS <= left_ms <= 0):
                return False
        self._rings_ms = None
        repair_note = self.alarm.set(wait_ms)
        # If a callback has set it meanwhile, neither setting can be trusted.
        self._rings_ms = ticks_add(now_ms, wait_ms) if self._rings_ms is None else None
        if repair_note:
            for task in self.tasks:
                task.on_error(repair_note)
        return True

    def _serve(self, _: object) -> None:
        try:
            self._is_serving, now_ms = True, ticks_ms()
            for task in self.tasks:
                due_ms = task.due_ms
                if due_ms is not None and ticks_diff(due_ms, now_ms) <= 0:
                    try:
                        task.run(now_ms)
                    except BaseException as error:
                        task.retry(now_ms, error)
            alarm, due_ms = self.alarm, self._first_due_ms()
            self._is_serving = alarm.is_pending = False
            if ticks_diff(due_ms, now_ms) == alarm.period_ms:
                self._rings_ms = due_ms  # The alarm's next repeat already falls on that deadline.
            else:
                self._rings_ms = None
                self._set_alarm(due_ms)
        except:  # noqa: E722  # A Ctrl-C, or a full stack. Nothing may be printed from here.
            self._is_serving = self.alarm.is_pending = False
            self._rings_ms = None
            try:
                self._set_alarm(self._first_due_ms())
            except RuntimeError:  # The stack is still full. The alarm rings again by itself.
                pass
