"""The backlight as its user sees it: the public calls, and the notices of what has changed."""

from time import sleep_ms

from micropython import const

from backlight import NUMBERS, BacklightError, check_number, report
from backlight.background import Background
from backlight.control import Control
from backlight.fade import Fade
from backlight.faults import Monitor
from backlight.scale import DEFAULT_LEVEL, FLATTEST, Scale

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from backlight.background import Task, Work
    from backlight.chips import Chip

    Listener = Callable[["Backlight"], object]

_MAX_FADE_MS = const(86_400_000)
_WAIT_MS = const(2)


class Backlight:
    """Runs one chip in the background.

    A board hands in its `background` and its `save`. Otherwise it gets a timer of its own, which
    `timer` picks on an ESP32. A chip that `is_running` stays as it is until the first level call.
    """

    def __init__(
        self,
        chip: "Chip",
        *,
        name: str = "main",
        on_fault: str = "retry",
        max_brightness: float = 100,
        default_brightness: float = DEFAULT_LEVEL,
        timer: int | None = None,
        background: Background | None = None,
        save: "Callable[[], None] | None" = None,
        is_running: bool = False,
    ) -> None:
        self.chip, self.name = chip, name
        self.note: str | Exception | None = None  # Trouble in the background, which cannot print.
        self.details: dict[str, object] = {}  # What controls add to the status.
        self.revision = 0  # Goes up with each change that is worth saving.
        self.is_released = False
        self._save = save
        check_number("default_brightness", default_brightness, 1, 100)
        self._scale = scale = Scale(
            chip.floor(), check_number("max_brightness", max_brightness, 1, 100)
        )
        self._background = background = background or Background(timer)
        self._monitor = Monitor(chip, on_fault, background.uptime_ms)
        self._listeners: list[Listener] = []
        self._on_change: Listener | None = None
        self._on_fault: Callable[[dict], object] | None = None
        self._told_revision, self._told_target, self._told_state = 0, 0, "off"

        self._control = control = Control(chip, scale, self._monitor, self.add_task, self._notify)
        control.last_lit = scale.clamp(scale.lightness_of(default_brightness))
        control.is_held = is_running
        # Bound once: looking a method up costs as much as running these.
        self._jump, self._lightness_of = control.jump, scale.lightness_of
        chip.attach(control.change, scale.ceiling_light)
        chip.watch(control.on_fault_edge)
        control.step()

    def brightness(self, level: "Any" = None, ms: int = 0) -> float | None:
        """Read or set the perceived level, 0 to 100."""
        scale = self._scale
        if level.__class__ in NUMBERS and ms == 0 and 0 < level <= scale.max_level:
            if self._jump(self._lightness_of(level)) and not self._on_change:  # The usual call.
                return None
        if level is None:
            return self._level_of(self._showing())
        check_number("brightness", level, 0, scale.max_level)
        self._go(self._lightness_of(level) if level else 0, ms)
        return None

    def on(self, ms: int = 0) -> None:
        self._go(self._control.last_lit, ms)

    def off(self, ms: int = 0) -> None:
        self._go(0, ms)

    def toggle(self, ms: int = 0) -> None:
        self._go(0 if self._control.target else self._control.last_lit, ms)

    def step(self, change: float, ms: int = 0) -> None:
        """Move by `change` levels: from the target, unless a fade is going the other way."""
        check_number("step", change, -100, 100)
        start = self._control.target
        if self._control.fade:
            showing = self._showing()
            start = showing if showing and (start - showing) * change < 0 else start
        target = self._stepped(start, change)
        if target != self._control.target:
            self._go(target, ms)
        else:
            check_number("ms", ms, 0, _MAX_FADE_MS)

    def duty(self, percent: float | None = None, ms: int = 0) -> float | None:
        """Read or set the linear light, in percent of full."""
        scale = self._scale
        if percent is None:
            lightness = self._showing()
            return lightness and self.chip.duty_of(scale.light_of(lightness))
        light = self.chip.checked_light(percent, scale.floor_light, scale.ceiling_light)
        lightness = scale.lightness_of_light(light)
        self._go(lightness if lightness < scale.ceiling else scale.ceiling, ms)
        return None

    def freq(self, hz: int | None = None) -> int | None:
        return self.chip.freq(hz)

    def wait(self) -> None:
        while not self._control.is_settled():
            sleep_ms(_WAIT_MS)

    async def settled(self) -> None:
        import asyncio

        while not self._control.is_settled():
            await asyncio.sleep_ms(5 * _WAIT_MS)

    def status(self) -> "dict[str, Any]":
        return report.status(self, self._monitor.fault)

    def faults(self) -> "list[dict[str, Any]]":
        return [dict(fault) for fault in self._monitor.log]

    def on_fault(self, callback: "Callable[[dict], object] | None") -> None:
        self._on_fault = _callback("on_fault", callback)

    def on_change(self, callback: "Listener | None") -> None:
        self._on_change = _callback("on_change", callback)

    def retry(self, wait: bool = True) -> None:
        """Restart the chip now, with all its tries ahead of it."""
        self._control.change(self._monitor.retry, None, wait)

    def selftest(self) -> "dict[str, Any]":
        from backlight.selftest import run

        return run(self.chip, self._scale, self._scale.ceiling)

    def save(self) -> None:
        if not self._save:
            raise BacklightError("only a backlight from board.json has settings to save")
        self._save()

    def deinit(self) -> None:
        """Power down and free the timer and the PWM. What is stored is not changed to off."""
        self.chip.deinit()

    def help(self) -> None:
        from backlight.help import TEXT

        print(TEXT)

    def __repr__(self) -> str:
        return report.summary(self.status())

    # For controls: ours, and the user's. docs/library.md describes them.

    def state(self) -> str:
        return self._control.state()

    def target(self) -> float:
        """The level that it is at or moving toward."""
        return 0 if self.chip.is_closed else self._level_of(self._control.target)

    def is_on(self) -> bool:
        """Whether the light was last switched on, whatever a fault or `deinit` has done since."""
        return bool(self._control.target)

    def is_enabled(self) -> bool:
        """False while an `enable` line is inactive, when no control should light the panel."""
        return bool(self.details.get("enable", True))

    def is_fading(self) -> bool:
        return bool(self._control.fade)

    def preset(self, level: float | None = None) -> float | None:
        """Read the level that `on` returns to, unrounded. Or set it, if the light is off."""
        control, scale = self._control, self._scale
        if level is None:
            return scale.level_of(control.last_lit)
        lightness = scale.clamp(scale.lightness_of(check_number("level", level, 0, 100)))
        if not control.target and lightness != control.last_lit:
            control.last_lit, control.revision = lightness, control.revision + 1
            self._notify()
        return None

    def preset_lightness(self, lightness: int) -> None:
        """As `preset`, for a lightness that a memo has kept."""
        self.preset(min(max(self._scale.level_of(lightness), 0), 100))

    def max_brightness(self) -> float:
        return self._scale.max_level

    def duty_range(self) -> tuple[float, float]:
        """The least and the most light, in percent of full."""
        duty_of = self.chip.duty_of
        return duty_of(self.chip.floor()), duty_of(self._scale.ceiling_light)

    def level_for(self, percent: float) -> float:
        """The level that gives a linear light, held between the floor and the ceiling."""
        scale, light = self._scale, self.chip.light_for(check_number("duty", percent, 0, 100))
        lightness = scale.clamp(scale.lightness_of_light(light if light > 0 else 1))
        return min(max(scale.level_of(lightness), 1e-6), scale.max_level)

    def hold_dark(self, ms: int) -> None:
        """Let no start of the light come sooner than `ms` from now."""
        ms = int(check_number("ms", ms, 0, _MAX_FADE_MS))
        self._control.dark_until_ms = ms and self._background.uptime_ms() + ms

    def add_listener(self, listener: "Listener") -> None:
        """Call it after every change, and after `deinit`. It must only take note."""
        self._listeners.append(listener)

    def add_task(self, work: "Work") -> "Task":
        """A task on the board's timer, asleep. Its errors go to `note`, and `deinit` ends it."""
        return self._background.add(work, lambda error: setattr(self, "note", error), self)

    def _go(self, target: int, ms: int) -> None:
        if ms != 0 and check_number("ms", ms, 0, _MAX_FADE_MS) >= 0.5:
            self._fade_to(target, ms)
        elif not self._jump(target):
            self._control.go(target)
        elif self._on_change:  # Listeners can wait for the next poll.
            self._notify()

    def _fade_to(self, target: int, ms: int) -> None:
        control = self._control
        # A light that is still starting has shown nothing yet to fade from.
        start, floor = 0 if control.state() == "starting" else self._showing(), self._scale.floor
        if ms > 1 and start != target:
            control.request(target, Fade(start or floor, target or floor, round(ms)))
            self._notify()
        else:
            control.request(target, None)
            control.step()

    def _stepped(self, start: int, change: float) -> int:
        """`start` moved by `change`, and at least to the next light that the chip can make."""
        scale = self._scale
        level = round(scale.level_of(start), 3) if start else 0
        if not change or (change < 0 and level <= 1):
            return start
        level += change
        near = self._lightness_of(
            1 if level < 1 else scale.max_level if level > scale.max_level else level
        )
        if abs(near - start) > self.chip.grain * FLATTEST:  # That always changes the light.
            return near
        return self._next_light(start, near, change)

    def _next_light(self, start: int, near: int, change: float) -> int:
        """The first lightness from `near` on whose light is not that of `start`."""
        scale, duty_of = self._scale, self.chip.duty_of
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

    def _showing(self) -> int:
        return 0 if self._monitor.is_tripped() else self._control.now()

    def _level_of(self, lightness: int) -> float:
        return lightness and max(round(self._scale.level_of(lightness), 2), 0.01)

    def _notify(self) -> None:
        control, monitor = self._control, self._monitor
        if control.repair:
            self.note, control.repair = control.repair, None
        if monitor.unreported:
            fault, monitor.unreported = monitor.unreported, None
            self._call(self._on_fault, fault and dict(fault))

        state = control.state()
        is_told = state == self._told_state and control.target == self._told_target
        if not is_told or control.revision != self._told_revision or control.is_released:
            self._tell(control.revision, control.target, state)

    def _tell(self, revision: int, target: int, state: str) -> None:
        control = self._control
        is_news = target != self._told_target or state != self._told_state
        if self.chip.memo and revision != self.revision:
            self.chip.memo.keep(control.last_lit, bool(target))
        self.revision, self.is_released = revision, control.is_released
        for listener in self._listeners:
            listener(self)
        self._told_revision, self._told_target, self._told_state = revision, target, state
        if self.is_released:
            for task in self._background.tasks:
                if task.owner is self:
                    task.close()
        if is_news:
            self._call(self._on_change, self)

    def _call(self, callback: "Callable[[Any], object] | None", argument: object) -> None:
        try:
            if callback and argument:
                callback(argument)
        except Exception as error:  # The user's mistake must not stop the work in hand.
            self.note = error


def _callback(name: str, callback: "Any") -> "Any":
    if not (callback is None or callable(callback)):
        raise TypeError("%s takes a function or None, not %r" % (name, callback))
    return callback
