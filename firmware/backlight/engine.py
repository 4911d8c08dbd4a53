"""The lock and the step. Calls record what is wanted, and the step moves the chip toward it.

A callback can cut into a call, and the lock keeps it from the hardware then. A step never blocks
for long, and may be cut short anywhere: the timer takes another.
"""

from micropython import const

from backlight import BacklightError, sleep_us, ticks_add, ticks_diff, ticks_ms
from backlight.background import POLL_MS
from backlight.choice import Fade

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from backlight.background import Background
    from backlight.chips import Chip
    from backlight.choice import Choice
    from backlight.faults import Monitor
    from backlight.light import Backlight

_FADE_STEP_MS = const(4)  # That is 0.4 L* a step in a full fade of one second.
_SEQUENCE_STEP_MS = const(2)
_BLOCKING_STEP_US = const(100)
# A callback this late means that they are scarce, so it sees a short power sequence through.
_STARVED_MS = const(20)
_CATCH_UP_MS = const(40)

_DARK = const(0)
_LIT = const(1)
_MOVING = const(2)


class Engine:
    """It leaves the chip alone until `is_started`. It calls `notify` when there may be news."""

    def __init__(self, light: "Backlight", background: "Background", notify: "Callable") -> None:
        self._background = background
        self._monitor: Monitor = light.monitor
        self._chip: Chip = light.chip
        self._choice: Choice = light.choice
        # Bound once for the steps of a fade, as looking a method up costs more than calling it.
        self._lightness_now, self._light_of = light.choice.now, light.choice.scale.light_of
        self._show_light = light.chip.show
        self._is_pwm_busy: Callable[[], bool] | None = None
        self._task, self._notify = light.add_task(self._take_step), notify
        self.is_started = self.is_released = self._is_locked = False
        self.is_ready = False  # The chip is lit and healthy, so a change takes only its `show`.
        self._power = _DARK
        self._lightness = 0  # What the chip was last given.
        self._reached: int | None = None  # The choice's revision that it shows. None on the way.
        self._poll = 0  # The number of the last poll period in which the chip was looked at.
        self._dark_until_ms = 0  # In uptime.

    def hold_dark(self, ms: int) -> None:
        self._dark_until_ms = ms and self._background.uptime_ms() + ms

    def wanted(self) -> int:
        return 0 if self._chip.is_closed else self._choice.now()

    def showing(self) -> int:
        """Where a fade begins. A light that is still starting has shown nothing yet."""
        return (self._choice.now() or self._lightness) if self._power == _LIT else 0

    def state(self) -> str:
        if self.is_ready and self._choice.target:
            return "on"
        fault_state = self._monitor.state()
        if self.wanted():
            return fault_state or ("on" if self._power == _LIT else "starting")
        if self._chip.error or (fault_state == "fault" and self._choice.target):
            return "fault"
        return "off" if self._power == _DARK else "stopping"

    def apply(self, is_deferred: bool, record: "Any" = None, *arguments: object) -> None:
        """Record a wish and take the first step toward it, or leave that too to the timer."""
        try:
            if record is not None:
                record(*arguments)
            if is_deferred:
                self._task.wake()
                self._notify()
            else:
                self._task.run(ticks_ms())
                self._background.plan()
        except:  # Whatever has been recorded must still be carried out.
            self._task.wake(_SEQUENCE_STEP_MS)
            raise

    def run_alone(self, action: "Callable[[], object] | None") -> None:
        """Run an action that needs the hardware to itself."""
        if self._is_locked:
            raise BacklightError("this callback interrupted another call: try again later")
        options = self._chip.options()
        try:
            self._is_locked, self.is_ready, self._chip.error = True, False, None
            if action:
                action()
            self._is_locked = False
        except:  # Unlike `finally`, this also covers a Ctrl-C at the release above.
            self._is_locked = False
            raise
        if options != self._chip.options():
            self._choice.touch()

    def finish(self) -> bool:
        """Wait for any power sequence. False if this callback cut into a step, or in `hold_dark`."""
        while self._reached != self._choice.revision:
            if self._is_locked or self._delay_ms() > 0:
                return False
            sleep_us(_BLOCKING_STEP_US)
            self.apply(False)
        return not self._is_locked

    def is_settled(self) -> bool:
        """Take one step. True when there is nothing more to wait for."""
        if self._is_locked or self.is_released:
            return True
        self.apply(False)
        is_still = self._reached == self._choice.revision and not self._choice.is_fading()
        return is_still and self._lightness == self.wanted()

    def on_fault_edge(self, pin: object) -> None:
        try:
            if self.is_ready and not self._is_locked:  # The user hears of it before all else.
                self.is_ready = False
                self._monitor.judge()
                self._notify()
            self._poll = -1  # So that the next step looks at the chip.
            self._task.wake()
        except (KeyboardInterrupt, MemoryError):
            self._task.wake()

    def _take_step(self) -> int | None:
        """The task's work. Returns the next step's period, which also tells a sequence apart."""
        if self._is_locked:  # This is a callback, and the call that it cut into goes on.
            return _SEQUENCE_STEP_MS
        revision = self._choice.revision
        try:
            self._is_locked = True
            period_ms = (self.is_ready and self._show()) or self._advance()
            self._is_locked = False
        except:  # A tuple assignment here would move this function's frame to the heap.
            self._is_locked = False
            self.is_ready = False
            self._reached = None
            raise
        if revision != self._reached:
            self._notify()
            if period_ms != _SEQUENCE_STEP_MS and self._power != _MOVING:
                self._reached = revision
        return period_ms

    def _show(self) -> int | None:
        """The step of a chip that is ready. None if it needs more than a new light."""
        poll = ticks_ms() // POLL_MS  # type: ignore[operator]
        if poll != self._poll:
            if not self._chip.is_well():
                self._monitor.judge()  # Before a step mends what it shows.
                return None
            self._poll = poll
        choice, lightness = self._choice, self._lightness_now()
        if lightness != self._lightness:
            # A step of a fade is skipped if the PWM would make it wait.
            if self._is_pwm_busy and choice.revision == self._reached and self._is_pwm_busy():
                return _FADE_STEP_MS
            if not (lightness and self._show_light(self._light_of(lightness))):
                return None
            self._lightness = lightness
        return _FADE_STEP_MS if not choice.fade.is_over or choice.is_fading() else POLL_MS

    def _advance(self) -> int | None:
        """The full step: repairs, power sequences and faults."""
        chip, choice, monitor = self._chip, self._choice, self._monitor
        self.is_ready, self._reached = False, None
        repair_note = chip.repair()
        if repair_note:
            self._task.on_error(repair_note)
        if chip.floor() != choice.scale.floor_light:
            choice.set_floor(chip.floor())
        if not (self.is_started or chip.is_closed):
            return None
        if self._power != _LIT:  # A fade from the dark begins with the light.
            choice.each_fade(Fade.restart)
        if monitor.is_tripped() or not self.wanted():  # Nobody would see it.
            choice.each_fade(Fade.cancel)
        is_fading, lightness = choice.is_fading(), self.wanted()
        power = _LIT if lightness else _DARK
        if power != self._power:
            self._power = _MOVING
        if self._delay_ms():
            self._task.wake(self._delay_ms())
            return None if chip.step(0) else _SEQUENCE_STEP_MS
        if not self._reach(choice.scale.light_of(lightness)):
            return _SEQUENCE_STEP_MS
        self._power, self._lightness = power, lightness
        return self._arrive(is_fading)

    def _arrive(self, is_fading: bool) -> int | None:
        chip, monitor = self._chip, self._monitor
        if chip.is_closed:
            chip.release()
            self.is_released = True
            return None
        if self._power == _DARK or monitor.is_tripped():
            return POLL_MS if chip.error else None
        self._is_pwm_busy = chip.dimmer.is_busy if chip.dimmer else None
        self.is_ready = not (monitor.fault or monitor.is_failing())
        wait_ms = monitor.wait_ms()
        if wait_ms is not None:
            self._task.wake(wait_ms)
        return _FADE_STEP_MS if is_fading else POLL_MS

    def _reach(self, light: int) -> bool:
        is_on = bool(self._choice.target) and not self._chip.is_closed
        is_starved = self._background.late_ms() > _STARVED_MS
        end_ms: Any = ticks_add(ticks_ms(), _CATCH_UP_MS * is_starved)
        while not self._monitor.steer(light, is_on):
            if ticks_diff(end_ms, ticks_ms()) <= 0:
                return False
            sleep_us(_BLOCKING_STEP_US)
        return True

    def _delay_ms(self) -> int:
        """How much longer a start of the light has to wait."""
        if self._power == _LIT or not (self._dark_until_ms and self.wanted()):
            return 0
        return max(self._dark_until_ms - self._background.uptime_ms(), 0)
