"""What to do about a fault: log it, and restart the chip a limited number of times."""

from micropython import const

from backlight import check_choice, localtime, ticks_add, ticks_diff, ticks_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from backlight.chips import Chip

# The wait before each restart. The first toggles EN. The others let a chip cool and cycle VIN.
_WAITS_MS = const((20, 1000, 3000, 10_000))
_VIN_OFF_MS = const(250)
_PROOF_MS = const(1000)
# A fault that keeps coming back also runs out of restarts, unless a quiet minute lies between.
_MAX_RESTARTS = const(12)
_QUIET_MS = const(60_000)
LOG_LENGTH = const(32)
_SET_CLOCK_YEAR = const(2025)  # A clock that nobody has set starts in 2000 or 2021.

_PROVING = const(0)  # Running. A fault that is still open closes once this has held.
_WAITING = const(1)  # Running with a fault, until the next restart is due.
_GIVEN_UP = const(2)  # Running with a persistent fault, so that any good rows stay lit.
_STARTING = const(3)
_RESETTING = const(4)
_HOLDING = const(5)
_TRIPPED = const(6)  # Held off by the "off" policy.


class Monitor:
    """Stands between the wanted light and the chip, and overrules it during a restart."""

    def __init__(
        self,
        chip: "Chip",
        policy: str,
        uptime_ms: "Callable[[], int]",
        level: "Callable[[], float]",
    ) -> None:
        check_choice("on_fault", policy, ("retry", "off", "report"))
        self.policy = policy
        self.log: list[dict[str, Any]] = []
        self.count = self.revision = 0  # Of faults since start-up, and of changes to the log.
        self.fault: Any = None  # The open fault's dict.
        self.unreported: Any = None  # The same, until the user's callback has had it.
        self._chip, self._uptime_ms, self._level = chip, uptime_ms, level
        self._phase = _PROVING
        self._tries = self._restarts = 0  # For this fault, and since the last quiet minute.
        self._due_ms = ticks_ms()

    def state(self) -> str | None:
        """The backlight's state, while a fault decides it."""
        if self._phase in (_GIVEN_UP, _TRIPPED) or (self.fault and self.policy != "retry"):
            return "fault"
        return "retrying" if self.fault else None

    def is_tripped(self) -> bool:
        return self._phase == _TRIPPED

    def is_failing(self) -> bool:
        return self._phase != _PROVING

    def wait_ms(self) -> int | None:
        """The time until the next restart or verdict is due, if one is to come."""
        if self._phase in (_WAITING, _HOLDING) or (self.fault and self._phase == _PROVING):
            return ticks_diff(self._due_ms, ticks_ms())
        return None

    def retry(self) -> None:
        self._tries = self._restarts = 0
        self._phase = _RESETTING
        if self.fault:
            self.fault["outcome"] = "pending"

    def end(self) -> None:
        self._time_fault()
        self.fault, self._phase, self._restarts = None, _PROVING, 0

    def steer(self, light: int, is_on: bool) -> bool:
        """Move the chip toward `light`. True once no power sequence is under way.

        No light while it `is_on` is a limit of 0, which does not end a fault.
        """
        chip = self._chip
        if not light:
            return self._stand_down(is_on)
        if self._phase > _STARTING:
            if self._phase == _TRIPPED:
                return chip.step(0)
            if self._phase == _RESETTING:
                if not (chip.step(0) if self._tries > 1 else chip.pause(light)):
                    return False
                self._enter(_HOLDING, _VIN_OFF_MS if self._tries > 1 else 0)
            if not self._is_due():
                return True
            self._phase = _STARTING
        if not chip.step(light):
            return False
        self.judge()
        return self._phase < _STARTING

    def judge(self) -> None:
        """Look at a running chip."""
        kind = self._chip.find_fault()
        if self._phase == _STARTING:
            self._enter(_PROVING, _PROOF_MS)
        if not kind:
            self._time_fault()
            if self.fault and (self._phase != _PROVING or self._is_due()):
                self._conclude("intermittent" if self._phase == _PROVING else "cleared")
                if self._tries or self._phase != _PROVING:  # Or somebody has restarted it.
                    self.fault["causes"] = self._chip.likely_causes(self.fault)
                self.fault, self._phase = None, _PROVING
            return
        self._open(kind)
        if self._phase == _PROVING:
            self._escalate()
        elif self._phase == _WAITING and self._is_due():
            if self.policy == "report":
                self._give_up(_GIVEN_UP)
            else:
                self._phase, self._tries = _RESETTING, self._tries + 1
                self._restarts += 1

    def _open(self, kind: str) -> None:
        if self.fault and self.fault["kind"] == kind:
            self.revision += self.fault["duration_ms"] is not None  # It only seemed to be over.
            self.fault["duration_ms"] = None
            return
        self._time_fault()
        at_ms, now = self._uptime_ms(), localtime()
        if self.log and at_ms - self.log[-1]["at_ms"] > _QUIET_MS:
            self._restarts = 0
        fault = {
            "kind": kind,
            "at_ms": at_ms,
            "causes": self._chip.causes(kind),
            "outcome": "pending",
            "level": self._level(),
            "duration_ms": None,
            "time": list(now[:6]) if now[0] >= _SET_CLOCK_YEAR else None,
        }
        self._phase, self._tries = _PROVING, 0
        log, count = self.log[1 - LOG_LENGTH :] + [fault], self.count + 1
        self.log, self.count, self.fault, self.unreported = log, count, fault, fault
        self.revision += 1

    def _time_fault(self) -> None:
        """The open fault no longer shows."""
        if self.fault and self.fault["duration_ms"] is None:
            self.fault["duration_ms"] = self._uptime_ms() - self.fault["at_ms"]
            self.revision += 1

    def _escalate(self) -> None:
        if self.policy == "report":
            self._enter(_WAITING, _PROOF_MS)
        elif self.policy == "off":
            self._give_up(_TRIPPED)
        elif self._tries < len(_WAITS_MS) and self._restarts < _MAX_RESTARTS:
            self._enter(_WAITING, _WAITS_MS[self._tries])
        else:
            self._give_up(_GIVEN_UP)

    def _give_up(self, phase: int) -> None:
        self._conclude("persistent")
        self._phase = phase

    def _conclude(self, outcome: str) -> None:
        """A fault that changed its kind on the way shares the fate of the last."""
        for fault in self.log:
            if fault is self.fault or fault["outcome"] == "pending":
                self.revision += fault["outcome"] != outcome
                fault["outcome"] = outcome

    def _stand_down(self, is_on: bool) -> bool:
        """Off ends a fault, except that a pending one is judged at the next start."""
        done = self._chip.step(0)
        if self._chip.error:  # The chip could not be told, and may still be lit.
            self._open("bus")
            self._give_up(_GIVEN_UP)
        elif self.fault and self.fault["outcome"] == "pending":
            self._time_fault()
            self._phase = _STARTING
        elif not (is_on and self.fault):
            self.end()
        return done

    def _enter(self, phase: int, ms: int) -> None:
        self._phase, self._due_ms = phase, ticks_add(ticks_ms(), ms)

    def _is_due(self) -> bool:
        return ticks_diff(ticks_ms(), self._due_ms) >= 0


def copy_of(fault: "Any") -> "Any":
    """A fault's dict that the user may keep and change. None stays None."""
    if fault:
        fault = fault.copy()
        fault["causes"] = fault["causes"][:]
    return fault
