"""MicroPython's `asyncio`, on the virtual clock.

The PC's would not do: it refuses a task before `run`, cancels the other tasks after it, and keeps
its running loop with the thread, which two paused programs would have to share.
"""

import math
import types
from collections.abc import Callable, Generator
from typing import Any

from .core import Core
from .pin import whole

__tracebackhide__ = True

_Condition = Callable[[], object]
_Wait = Generator[tuple[float, _Condition], None, Any]  # For so many ms, or until that holds.
_LONGEST_IDLE_MS = 1000


class CancelledError(BaseException):
    pass


class TimeoutError(Exception):
    pass


def _never() -> bool:
    return False


@types.coroutine
def sleep_ms(ms: int) -> _Wait:
    yield max(whole(ms), 0), _never


@types.coroutine
def _until(condition: _Condition, most_ms: float = math.inf) -> _Wait:
    if not condition():
        yield most_ms, condition


class Task:
    def __init__(self, loop: "Loop", coro: Any) -> None:
        if not hasattr(coro, "send"):
            raise TypeError("coroutine expected")
        self.coro, self._loop = coro, loop
        self.is_awaited = False
        self.error: BaseException | None = None
        self._value: Any = None
        self._is_done = self._is_cancelled = False

    def __await__(self) -> _Wait:
        yield from _watch([self], self.done)
        return self.result()

    __iter__ = __await__

    def done(self) -> bool:
        return self._is_done

    def cancel(self) -> bool:
        if self is self._loop.current:
            raise RuntimeError("can't cancel self")
        if not self._is_done:
            self._is_cancelled = True
            self._loop.enqueue(self)
        return not self._is_done

    def result(self) -> Any:
        if self.error:
            raise self.error
        return self._value

    def step(self) -> None:
        """Run to the next wait."""
        is_cancelled, self._is_cancelled = self._is_cancelled, False
        try:
            wait = self.coro.throw(CancelledError()) if is_cancelled else self.coro.send(None)
            self._loop.enqueue(self, *wait or ())
        except StopIteration as stop:
            self._is_done, self._value = True, stop.value
        except (Exception, CancelledError) as error:
            self._is_done, self.error = True, error
            if isinstance(error, Exception):  # The others have one turn in which to await it.
                self._loop.enqueue(self)


@types.coroutine
def _watch(tasks: list[Task], condition: _Condition, most_ms: float = math.inf) -> _Wait:
    """Wait on some tasks. Whoever cancels the waiter cancels them too."""
    for task in tasks:
        task.is_awaited = True
    try:
        yield from _until(condition, most_ms)
    except CancelledError:
        for task in tasks:
            task.cancel()
        raise


class Loop:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._queue: dict[Task, tuple[float, _Condition]] = {}  # Each is due then, or on that.
        self._abandoned: list[Task] = []
        self.reset()

    def reset(self) -> "Loop":
        self._abandoned += self._queue  # Collecting them would run their `finally` clauses.
        self._queue = {}
        self.current: Task | None = None
        self._handler: Callable[[Loop, dict[str, Any]], object] | None = None
        self._is_stopped = False
        return self

    def enqueue(self, task: Task, delay_ms: float = 0, condition: _Condition = _never) -> None:
        self._queue.pop(task, None)
        self._queue[task] = self._now_ms() + delay_ms, condition

    def create_task(self, coro: Any) -> Task:
        task = Task(self, coro)
        self.enqueue(task)
        return task

    def current_task(self) -> Task:
        if not self.current:
            raise RuntimeError("no running event loop")
        return self.current

    def run_until_complete(self, awaitable: Any) -> Any:
        main = self._as_task(awaitable)
        main.is_awaited = True
        while not main.done():
            self._turn()
        return main.result()

    def run_forever(self) -> None:
        self._is_stopped = False
        while not self._is_stopped:
            self._turn()

    def stop(self) -> None:
        self._is_stopped = True

    def close(self) -> None:
        pass

    def set_exception_handler(self, handler: Callable[["Loop", dict[str, Any]], object]) -> None:
        self._handler = handler

    async def gather(self, *awaitables: Any, return_exceptions: bool = False) -> list[Any]:
        tasks = [self._as_task(each) for each in awaitables]

        def failed() -> list[Task]:
            return [task for task in tasks if task.error and not return_exceptions]

        await _watch(tasks, lambda: failed() or all(task.done() for task in tasks))
        for task in tasks:
            task.is_awaited = task.done()  # The others run on, with nobody to hear of an error.
        for task in failed():
            task.result()
        return [task.error or task.result() for task in tasks]

    async def wait_for_ms(self, awaitable: Any, timeout_ms: int | None) -> Any:
        task = self._as_task(awaitable)
        await _watch([task], task.done, math.inf if timeout_ms is None else timeout_ms)
        if not task.cancel():
            return task.result()
        try:
            return await task
        except CancelledError:
            raise TimeoutError from None

    def _as_task(self, awaitable: Any) -> Task:
        return awaitable if isinstance(awaitable, Task) else self.create_task(awaitable)

    def _now_ms(self) -> float:
        return (self._core.clock.now_ns - self._core.booted_ns) // 1e6

    def _woken(self) -> list[Task]:
        return [task for task, (_, condition) in self._queue.items() if condition()]

    def _turn(self) -> None:
        """Give the first task that is due its turn, or wait for one."""
        self._core.call()
        for task in self._woken():
            self.enqueue(task)
        due_ms = min((due_ms for due_ms, _ in self._queue.values()), default=math.inf)
        if due_ms > self._now_ms():
            self._core.idle(min(due_ms - self._now_ms(), _LONGEST_IDLE_MS) * 1e6, self._woken)
            return
        task = min(self._queue, key=lambda task: self._queue[task][0])
        del self._queue[task]
        if not task.done():
            self.current = task
            task.step()
            self.current = None
        elif task.error and not task.is_awaited:
            self._report(task, task.error)

    def _report(self, task: Task, error: BaseException) -> None:
        if self._handler:
            message = "Task exception wasn't retrieved"
            self._handler(self, {"message": message, "exception": error, "future": task})
        else:
            self._core.report(error)


class Event:
    def __init__(self) -> None:
        self._is_set = False
        self._times_set = 0

    def is_set(self) -> bool:
        return self._is_set

    def set(self) -> None:
        self._is_set = True
        self._times_set += 1

    def clear(self) -> None:
        self._is_set = False

    async def wait(self) -> bool:
        before = self._times_set  # It may be cleared again before our turn comes.
        await _until(lambda: self._is_set or self._times_set > before)
        return True


class ThreadSafeFlag(Event):
    async def wait(self) -> bool:
        await super().wait()
        self.clear()
        return True


class Lock:
    def __init__(self) -> None:
        self._tickets: list[object] = []  # The holder's comes first.

    def locked(self) -> bool:
        return bool(self._tickets)

    async def acquire(self) -> bool:
        self._tickets.append(ticket := object())
        try:
            await _until(lambda: self._tickets[0] is ticket)
        except CancelledError:
            self._tickets.remove(ticket)
            raise
        return True

    def release(self) -> None:
        if not self._tickets:
            raise RuntimeError("Lock not acquired")
        del self._tickets[0]

    __aenter__ = acquire

    async def __aexit__(self, *_: object) -> None:
        self.release()


def asyncio_members(loop: Loop) -> dict[str, Any]:
    def wait_for(awaitable: Any, timeout_s: float | None) -> Any:
        return loop.wait_for_ms(awaitable, None if timeout_s is None else int(timeout_s * 1000))

    classes = CancelledError, TimeoutError, Event, ThreadSafeFlag, Lock, Task
    calls = "create_task", "current_task", "gather", "wait_for_ms"
    return {
        **{each.__name__: each for each in classes},
        **{name: getattr(loop, name) for name in calls},
        "Loop": loop,
        "get_event_loop": lambda: loop,
        "new_event_loop": loop.reset,
        "run": loop.run_until_complete,
        "sleep": lambda seconds: sleep_ms(int(seconds * 1000)),
        "sleep_ms": sleep_ms,
        "wait_for": wait_for,
    }
