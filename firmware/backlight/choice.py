"""Who decides the light: one choice, under the lowest of the limits. No hardware is touched here.

Levels are lightness, and 0 is dark. A callback can cut in only at a jump in the bytecode, so each
change is one assignment, and `limits` is replaced and never changed.
"""

from micropython import const

from backlight import ticks_diff, ticks_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

    from backlight.scale import Scale

# These keep every product in a fade within 31 bits.
_SHORT_MS = const(1 << 12)
_LONG_MS = const(1 << 20)


class Fade:
    """A straight line through lightness, driven by elapsed time."""

    def __init__(self, start: int, end: int, ms: int) -> None:
        self._start, self._rise, self._ms = start, end - start, ms
        self.restart()

    def restart(self) -> None:
        self._began_ms, self.is_over = ticks_ms(), not self._ms

    def cancel(self) -> None:
        self._ms, self.is_over = 0, True

    def now(self) -> int:
        """The lightness at this moment, or 0 once the fade is over."""
        if self.is_over:
            return 0
        done, whole = ticks_diff(ticks_ms(), self._began_ms), self._ms
        if done < 0 or done >= whole:
            self.is_over = True
            return 0
        if whole <= _SHORT_MS:
            return self._start + self._rise * done // whole
        while whole > _LONG_MS:
            done, whole = done >> 1, whole >> 1
        high = (self._rise >> 9) * done  # The same, by long division.
        rest = ((high % whole) << 9) + (self._rise & 511) * done
        return rest // whole + ((high // whole) << 9) + self._start


NO_FADE = Fade(0, 0, 0)


class Limit:
    """A `level` of None is a limit that has been lifted, and is still fading away."""

    def __init__(self, level: float | None, lightness: int, fade: Fade) -> None:
        self.level, self.lightness, self.fade = level, lightness, fade


class Choice:
    def __init__(self, scale: "Scale", level: float) -> None:
        self.scale, self.target, self.fade = scale, 0, NO_FADE
        self.last_lit = scale.clamp(scale.lightness_of(level))  # Where `on` goes.
        # What is kept through a power cut: the same, without the changes that are not to be saved.
        self.kept_lit, self.kept_on, self.kept_fade = self.last_lit, False, NO_FADE
        self.limits: dict[str, Limit] = {}
        self.revision = 0  # Counts the changes.
        self.touches = 0  # Counts the changes to other things that are saved.
        self.levels_kept = 0  # Counts the times that a person or a program has set the level.

    def now(self) -> int:
        """What should show at this moment."""
        lightness, scale = self.fade.now() or self.target, self.scale
        if self.limits or lightness < scale.floor or lightness > scale.ceiling:
            return scale.clamp(min(lightness, self.most()))
        return lightness

    def most(self, with_ends: bool = False) -> int:
        """The lowest limit at this moment. With `with_ends`, where their fades end counts too."""
        most, limits = self.scale.ceiling, self.limits
        for name in limits:
            limit = limits[name]
            most = min(most, limit.fade.now() or limit.lightness)
            if with_ends:
                most = min(most, limit.lightness)
        return most

    def is_fading(self) -> bool:
        limits = self.limits
        for name in limits:
            if not limits[name].fade.is_over:
                return True
        return not self.fade.is_over

    def each_fade(self, action: "Callable[[Fade], None]") -> None:
        action(self.fade)
        limits = self.limits
        for name in limits:
            action(limits[name].fade)

    def choose(self, lit: int, on: bool | None, start: int, ms: float, is_kept: bool) -> None:
        """Set the level unless `lit` is 0, and switch unless `on` is None. Fade from `start`."""
        lit, is_on = self.scale.clamp(lit), bool(self.target if on is None else on)
        fade = self.fade  # A level that is set during a fade to off leaves that alone.
        if on is not None or is_on:
            fade = self._fade(start, (lit or self.last_lit) * is_on, ms) if ms else NO_FADE
        is_new = fade is not self.fade or is_on != bool(self.target) or 0 < lit != self.last_lit
        if is_kept:
            is_new = is_new or 0 < lit != self.kept_lit or (on is not None and on != self.kept_on)
            self.kept_on, self.kept_fade = self.kept_on if on is None else is_on, fade
            self.kept_lit, self.levels_kept = lit or self.kept_lit, self.levels_kept + bool(lit)
        self.last_lit = lit or self.last_lit
        self.target, self.fade = self.last_lit * is_on, fade
        self.revision += is_new

    def touch(self) -> None:
        """Something else that is saved has changed, such as an option of the chip."""
        self.revision, self.touches = self.revision + 1, self.touches + 1

    def limit(self, name: str, level: float | None, start: int = 0, ms: float = 0) -> None:
        lightness = self._lightness_of_limit(level)
        # Fade only as far as can be seen, so that the change takes all of `ms`.
        fade = self._fade(start, min(lightness, max(self.target, self.fade.now())), ms)
        if level is None and fade is NO_FADE:
            limits = self.limits.copy()
            limits.pop(name, None)
            self.limits = limits
        else:
            self.limits = dict(self.limits, **{name: Limit(level, lightness, fade)})
        self.revision += 1

    def set_floor(self, floor_light: int) -> None:
        """A light that is on keeps its light. One that is off, and each limit, keeps its level."""
        scale = self.scale
        is_kept = self.kept_lit == self.last_lit
        last_level, kept_level = scale.level_of(self.last_lit), scale.level_of(self.kept_lit)
        scale.set_floor(floor_light)
        self.target = scale.clamp(self.target)
        self.last_lit = self.target or scale.clamp(scale.lightness_of(last_level))
        self.kept_lit = self.last_lit if is_kept else scale.clamp(scale.lightness_of(kept_level))
        for limit in self.limits.values():
            limit.lightness = self._lightness_of_limit(limit.level)

    def _lightness_of_limit(self, level: float | None) -> int:
        return 0 if level == 0 else self.scale.lightness_of(100 if level is None else level)

    def _fade(self, start: int, end: int, ms: float) -> Fade:
        floor = self.scale.floor
        return (
            Fade(start or floor, end or floor, round(ms)) if ms > 1 and start != end else NO_FADE
        )
