"""The control loop: calls record what is wanted, and one step moves the hardware toward it.

Soft interrupts cut in, and Ctrl-C lands, only at a jump in the bytecode or in a sleep. So an
assignment to several names is atomic, and that is how state that belongs together changes.
Callbacks never nest, but one can cut into a call; `_busy` keeps it from the hardware then.

The fast paths stay off the heap by assigning at most three names at once, and by keeping each
function's frame within 11 words.
"""

from time import sleep_us

from micropython import const

from backlight import BacklightError, FaultError
from backlight._curve import WHITE, first, light_of
from backlight._faults import Monitor
from backlight.ports import port

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from backlight._fade import Fade
    from backlight.chips import Chip

_ACTIVE_MS = const(2)  # 0.2 L* a step in a full fade of one second.
_SLOW_FADE_MS = const(4)  # For chips whose every change takes a full step.
_IDLE_MS = const(40)
_SAVE_AFTER_MS = const(3000)
_POLL_US = const(100)

_DARK = const(0)
_LIT = const(1)
_MOVING = const(2)
_UNSETTLED = const(-1)


class Control:
    """Levels are lightness here (see `_curve`), and 0 is off."""

    def __init__(
        self,
        chip: "Chip",
        policy: str,
        max_level: float,
        timer: int | None,
        save: "Callable[[], None]",
    ) -> None:
        self.chip = chip
        self.monitor = Monitor(chip, policy)
        self.max_level = self._max_level = max_level
        self._cap = 0
        self.floor, self.span = 0, WHITE
        self.target, self.last_lit = 0, WHITE // 2
        self.fade: Fade | None = None
        self.closed = False
        self.note: object = None  # Trouble in the background, where nothing may print.
        self.on_fault: Callable[[dict], Any] | None = None
        self._autosave = save
        self.save_in_ms = 0
        self.idle_ms = _IDLE_MS

        self._busy = self._fading = False
        self._power = _MOVING
        self._healthy = chip._healthy
        self._floor_light = 0
        # What a finished step vouches for, and so what the fast paths rely on.
        self._shown = _UNSETTLED  # The target that the hardware shows, with nothing left to do.
        self._write: Any = None  # Sets the light of a chip that is running and healthy.
        self._gliding: Any = False  # The fade that may use `_write`.

        self.ticker: Any = port.Ticker(timer, self.tick)
        chip._watch(self._on_edge)
        self._step()

    def lightness_of(self, level: float) -> int:
        return self.floor + int(self.span * level + 50) // 100

    def level_of(self, lightness: int) -> float:
        return (lightness - self.floor) * 100 / self.span

    def now(self) -> int:
        """The lightness that is wanted at this moment."""
        fade = self.fade
        lightness = 0 if self.closed else fade and fade.now() or self.target
        if lightness > self.ceiling:
            return self.ceiling
        return self.floor if 0 < lightness < self.floor else lightness

    def state(self) -> str:
        if self.now():
            return self.monitor.state() or ("on" if self._power == _LIT else "starting")
        return "fault" if self.chip._error else "off" if self._power == _DARK else "stopping"

    def set(self, lightness: int) -> None:
        """Go to a lit level at once: `request`, with a fast path for a chip that is running."""
        if not self._busy:
            try:
                self._busy = True
                if self._write and not self.fade and self.floor <= lightness <= self.ceiling:
                    self._shown, self.save_in_ms = _UNSETTLED, _SAVE_AFTER_MS
                    self.target, self.fade, self.last_lit = lightness, None, lightness
                    self._write(light_of(lightness))
                    self._shown = lightness
                self._busy = False
            except:  # Unlike `finally`, this also covers the release above, and has no jump.
                self._busy = False
                raise
        if self._shown != lightness:
            self.request(lightness, None)

    def request(self, target: int, fade: "Fade | None") -> None:
        """Record a wish. Without a fade, see it through."""
        if target and self.monitor.is_tripped():
            raise self._fault_error("The light stays off until retry()")
        self._wake()
        starts = bool(target) and self._power != _LIT
        self.target, self.fade, self.last_lit = target, fade, target or self.last_lit
        if not fade:
            self.finish(starts)

    def change(self, action: "Callable[[], Any] | None", starts: bool = False) -> None:
        """Run `action` with the hardware to itself, then bring the light into line."""
        if self._busy:
            raise BacklightError("this callback interrupted another call: try again later")
        self.poll()  # The fast paths write behind the driver's back.
        self._wake()
        self._step(action)
        self.finish(starts)

    def finish(self, starts: bool) -> None:
        """Block until no power sequence is under way, and raise what went wrong in it."""
        if self._busy:  # This is a callback inside a step, which will see the wish.
            return
        self.chip._error = None
        while not self._step():
            sleep_us(_POLL_US)
        if self.chip._error:
            raise self.chip._error
        if starts and self.monitor.is_failing() and self.monitor.policy != "report":
            raise self._fault_error("The state is now " + self.state())

    def poll(self) -> bool:
        """Take one step. True when there is nothing more to wait for."""
        return self._busy or self.closed or self._step() and not self._fading

    def tick(self, timer: object) -> None:
        """The timer's callback."""
        try:
            if not self._coast():
                self._tend(False)
        except KeyboardInterrupt:  # Only this callback could see it. The next tick goes on.
            pass

    def _on_edge(self, pin: object) -> None:
        try:
            if self._write and not self._healthy():
                self._tend(True)
        except KeyboardInterrupt:
            pass

    def _coast(self) -> object:
        """The fast paths of a fade step and an idle poll. False if a full step is needed."""
        fade: Any = self.fade
        if fade is self._gliding:
            lightness = self._healthy() and fade.now()
            if lightness:
                self._write(light_of(lightness))
            return lightness
        return not fade and self._shown == self.target and self._healthy() and self._rest()

    def _tend(self, fault: bool) -> None:
        """A full step in the background."""
        try:
            if fault:  # The user hears of it before anything else is done.
                self._step(self.monitor.judge)
            if self._step() and not self._fading:
                self.fade = None  # Only here can no callback slip a new fade in between.
                if not self._rest():
                    self._autosave()
        except Exception as error:
            self.note = error

    def _rest(self) -> bool:
        """Keep time. False when the settings are due to be saved."""
        self.monitor.count_wraps()
        if self.save_in_ms > self.idle_ms:
            self.save_in_ms -= self.idle_ms
            return True
        return not self.save_in_ms

    def _wake(self) -> None:
        """Come before any wish, so that the timer finishes a call that is interrupted."""
        if self.closed:
            raise BacklightError("deinit() has released this backlight: reset the board")
        self.monitor.count_wraps()  # With one fade after another, there is no rest.
        self._shown, self.save_in_ms = _UNSETTLED, _SAVE_AFTER_MS
        self.ticker.pace(_ACTIVE_MS)

    def _step(self, action: "Callable[[], Any] | None" = None) -> bool:
        """Advance, or run `action`, under the lock. True once the hardware shows the wish."""
        if self._busy:
            return False
        try:
            self._busy, self._gliding = True, False
            self._write, self._shown = None, _UNSETTLED
            arrived = action() if action else self._advance()
            self._busy = False
        except:
            self._busy = False
            raise

        fault, self.monitor.news = self.monitor.news, None
        if fault and self.on_fault:
            try:
                self.on_fault(dict(fault))
            except Exception as error:  # The user's mistake must not stop the restart.
                self.note = error
            return False  # The callback may have asked for something else.
        return arrived

    def _advance(self) -> bool:
        chip = self.chip
        if chip._floor() != self._floor_light:
            self._rescale()
        target, fade = self.target, self.fade
        if fade and target and self._power != _LIT:
            fade.restart()  # A fade from off begins with the light.
        fading = bool(fade and fade.now())
        lightness = self.now()
        power = _LIT if lightness else _DARK
        if power != self._power:
            self._power = _MOVING

        arrived = self.monitor.step(light_of(lightness))
        if arrived:
            self._power = power
        self._fading = fading
        if arrived and self.closed:
            self._release()
            return True
        arrived = arrived and target == self.target and fade is self.fade
        self.ticker.pace(self._vouch(target, fade, lightness) if arrived else _ACTIVE_MS)
        return arrived

    def _vouch(self, target: int, fade: "Any", lightness: int) -> int:
        """Open the fast paths that are safe now, and return the time to the next tick."""
        calm = not self.monitor.fault
        write = self._write = self.chip._direct() if calm and lightness else None
        if not self._fading:
            if calm or not lightness:
                self._shown = target
            return self.idle_ms
        if write and fade.lies_within(self.floor, self.ceiling):
            self._gliding = fade
            # Writing faster than the PWM takes it in would stall some ESP32s.
            return min(max(self.chip._pwm._latch_us // 1000, _ACTIVE_MS), self.idle_ms)  # type: ignore
        return _SLOW_FADE_MS

    def _rescale(self) -> None:
        """The floor moved. A lit backlight keeps its light, and a dark one its level.

        The ceiling is a level on the first scale. It never allows more light than it did there.
        """
        floor_light = self.chip._floor()
        floor = first(lambda light: light >= floor_light)
        span = WHITE - floor
        ceiling = floor + int(span * self._max_level + 50) // 100
        self._cap = self._cap or ceiling
        self.chip._ceiling = light_of(self._cap)
        ceiling = max(min(ceiling, self._cap), floor)
        self.max_level = min(self._max_level, round((ceiling - floor) * 100 / span, 2))
        last_lit = min(floor + int(span * self.level_of(self.last_lit) + 50) // 100, ceiling)
        self.target = min(max(self.target, floor * bool(self.target)), ceiling)
        self.floor, self.span, self.last_lit = floor, span, self.target or last_lit
        self.ceiling, self._floor_light = ceiling, floor_light

    def _release(self) -> None:
        self.chip._watch(None)
        self.chip._release()
        self.ticker.stop()

    def _fault_error(self, note: str) -> FaultError:
        fault = self.monitor.fault
        return FaultError("%s. %s. %s" % (fault["kind"], ". ".join(fault["causes"]), note))
