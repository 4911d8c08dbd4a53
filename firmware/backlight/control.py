"""The lock and the step. Calls record what is wanted, and the step moves the chip toward it.

Soft callbacks cut in, and Ctrl-C lands, only at a jump in the bytecode or in a sleep. So one
assignment to several names is atomic. Callbacks never nest, but one can cut into a call, and the
lock keeps it from the hardware then. A step may be cut short anywhere: the timer takes another.
"""

from time import sleep_us, ticks_add, ticks_diff, ticks_ms

from micropython import const

from backlight import BacklightError, FaultError
from backlight.background import POLL_MS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

    from backlight.background import Task, Work
    from backlight.chips import Chip
    from backlight.fade import Fade
    from backlight.faults import Monitor
    from backlight.scale import Scale

STEP_MS = const(4)
_SEQUENCE_STEP_MS = const(2)
_POLL_US = const(100)
# A callback this late means that they are scarce, so it sees a short power sequence through.
_STARVED_MS = const(20)
_CATCH_UP_MS = const(40)

_DARK = const(0)
_LIT = const(1)
_MOVING = const(2)


class Control:
    """Levels are lightness here, and 0 is off.

    `notify` is called, with the lock free, after each step and at each poll.
    """

    def __init__(
        self,
        chip: "Chip",
        scale: "Scale",
        monitor: "Monitor",
        add_task: "Callable[[Work], Task]",
        notify: "Callable[[], None]",
    ) -> None:
        self.target = 0
        self.last_lit = scale.floor  # Where `on` goes.
        self.fade: Fade | None = None
        self.revision = 0  # Counts the changes to those three, and to the chip's options.
        self.repair: str | None = None  # What a step had to set right, until that is reported.
        self.is_released = False
        self.is_held = False  # A chip that was found lit is left alone until the first request.
        self.dark_until_ms = 0  # In uptime.
        # Bound once: looking a method up costs as much as running these.
        self._light_of, self._show = scale.light_of, chip.show
        self._keep = chip.memo.keep if chip.memo else lambda lightness, is_on: None
        self._chip, self._scale, self._monitor, self._notify = chip, scale, monitor, notify
        self._mover, self._poller = add_task(self._move), add_task(self._poll)
        self._is_locked = False
        self._is_running = False  # Lit and healthy: a change takes only `chip.show`.
        self._power = _MOVING
        self._fade_step_ms = STEP_MS

    def now(self) -> int:
        """The lightness that is wanted at this moment."""
        if self._chip.is_closed:
            return 0
        fade = self.fade
        return self._scale.clamp((fade and fade.now()) or self.target)

    def state(self) -> str:
        if self._is_running and self.target:
            return "on"
        if self.now():
            return self._monitor.state() or ("on" if self._power == _LIT else "starting")
        return "fault" if self._chip.error else "off" if self._power == _DARK else "stopping"

    def jump(self, target: int) -> bool:
        """Set a running chip to a lit level, with no step. False if `go` has to do that."""
        if self._is_locked:
            return False
        try:
            is_running, self._is_running, self._is_locked = self._is_running, False, True
            if self._scale.floor <= target <= self._scale.ceiling and is_running and not self.fade:
                self.revision += target != self.target
                self.target = self.last_lit = target
                self._keep(target, True)
                is_running = self._show(self._light_of(target))
            else:
                is_running = False
            self._is_running, self._is_locked = is_running, False
        except:  # Unlike `finally`, this covers the release above too.
            self._abandon()
            raise
        return is_running

    def go(self, target: int) -> None:
        """Go to `target` at once, and wait for any power sequence."""
        if not self._is_locked:
            self._chip.error = None
        starts = bool(target) and self._power != _LIT
        self.request(target, None)
        self._see_through(starts)

    def request(self, target: int, fade: "Fade | None") -> None:
        """Record what is wanted, for the timer to carry out."""
        if target and self._monitor.is_tripped():
            raise self._fault_error("The light stays off until retry()")
        self._wake()
        if fade or self.fade or target != self.target:
            self.revision += 1
        self.target, self.fade, self.last_lit = target, fade, target or self.last_lit
        self.is_held = False
        self._wake()  # Again, as the timer may have come and gone. The first is for a Ctrl-C.

    def change(
        self, action: "Callable[[], object] | None", light: int | None, wait: bool = True
    ) -> None:
        """What the driver is handed: go to `light`, or run `action` with the hardware to itself."""
        if light is not None:
            self.go(self._scale.clamp(self._scale.lightness_of_light(light)))
            return
        if self._is_locked:
            raise BacklightError("this callback interrupted another call: try again later")
        self._wake()
        options = self._chip.options()
        try:
            self.step(action)
        finally:
            self.revision += options != self._chip.options()
        if wait:
            self._chip.error = None
            self._see_through(bool(self.target) and action == self._monitor.retry)

    def step(self, action: "Callable[[], object] | None" = None) -> bool:
        """Move toward what is wanted without blocking, or run `action`. True on arrival."""
        if self._is_locked:  # This is a callback, and the call that it cut into goes on.
            self._mover.wake(_SEQUENCE_STEP_MS)
            return False
        try:
            self._is_locked, self._is_running = True, False
            revision = action() if action else self._advance()
            self._is_locked = False
        except:
            self._abandon()
            raise
        self._notify()
        return revision == self.revision  # The user's callback may have asked for something else.

    def is_settled(self) -> bool:
        """Take one step. True when there is nothing more to wait for."""
        return self._is_locked or self.is_released or (self.step() and not self.fade)

    def on_fault_edge(self, pin: object) -> None:
        try:
            if self._is_running:  # The user hears of it before anything else is done.
                self.step(self._monitor.judge)
            self._poller.wake()
        except (KeyboardInterrupt, MemoryError):  # The poll will find it, once the timer is set.
            self._poller.wake()

    def _wake(self) -> None:
        if self._chip.is_closed:
            raise BacklightError("deinit() has released this backlight: reset the board")
        self._mover.wake(_SEQUENCE_STEP_MS)

    def _abandon(self) -> None:
        """Free the lock, and leave the rest of an interrupted call to the timer."""
        self._is_locked = self._is_running = False
        self._mover.wake(_SEQUENCE_STEP_MS)

    def _see_through(self, starts: bool) -> None:
        if self._is_locked:  # This is a callback inside a step, which will see to it.
            return
        while not self.step():
            if self._delay_ms() > 0:  # That may be long, and this a callback.
                return
            sleep_us(_POLL_US)
        if self._chip.error:
            raise self._chip.error
        if starts and self._monitor.is_failing() and self._monitor.policy != "report":
            raise self._fault_error("The state is now " + self.state())

    def _fault_error(self, advice: str) -> FaultError:
        fault = self._monitor.fault
        return FaultError("%s. %s. %s" % (fault["kind"], ". ".join(fault["causes"]), advice))

    def _move(self) -> int | None:
        """The task that carries out fades and power sequences."""
        if self._is_running and self.fade is not None:
            scale, lightness = self._scale, self.fade.now()
            if scale.floor <= lightness <= scale.ceiling and self._show(self._light_of(lightness)):
                return self._fade_step_ms
        end_ms = ticks_add(
            ticks_ms(), _CATCH_UP_MS if self._mover._background.late_ms > _STARVED_MS else 0
        )
        while not (self.step() or self._is_locked) and ticks_diff(end_ms, ticks_ms()) > 0:
            sleep_us(_POLL_US)
        return None

    def _poll(self) -> int | None:
        """The task that looks after a lit chip."""
        if self._is_running:
            if self._chip.is_well():
                self._notify()
                return POLL_MS
            self.step(self._monitor.judge)
        self.step()
        return None

    def _advance(self) -> int | None:
        """Returns the revision that the chip now shows, or None if it is still on its way."""
        chip = self._chip
        self.repair = chip.repair() or self.repair
        if chip.floor() != self._scale.floor_light:
            self._rescale()
        revision, fade = self.revision, self.fade
        if self.is_held and not chip.is_closed:
            return revision
        if fade and self.target and self._power != _LIT:
            fade.restart()  # A fade from off begins with the light.
        elif fade and not fade.now():
            ended, self.fade = self.fade, None
            if ended is not fade:  # A callback has just slipped a new one in.
                self.fade = ended
        lightness = self.now()
        power = _LIT if lightness else _DARK
        if power != self._power:
            self._power = _MOVING

        if not self._reach(lightness, revision):
            return None
        self._power = power
        if chip.is_closed:
            chip.release()
            self.fade, self.is_released = None, True
        is_healthy = not (self._monitor.fault or self._monitor.is_failing())
        self._is_running = power == _LIT and is_healthy
        self._plan(revision)
        return revision

    def _delay_ms(self) -> int:
        """How much longer a start of the light has to wait."""
        is_starting = self.dark_until_ms and self.now() and self._power != _LIT
        return self.dark_until_ms - self._monitor.uptime_ms() if is_starting else 0

    def _reach(self, lightness: int, revision: int) -> bool:
        """Step the chip, and wake the mover if it has not arrived."""
        wait_ms = _SEQUENCE_STEP_MS
        delay_ms = self._delay_ms()
        if delay_ms <= 0:
            if self._monitor.step(self._scale.light_of(lightness)):
                return True
        elif self._chip.step(0):
            self._mover.sleep()
            wait_ms = delay_ms if revision == self.revision else 0
        self._mover.wake(wait_ms)
        return False

    def _rescale(self) -> None:
        """The floor moved. A lit backlight keeps its light, and a dark one its level."""
        scale = self._scale
        level = scale.level_of(self.last_lit)
        scale.set_floor(self._chip.floor())
        self.target = scale.clamp(self.target)
        self.last_lit = self.target or scale.clamp(scale.lightness_of(level))

    def _plan(self, revision: int) -> None:
        """After an arrival: leave awake only the tasks that have something to do."""
        chip = self._chip
        self._poller.sleep()
        if self.is_released:
            self._mover.sleep()
            return
        if chip.error or (self._power == _LIT and not self._monitor.is_tripped()):
            self._poller.poll()
        wait_ms = self._monitor.wait_ms()
        if wait_ms is not None and self._power == _LIT:
            self._poller.wake(wait_ms)
        # Writing faster than the PWM takes it in would stall some ESP32s.
        self._fade_step_ms = max(chip.pwm.tuning.latch_us // 1000 if chip.pwm else 0, STEP_MS)
        self._mover.sleep()
        if self.fade or revision != self.revision:
            self._mover.wake(STEP_MS - 1)  # A full step has itself taken about 1 ms.
