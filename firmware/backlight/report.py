"""A backlight in words and figures."""

from micropython import const

from backlight.faults import copy_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.light import Backlight

# IEEE 1789 allows a modulation of 0.0333 f percent for no effect, and 0.08 f for low risk.
# PWM modulates by 100 %.
_NO_EFFECT_HZ = const(3000)
_LOW_RISK_HZ = const(1250)
_FLICKER = const(("risk", "low_risk", "no_effect"))


def status(light: "Backlight", uptime_ms: int) -> "dict[str, Any]":
    chip, note, fault = light.chip, light.note, light.monitor.fault
    current, share = chip.output()
    pwm, full_ma = chip.pwm, chip.current_ma
    in_use_hz = (pwm.tuning if share else pwm.setting).hz if pwm else None
    flicker = in_use_hz and _FLICKER[(in_use_hz >= _LOW_RISK_HZ) + (in_use_hz >= _NO_EFFECT_HZ)]
    status: dict[str, Any] = {
        "name": light.name,
        "chip": chip.name,
        "state": light.state(),
        "brightness": light.brightness(),
        "target": light.target(),
        "duty": round(100 * current * share, 4),
        "freq": chip.freq(),
        "freq_in_use": in_use_hz,
        "on_time_ns": pwm and round(share * pwm.tuning.period_ns),
        "current_ma": full_ma and round(full_ma * (current or 1), 3),
        "flicker": flicker if 0 < share < 1 else "none",
        "fault": copy_of(fault),
        "note": note if note is None or isinstance(note, str) else repr(note),
        "limits": light.limits(),
        "uptime_ms": uptime_ms,
    }
    status.update(light.details)
    return status


def summary(status: "dict[str, Any]") -> str:
    text = "<backlight %r: %s, %s" % (status["name"], status["chip"], status["state"])
    if status["brightness"]:
        text += ", level %g (%.4g %% light)" % (status["brightness"], status["duty"])
    if status["freq"]:
        text += ", %d Hz" % status["freq"]
    if status["fault"]:
        text += ", " + status["fault"]["kind"]
    return text + ">"
