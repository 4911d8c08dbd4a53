"""The backlight as its user sees it: the public calls, and the notices of what has changed."""

from micropython import const

from backlight import BacklightError, FaultError, check_number, sleep_ms
from backlight.background import Background
from backlight.choice import Choice
from backlight.engine import Engine
from backlight.faults import Monitor, copy_of
from backlight.scale import FLATTEST, Scale

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from backlight.background import Task, Work
    from backlight.chips import Chip
    from backlight.controls import Sensor
    from backlight.settings import Settings

    Listener = Callable[["Backlight"], object]

_MAX_FADE_MS = const(86_400_000)
_WAIT_MS = const(2)
_RECENT_FAULTS = const(16)


class Backlight:
    """Runs one chip in the background.

    A board hands in its `background` and `settings`, and calls `start` once its controls have had
    their say. Otherwise it starts at once, on a timer of its own, which `timer` picks on an ESP32.
    """

    def __init__(
        self,
        chip: "Chip",
        *,
        name: str = "main",
        on_fault: str = "retry",
        max_brightness: float = 100,
        max_duty: float = 100,
        default_brightness: float = 50,
        timer: int | None = None,
        fade_ms: int = 0,
        background: Background | None = None,
        settings: "Settings | None" = None,
    ) -> None:
        self.chip, self.name, self._fade_ms, self._settings = chip, name, fade_ms, settings
        self.note: str | Exception | None = None  # Trouble in the background, which cannot print.
        self.details: dict[str, object] = {}  # What controls add to the status.
        self.is_released = False
        self.sensor: Sensor | None = None  # The light sensor's control.
        self.on_activity: Callable[[], None] | None = None  # Idling's. It may lift a limit.
        check_number("max_brightness", max_brightness, 1, 100)
        self._scale = scale = Scale(chip.floor(), max_brightness, chip.light_within(max_duty))
        self.choice = Choice(scale, check_number("default_brightness", default_brightness, 1, 100))
        self._background = background or Background(timer)
        self.monitor = Monitor(chip, on_fault, self._background.uptime_ms, self._wanted_level)
        self._is_enabled, self._was_switched_on = True, False
        self._listeners: list[Listener] = []
        self._on_change: Listener | None = None
        self._on_fault: Callable[[dict], object] | None = None
        self._told_revision, self._told_target, self._told_state = 0, 0, "off"
        self._engine = Engine(self, self._background, self._notify)
        chip.attach(self._change_chip, scale.ceiling_light)
        chip.watch(self._engine.on_fault_edge)
        if not background:
            self.start(0)

    def brightness(self, level: float | None = None, ms: int = 0) -> float | None:
        """Read or set the perceived level, 0 to 100."""
        if level is None:
            return 0 if self.monitor.is_tripped() else self._wanted_level()
        check_number("brightness", level, 0, self._scale.max_level)
        self._go(self._scale.lightness_of(level) if level else 0, level > 0, ms)
        return None

    def on(self, ms: int = 0) -> None:
        self._go(0, True, ms)

    def off(self, ms: int = 0) -> None:
        self._go(0, False, ms)

    def toggle(self, ms: int = 0) -> None:
        self._go(0, not self.choice.target, ms)

    def step(self, change: float, ms: int = 0) -> None:
        """Move by `change` levels: from the target, unless a fade is going the other way."""
        check_number("step", change, -100, 100)
        _check_ms(ms)
        lit = self._stepped(change)
        if lit:
            self._go(lit, True, ms)

    def duty(self, percent: float | None = None, ms: int = 0) -> float | None:
        """Read or set the linear light, in percent of full."""
        scale = self._scale
        if percent is None:
            lightness = 0 if self.monitor.is_tripped() else self._engine.wanted()
            return lightness and self.chip.duty_of(scale.light_of(lightness))
        light = self.chip.checked_light(percent, scale.floor_light, scale.ceiling_light)
        self._go(scale.lightness_of_light(light), light > 0, ms)
        return None

    def limit(self, name: str, level: float | None, ms: int = 0) -> None:
        """Let no more than `level` show, whatever is chosen. None lifts the limit of that name."""
        if not (isinstance(name, str) and 0 < len(name) <= 32):
            error = ValueError if isinstance(name, str) else TypeError
            raise error("a limit's name must be text of 1 to 32 characters, not %r" % (name,))
        if level is not None:
            check_number("limit", level, 0, 100)
        _check_ms(ms)
        self._check_open()
        self._engine.apply(ms > 1, self.choice.limit, name, level, self._engine.showing(), ms)
        if ms < 0.5:
            self._engine.finish()

    def auto(self, on: bool | None = None) -> bool | None:
        """Read or set whether the light sensor sets the level."""
        sensor = self.sensor
        if on is None:
            return bool(sensor and sensor.is_on)
        if not (sensor and on in (True, False)):
            raise ValueError("auto takes True or False on a board with `ambient`, not %r" % (on,))
        self._engine.apply(False, sensor.switch, bool(on))
        return None

    def wake(self) -> None:
        """Count as activity, which ends idling."""
        if self.on_activity:
            self._engine.apply(True, self.on_activity)

    def freq(self, hz: int | None = None) -> int | None:
        return self.chip.freq(hz)

    def wait(self) -> None:
        while not self._engine.is_settled():
            sleep_ms(_WAIT_MS)

    async def settled(self) -> None:
        import asyncio

        while not self._engine.is_settled():
            await asyncio.sleep_ms(5 * _WAIT_MS)

    def status(self) -> "dict[str, Any]":
        from backlight.report import status

        return status(self, self._background.uptime_ms())

    def faults(self) -> "list[dict[str, Any]]":
        return list(map(copy_of, self.monitor.log[-_RECENT_FAULTS:]))

    def history(self) -> "list[dict[str, Any]]":
        return self._need_settings().history().read(self)

    def on_fault(self, callback: "Callable[[dict], object] | None") -> None:
        self._on_fault = _callback("on_fault", callback)

    def on_change(self, callback: "Listener | None") -> None:
        self._on_change = _callback("on_change", callback)

    def retry(self, wait: bool = True) -> None:
        """Restart the chip now, with all its tries ahead of it."""
        self._check_open()
        self._engine.apply(False, self._engine.run_alone, self.monitor.retry)
        if wait:
            self._finish(bool(self.choice.target))

    def selftest(self) -> "dict[str, Any]":
        from backlight.selftest import run

        self.wake()
        return run(self.chip, self._scale, self.choice.most(True))

    def save(self) -> None:
        self._need_settings().save()

    def deinit(self) -> None:
        """Power down and free the timer and the PWM. What is stored is not changed to off."""
        self.chip.deinit()

    def help(self) -> None:
        from backlight.help import TEXT

        print(TEXT)

    def __repr__(self) -> str:
        from backlight.report import summary

        return summary(self.status())

    # For controls: ours, and the user's. docs/library.md describes them.

    def request(
        self,
        level: float | None = None,
        on: bool | None = None,
        *,
        ms: int | None = None,
        save: bool = True,
    ) -> None:
        """Set the choice without waiting, whatever the light's state. A sensor passes `save=False`."""
        lit, ms = 0, self._fade_ms if ms is None else _check_ms(ms)
        if on not in (None, True, False):
            raise TypeError("on must be True, False or None, not %r" % (on,))
        if level is not None and check_number("level", level, 0, float("inf")):
            lit = self._scale.lightness_of(min(level, 100))
        elif level == 0:
            on = False
        self._was_switched_on = self._was_switched_on if on is None else on
        if on and not self._is_enabled:
            on = None
        self._engine.apply(True, self._choose, lit, on, ms, save)

    def state(self) -> str:
        return self._engine.state()

    def target(self) -> float:
        """The level that is chosen, or 0 if the light is switched off."""
        return 0 if self.chip.is_closed else self._level_of(self.choice.target)

    def is_on(self) -> bool:
        """Whether the light was last switched on, whatever a fault or a limit has done since."""
        return bool(self.choice.target)

    def is_dark(self) -> bool:
        """Whether it is switched off, or a limit or a fault holds it so, once any fade is over."""
        is_wanted = self.choice.target and self.choice.most(True)
        return not is_wanted or self.chip.is_closed or self.monitor.is_tripped()

    def is_enabled(self) -> bool:
        return self._is_enabled

    def is_fading(self) -> bool:
        return self.choice.is_fading()

    def limits(self) -> dict[str, float]:
        limits = self.choice.limits.items()
        return {name: limit.level for name, limit in limits if limit.level is not None}

    def preset(self, level: float | None = None) -> float | None:
        """Read the level that `on` returns to, unrounded. Or set it, if the light is off."""
        if level is None:
            return self._scale.level_of(self.choice.last_lit)
        check_number("level", level, 0, 100)
        if not self.choice.target:
            self.request(max(level, 1e-6))  # 0 would mean off.
        return None

    def max_brightness(self) -> float:
        return self._scale.max_level

    def duty_range(self) -> tuple[float, float]:
        """The least and the most light, in percent of full."""
        return self.chip.duty_of(self.chip.floor()), self.chip.duty_of(self._scale.ceiling_light)

    def level_for(self, percent: float) -> float:
        """The level that gives a linear light, held between the floor and the ceiling."""
        light = self.chip.light_for(check_number("duty", percent, 0, 100))
        return self._scale.lit_level_of(self._scale.lightness_of_light(max(light, 1)))

    def level_after(self, change: float) -> float | None:
        """The level that `step` would set, or None if it would do nothing. It counts as activity."""
        lit = self._stepped(change) if self._is_enabled or self.is_on() else 0
        return self._scale.lit_level_of(lit) if lit else None

    def hold_dark(self, ms: int) -> None:
        """Let no start of the light come sooner than `ms` from now."""
        self._engine.hold_dark(int(_check_ms(ms)))

    def add_listener(self, listener: "Listener") -> None:
        """Call it after every change, and after `deinit`. It must only take note."""
        self._listeners.append(listener)

    def add_task(self, work: "Work") -> "Task":
        """A task on the board's timer, asleep. Its errors go to `note`, and `deinit` ends it."""
        return self._background.add(work, lambda error: setattr(self, "note", error), self)

    # For the board and its `enable` line alone.

    def start(self, ms: int) -> None:
        """Show what has been chosen so far."""
        self._engine.is_started = True
        self._engine.apply(False, self._choose, 0, self.is_on(), ms, False)
        if not ms:
            self._engine.finish()
        # Any sooner, this would delay the light. Any later, a callback might read it from flash.
        __import__("backlight.report")

    def set_enabled(self, is_enabled: bool) -> None:
        """Switch off and keep controls from switching on, or return to the last on or off."""
        on, ms = is_enabled and self._was_switched_on, self._fade_ms * is_enabled
        self._engine.apply(is_enabled, self._choose, 0, on, ms, False)
        self._is_enabled = is_enabled

    def _go(self, lit: int, on: bool, ms: int) -> None:
        """Every level call. An `ms` of 0 waits, 1 only takes a step, and a fade is the timer's."""
        engine, starts = self._engine, False
        _check_ms(ms)
        if not engine.is_ready:
            self._check_open()
            if on and self.monitor.is_tripped():
                raise self._fault_error("The light stays off until retry()")
            starts, self.chip.error = on and not engine.showing(), None  # Try the chip afresh.
        self._was_switched_on = on
        engine.apply(ms > 1, self._choose, lit, on, ms, True)
        if ms < 0.5 and not engine.is_ready:
            self._finish(starts)

    def _choose(self, lit: int, on: bool | None, ms: int, is_kept: bool) -> None:
        ends_fault = on is not None and not on and self.monitor.is_tripped()
        start = ms and not ends_fault and self._engine.showing()  # No fade may bring it back.
        self.choice.choose(lit, on, start, ms, is_kept)
        if ends_fault:
            self.monitor.end()  # Now, as an on may follow before the next step.
        if is_kept and self.on_activity is not None:
            self.on_activity()  # Only now, so that an off never brightens first.

    def _finish(self, starts: bool) -> None:
        """Wait for any power sequence, and raise what went wrong in it."""
        if self._engine.finish():
            if self.chip.error:
                raise self.chip.error
            is_refused = self.monitor.is_failing() and self.monitor.policy != "report"
            if starts and is_refused and self._engine.showing():
                raise self._fault_error("The state is now " + self.state())

    def _change_chip(self, action: "Callable[[], object] | None", light: int | None) -> None:
        """What the driver's own calls go through."""
        if light is None:
            self._check_open()
            self._engine.apply(False, self._engine.run_alone, action)
            self._finish(False)
        else:
            self._go(self._scale.lightness_of_light(light), light > 0, 0)

    def _check_open(self) -> None:
        if self.chip.is_closed:
            raise BacklightError("deinit() has released this backlight: reset the board")

    def _need_settings(self) -> "Settings":
        if not self._settings:
            raise BacklightError("only a backlight from board.json stores settings and faults")
        return self._settings

    def _fault_error(self, advice: str) -> FaultError:
        fault = self.monitor.fault
        return FaultError("%s. %s. %s" % (fault["kind"], ". ".join(fault["causes"]), advice))

    def _stepped(self, change: float) -> int:
        """The lightness that a step leads to, or 0 if it does nothing."""
        self.wake()
        choice, scale = self.choice, self._scale
        start, fading, most = choice.target, choice.fade.now(), choice.most()
        if fading and (start - fading) * change < 0:
            start = fading
        if not change or (start >= most and (change > 0 or most <= scale.lightness_of(1))):
            return 0
        end = min(self._moved(min(start, most), change), most)
        return 0 if end == choice.target else end

    def _moved(self, start: int, change: float) -> int:
        """`start` moved by `change`, and at least to the next light that the chip can make."""
        scale, duty_of = self._scale, self.chip.duty_of
        level = round(scale.level_of(start), 3) if start else 0
        if change < 0 and level <= 1:
            return start
        near = scale.lightness_of(min(max(level + change, 1), scale.max_level))
        if abs(near - start) > self.chip.grain * FLATTEST:  # That always changes the light.
            return near
        duty = start and duty_of(scale.light_of(start))
        if duty_of(scale.light_of(near)) != duty:
            return near
        far = scale.ceiling if change > 0 else scale.lightness_of(1)
        while abs(far - near) > 1:
            middle = (near + far) // 2
            if duty_of(scale.light_of(middle)) == duty:
                near = middle
            else:
                far = middle
        return far

    def _wanted_level(self) -> float:
        return self._level_of(self._engine.wanted())

    def _level_of(self, lightness: int) -> float:
        return lightness and max(round(self._scale.level_of(lightness), 2), 0.01)

    def _notify(self) -> None:
        """The one way that notices go out."""
        monitor, engine = self.monitor, self._engine
        if monitor.unreported is not None:
            fault, monitor.unreported = monitor.unreported, None  # None, if a callback took it.
            self._call(self._on_fault, copy_of(fault))
        revision = self.choice.revision + monitor.revision + engine.is_released
        target, state = self.choice.target, engine.state()
        if revision == self._told_revision and state == self._told_state:
            return
        self.is_released = engine.is_released
        for listener in self._listeners:
            self._call(listener, self)
        if self.is_released:
            for task in self._background.tasks:
                if task.owner is self:
                    task.close()
        is_news = target != self._told_target or state != self._told_state
        self._told_revision, self._told_target, self._told_state = revision, target, state
        if is_news:
            self._call(self._on_change, self)

    def _call(self, callback: "Any", argument: object) -> None:
        try:
            if callback is not None and argument is not None:
                callback(argument)
        except Exception as error:  # The user's mistake must not stop the work in hand.
            self.note = error


def _check_ms(ms: "Any") -> "Any":
    return ms if ms == 0 else check_number("ms", ms, 0, _MAX_FADE_MS)


def _callback(name: str, callback: "Any") -> "Any":
    if not (callback is None or callable(callback)):
        raise TypeError("%s takes a function or None, not %r" % (name, callback))
    return callback
