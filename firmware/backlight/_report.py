"""A backlight in words and figures. Loaded when somebody first asks."""

from micropython import const

from backlight._curve import light_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.light import Backlight

# IEEE 1789 allows a modulation of 0.0333 f percent for no effect, and 0.08 f for low risk.
# PWM modulates by 100 %.
_NO_EFFECT_HZ = const(3000)
_LOW_RISK_HZ = const(1250)

HELP = """\
brightness([level], ms=0)  perceived level, 0 to 100; ms fades, here and below
on(), off(), toggle()      on returns to the last lit level
step(change)               up or down from the target
duty([percent])            linear light
freq([hz])                 dimming frequency
wait(), await settled()    until fades and sequences end
status(), faults()         the present state, and the recent faults
on_fault(callback)         calls it with each new fault
retry()                    restart after a fault
selftest()                 check the wiring
save()                     store the settings now
deinit()                   power down and release the pins
chip                       what only this chip has"""


def status(backlight: "Backlight") -> "dict[str, Any]":
    chip, control = backlight.chip, backlight._control
    lightness = backlight._showing()
    running = lightness and chip._power._is_up()
    current, share = chip._shape(light_of(lightness)) if running else (0, 0)
    pwm, full_ma = chip._pwm, chip._current_ma
    fault, note = control.monitor.fault, control.note
    return {
        "name": backlight._name,
        "chip": chip._name,
        "state": control.state(),
        "brightness": backlight._level_of(lightness),
        "target": 0 if control.closed else backlight._level_of(control.target),
        "duty": round(100 * current * share, 4),
        "freq": chip.freq(),
        "on_time_ns": pwm and round(share * pwm._counts * pwm._count_ns),
        "current_ma": full_ma and round(full_ma * (current or 1), 3),
        "flicker": _flicker(chip.freq()) if 0 < share < 1 else "none",
        "fault": fault and dict(fault),
        "note": note if note is None or isinstance(note, str) else repr(note),
    }


def summary(status: "dict[str, Any]") -> str:
    text = "<backlight %r: %s, %s" % (status["name"], status["chip"], status["state"])
    if status["brightness"]:
        text += ", level %g (%.4g %% light)" % (status["brightness"], status["duty"])
    if status["freq"]:
        text += ", %d Hz" % status["freq"]
    if status["fault"]:
        text += ", " + status["fault"]["kind"]
    return text + ">"


def _flicker(freq_hz: int | None) -> str | None:
    if freq_hz is None:
        return None
    if freq_hz >= _NO_EFFECT_HZ:
        return "no_effect"
    return "low_risk" if freq_hz >= _LOW_RISK_HZ else "risk"
