"""The board's one timer. Each task says when it next needs to run, and the timer sleeps till then.

Tasks run in a soft callback, so they must be short and print nothing.
"""

from time import ticks_add, ticks_diff, ticks_ms

from micropython import const

from backlight.ports import port

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    Work = Callable[[], int | None]

POLL_MS = const(125)  # Whatever polls at this period shares eight callbacks a second.
STEP_MS = const(4)  # The period of a fade: 0.4 L* a step in a full fade of one second.
_RETRY_MS = const(2)
_LOST_MS = const(1000)
_LAP_MS = const(172_800_000)  # Two days between looks at the clock. ticks_diff is good for six.


class Task:
    """Runs `work` when woken.

    `work` returns None to sleep, or a period in ms to run again when the clock next shows a
    multiple of it. Tasks with one period therefore share their callbacks.
    """

    def __init__(
        self, background: "Background", work: "Work", on_error: "Callable[[Exception], object]"
    ) -> None:
        self.work, self.on_error, self._background = work, on_error, background
        self.due_ms: Any = None
        self.late_ms = 0  # How long after it was due it last ran.
        self.failed_ms: Any = None
        self.next_stepping: Task | None = None

    def wake(self, ms: int = 0) -> None:
        """Run in `ms` at the latest."""
        due_ms, planned_ms = ticks_add(ticks_ms(), ms), self.due_ms
        if planned_ms is None or ticks_diff(due_ms, planned_ms) < 0:
            self.due_ms = due_ms
        self._background.plan()

    def poll(self) -> None:
        """Run at the board's next poll at the latest."""
        now_ms: Any = ticks_ms()
        self.wake(POLL_MS - now_ms % POLL_MS)

    def sleep(self) -> None:
        if self.due_ms is not None:
            self.due_ms = None
            self._background.plan()

    def close(self) -> None:
        background = self._background
        background.tasks = [task for task in background.tasks if task is not self]
        background.plan()


class Background:
    """`timer` picks the hardware timer on an ESP32. It runs for as long as there is a task."""

    def __init__(self, timer: int | None = None) -> None:
        self.alarm = port.open_alarm(timer, self._serve)
        self.tasks: list[Task] = []
        self._running: Task | None = None
        self._stepping: Task | None = None  # The first of those that run at every STEP_MS.
        self._others_due_ms: Any = 0  # Until then, a callback need look at no other task.
        self._planned_ms: Any = None  # The deadline that `plan` last set the alarm for.
        self._rings_ms: Any = None
        self._is_stale = False  # A callback, or a wake inside one, has overtaken a plan.
        self._laps, self._lap_end_ms = 0, ticks_add(ticks_ms(), _LAP_MS)

    def add(self, work: "Work", on_error: "Callable[[Exception], object]") -> Task:
        """A new task, asleep."""
        self.tasks = self.tasks + [Task(self, work, on_error)]  # A callback may hold the old list.
        self.plan()
        return self.tasks[-1]

    def uptime_ms(self) -> int:
        """The time since start-up. It does not wrap."""
        return (self._laps + 1) * _LAP_MS - ticks_diff(self._lap_end_ms, ticks_ms())

    def plan(self) -> None:
        """Set the alarm for the first deadline. A callback does that once, as it ends."""
        self._is_stale = True
        while self._is_stale and not self._running:
            self._is_stale, first_ms = False, self._lap_end_ms
            for task in self.tasks:
                due_ms = task.due_ms
                if due_ms is not None and ticks_diff(due_ms, first_ms) < 0:
                    first_ms = due_ms
            self._others_due_ms = ticks_ms()
            if not self.tasks:
                self.alarm.stop()
            else:
                self._arm(first_ms)
        self._is_stale = True  # This may be a user's callback that has cut into another plan.

    def _arm(self, due_ms: "Any") -> None:
        """Setting it again would put an overdue task off, so do that only once it is late."""
        now_ms, rings_ms = ticks_ms(), self._rings_ms
        late_ms = 0 if rings_ms is None else ticks_diff(now_ms, rings_ms)
        is_dropped = late_ms > STEP_MS
        if late_ms > _LOST_MS:  # It may have been served with too little stack to say so.
            self.alarm.is_queued = False
        if due_ms != self._planned_ms or is_dropped:
            delay_ms = max(ticks_diff(due_ms, now_ms), 1)
            self._planned_ms = None
            self._rings_ms = None if is_dropped else ticks_add(now_ms, delay_ms)
            self.alarm.set(delay_ms)
            self._planned_ms = None if self._is_stale else due_ms

    def _serve(self, _: object) -> None:
        try:
            self.alarm.is_queued, task = False, self._stepping
            if task is not None and ticks_diff(self._others_due_ms, ticks_ms()) > 0:
                while task.work() == STEP_MS:
                    task = task.next_stepping
                    if task is None:  # The alarm repeats by itself. Deadlines can stay overdue.
                        return
            self._run_due(ticks_ms())
        except:  # noqa: E722  # Naming the error would put this frame on the heap.
            self._recover()  # A Ctrl-C goes no further than this.

    def _run_due(self, now_ms: "Any") -> None:
        if ticks_diff(self._lap_end_ms, now_ms) <= 0:
            self._laps, self._lap_end_ms = self._laps + 1, ticks_add(self._lap_end_ms, _LAP_MS)
        self._is_stale, self._planned_ms, self._others_due_ms = False, None, now_ms
        stepping, first_ms = None, self._lap_end_ms
        for task in self.tasks:
            if task.due_ms is not None and ticks_diff(task.due_ms, now_ms) <= 0:
                try:
                    period_ms = self._run(task, now_ms)
                except Exception as error:
                    task.on_error(error)
                    raise
                if period_ms == STEP_MS:
                    task.next_stepping, stepping = stepping, task
                    continue
            if task.due_ms is not None and ticks_diff(task.due_ms, first_ms) < 0:
                first_ms = task.due_ms
        self._running, self._stepping = None, stepping

        can_repeat = stepping and self.alarm.period_ms and ticks_diff(first_ms, now_ms) >= STEP_MS
        if self._is_stale or not can_repeat:
            self.plan()
        else:  # Other tasks can wait for a step, so that the alarm need not be set again.
            if self.alarm.period_ms != STEP_MS:
                self.alarm.set(STEP_MS)
            self._others_due_ms = first_ms
        self._is_stale = True

    def _run(self, task: Task, now_ms: "Any") -> int | None:
        is_overdue_on_purpose = self._stepping and self.alarm.period_ms
        task.late_ms = 0 if is_overdue_on_purpose else ticks_diff(now_ms, task.due_ms)
        self._running, task.due_ms = task, None
        period_ms = task.work()
        if period_ms and task.due_ms is None:
            task.due_ms = ticks_add(now_ms, period_ms - now_ms % period_ms)
        elif period_ms:  # It was woken meanwhile.
            task.wake(period_ms - now_ms % period_ms)
        return period_ms

    def _recover(self) -> None:
        """Run the task again at once, or at each poll while its error lasts."""
        task, now_ms = self._running, ticks_ms()
        self._running = self._planned_ms = None  # The alarm has rung, and must be set again.
        if task:  # This makes no call of ours, as the error may be that the stack has run out.
            last_ms, task.failed_ms = task.failed_ms, now_ms
            is_lasting = last_ms is not None and 0 <= ticks_diff(now_ms, last_ms) < 2 * POLL_MS
            task.due_ms = ticks_add(
                now_ms, POLL_MS - task.failed_ms % POLL_MS if is_lasting else _RETRY_MS
            )
        try:
            self.plan()
        except RuntimeError:  # It has. The alarm rings again by itself.
            pass
        self._is_stale = True
