"""The checks. Each returns what it measured, or raises `Failed` or `Skipped`.

The expected values are the manual's and the datasheets'. The margins are for real silicon, where
a callback runs late behind a USB interrupt, a garbage collection or a miss in the flash's cache.
"""

from collections.abc import Callable
from functools import partial
from statistics import median

from boardtest import signals
from boardtest.rig import Rig

_FREQ_MARGIN = 0.005  # An ESP32's divider makes 998.4 Hz of 1 kHz.
_WIDTH_MARGIN_US = 1.5  # The stopwatch counts whole microseconds.
_DUTY_MARGIN = 0.002  # Of a period: a few of the PWM's counts.
_EARLY_MS, _LATE_MS = 15, 50  # An edge gets its time only once a running callback has ended.
_FAULT_MS = 30  # Far less than the poll's 125 ms, so it takes a working interrupt.
_FADE_MARGIN = 0.05  # Of its time, and of its way in lightness.
_FADE_STEPS = 50  # Among a hundred readings.


class Failed(Exception):
    """The board did not do what the manual says."""


class Skipped(Exception):
    """This board cannot measure it."""


def pwm(rig: Rig, hz: int) -> str:
    rig.start(freq=500)
    rig.ask("bl.duty(25), bl.freq(hz), bl.duty(25)", hz=hz)
    return _expect_pwm(rig, hz, 25)


def duty_change(rig: Rig) -> str:
    """Eight changes, spread over a period of 10 ms."""
    rig.start(freq=100)
    waits_us = []
    for phase_us in range(0, 10_000, 1250):
        rig.ask("bl.duty(25), measure.sleep_ms(50)")
        pulses = rig.ask("measure.duty_change(bl, dim, 75, phase_us)", phase_us=phase_us)
        starts_us = [start for start, width in pulses if abs(width - 7500) < 500]
        _require(bool(starts_us), "DIM did not go from 25 to 75 % in six periods")
        waits_us.append(starts_us[0])
    seen = f"at the pin within {max(waits_us) / 1000:.1f} ms at 100 Hz"
    _require(max(waits_us) <= 20_500, f"{seen}, which is over two periods")
    return seen


def active_low(rig: Rig) -> str:
    rig.start(dim_active="low")
    _expect_levels(rig, "before the first light", dim=1)
    rig.ask("bl.duty(25)")
    seen = _expect_pwm(rig, 1000, 25, lit_level=0)
    rig.ask("bl.off()")
    _expect_levels(rig, "when off", dim=1)
    return f"{seen} low, and flat high when off"


def power_sequence(rig: Rig) -> str:
    """PM6600 7.7. Its soft-start takes 2.8 V x 100 nF / 4 uA, after 2 ms for EN to rise."""
    rig.start(freq=100, vin_settle="100 ms", off_delay="60 ms", parts={"c_ss": "100 nF"})
    _expect_levels(rig, "before the first light", dim=0, vin=0, en=0)
    up, down = _switch(rig, 1, ["DIM", "VIN", "EN"]), _switch(rig, 0, ["EN", "VIN", "DIM"])
    waits = (
        ("VIN to EN", up["EN"] - up["VIN"], 100),
        ("soft-start", up["return"] - up["EN"], 72),
        ("EN off to VIN off", down["VIN"] - down["EN"], 60),
    )
    for name, ms, wanted_ms in waits:
        is_on_time = -_EARLY_MS <= ms - wanted_ms <= _LATE_MS
        _require(is_on_time, f"{name} took {ms:.0f} ms, not {wanted_ms}")
    return "in order, with waits of " + ", ".join(f"{ms:.0f}/{of}" for _, ms, of in waits) + " ms"


def pam2846_pulses(rig: Rig) -> str:
    """Each pulse takes off one of 32 steps, and the count wraps (datasheet, Method 3)."""
    _, *counts = _count_falls(rig, [32, 20, 19, 20])
    _require(counts == [12, 1, 31], f"steps 32, 20, 19, 20 took {counts} pulses, not [12, 1, 31]")
    return "12, 1 and 31 pulses, as the steps need"


def pam2846_hand_over(rig: Rig) -> str:
    """As the PIO or the RMT takes ENA and returns it, a glitch would add a fall."""
    counts = _count_falls(rig, [32, 0, 20, 0])
    if None in counts:
        raise Skipped("this MicroPython switches ENA's input off as the RMT takes the pad")
    wanted = [0, 1, 12, 1]
    _require(counts == wanted, f"ENA fell {counts} times at full, off, step 20, off, not {wanted}")
    return "no stray edge at on or off, and 12 pulses from off to step 20"


def fade(rig: Rig, ms: int) -> str:
    rig.start()
    rig.ask("bl.duty(20)")
    readings = rig.ask("measure.fade(bl, dim, 80, ms)", ms=ms)
    course = signals.course(readings, 1000, 20, 80, ms)
    seen = f"{course.ms:.0f} ms, {course.steps} steps seen, the largest {course.jump:.1%} of it"
    _require(abs(course.ms / ms - 1) <= _FADE_MARGIN, f"{seen}; it should take {ms} ms")
    is_smooth = course.steps >= _FADE_STEPS and course.jump <= _FADE_MARGIN
    _require(is_smooth, f"{seen}; that is not smooth")
    _require(course.error <= _FADE_MARGIN, f"{seen}; it strays {course.error:.0%} from its course")
    return seen


def fault(rig: Rig) -> str:
    """Five faults, spread over the firmware's poll. The pin's own pull-down stands for the chip."""
    rig.ask("pads.pull_down(measure.Pin(fault))")  # Only the firmware's pull-up can lift it.
    rig.start(roles="dim en vin fault", on_fault="off")
    _require(rig.ask("measure.Pin(fault)()") == 1, "FAULT has no pull-up")
    rig.ask("bl.duty(25)")
    times_us = []
    for delay_ms in range(0, 125, 25):
        _expect_levels(rig, "with FAULT high", en=1)
        time_us, status = rig.ask(
            "measure.pull_fault_low(fault, en, delay_ms), bl.status()", delay_ms=delay_ms
        )
        _require(time_us is not None, "EN stayed high with FAULT low")
        kind = status["fault"] and status["fault"]["kind"]
        _require(kind == "fault_pin", f"the status has the fault {kind}, not fault_pin")
        times_us.append(time_us)
        rig.ask("bl.retry()")
    seen = f"reported, and EN off after {median(times_us) / 1000:.1f} ms"
    _require(median(times_us) <= 1000 * _FAULT_MS, f"{seen}, which is over {_FAULT_MS} ms")
    return seen


def save(rig: Rig) -> str:
    """The firmware saves by itself after 3 s, and erasing a sector can take 0.4 s."""
    rig.start(autosave=True, freq=500)
    rig.ask("bl.freq(1000), bl.duty(30), measure.sleep_ms(4500)")
    rig.forget_unsaved()
    rig.soft_reset()
    _expect_levels(rig, "after the reset", vin=1, en=1)
    return f"{_expect_pwm(rig, 1000, 30)} came back from the flash"


def soft_reset_to_dark(rig: Rig) -> str:
    rig.start(boot="off")
    rig.ask("bl.duty(25)")
    _expect_levels(rig, "before the reset", dim=None, vin=1, en=1)
    rig.soft_reset()
    _expect_levels(rig, "after the reset", dim=0, vin=0, en=0)
    return 'DIM, VIN and EN are low with boot = "off"'


def soft_reset_stays_lit(rig: Rig) -> str:
    fallen = "pads.has_fallen(en), pads.has_fallen(vin)"
    rig.start()
    rig.ask("bl.duty(25), pads.forget_falls(en), pads.forget_falls(vin)")
    rig.soft_reset()
    _require(not any(rig.ask(fallen)), "EN or VIN fell in the reset")
    seen = _expect_pwm(rig, 1000, 25)
    rig.ask("bl.off()")
    _require(all(rig.ask(fallen)), "the pads' edge latches did not see bl.off() either")
    return f"EN and VIN never fell, and DIM kept {seen}"


def for_port(port: str) -> dict[str, Callable[[Rig], str]]:
    """The checks by name, in their order."""
    own: dict[str, dict[str, Callable[[Rig], str]]] = {
        "rp2": {"Soft reset, lit": soft_reset_stays_lit},
        "esp32": {"Fade of 10 s": partial(fade, ms=10_000)},
    }
    return {
        "PWM at 100 Hz": partial(pwm, hz=100),
        "PWM at 1 kHz": partial(pwm, hz=1000),
        "PWM at 20 kHz": partial(pwm, hz=20_000),
        "Duty change": duty_change,
        "Active-low DIM": active_low,
        "Power sequence": power_sequence,
        "PAM2846 pulses": pam2846_pulses,
        "ENA hand-over": pam2846_hand_over,
        "FAULT": fault,
        "Save": save,
        "Soft reset, dark": soft_reset_to_dark,
        "Fade of 1 s": partial(fade, ms=1000),
        **own[port],
    }


def _require(holds: bool, complaint: str) -> None:
    if not holds:
        raise Failed(complaint)


def _expect_levels(rig: Rig, when: str, **wanted: int | None) -> None:
    """None stands for a running PWM."""
    words = {0: "low", 1: "high", None: "pulsing"}
    found = rig.ask(
        "[measure.steady_level(gpio) for gpio in gpios]", gpios=[rig.pins[role] for role in wanted]
    )
    for (role, level), seen in zip(wanted.items(), found, strict=True):
        _require(seen == level, f"{role.upper()} is {words[seen]} {when}, not {words[level]}")


def _expect_pwm(rig: Rig, hz: int, percent: int, lit_level: int = 1) -> str:
    _, lit, dark = rig.ask(
        "measure.sleep_ms(30), measure.pulses(dim, lit, n), measure.pulses(dim, 1 - lit, n)",
        lit=lit_level,
        n=min(hz // 5, 100),
    )
    _require(lit and dark, f"DIM stands still, and should pulse at {hz} Hz")
    width_us = signals.whole_width_us(lit)
    period_us = signals.period_us(lit, width_us + signals.whole_width_us(dark))
    seen = f"{1e6 / period_us:.1f} Hz at {100 * width_us / period_us:.1f} %"
    margin_us = _WIDTH_MARGIN_US + _DUTY_MARGIN * period_us
    _require(
        abs(1e6 / period_us / hz - 1) <= _FREQ_MARGIN
        and abs(width_us - period_us * percent / 100) <= margin_us,
        f"{seen}, not {hz} Hz at {percent} %",
    )
    return seen


def _switch(rig: Rig, level: int, order: list[str]) -> dict[str, float]:
    """When each line moved and the call returned, in milliseconds."""
    events = rig.ask("measure.switch(bl, dict(DIM=dim, VIN=vin, EN=en), level)", level=level)
    moved = [name for name, _ in events if name in order]
    verb = "rose" if level else "fell"
    _require(moved == order, f"the lines {verb} as {', '.join(moved)}, not {', '.join(order)}")
    return {name: time_us / 1000 for name, time_us in events}


def _count_falls(rig: Rig, steps: list[int]) -> list[int | None]:
    rig.start(roles="en vin", chip="pam2846", dimming="pulse")
    if not rig.ask("pads.can_count()"):
        raise Skipped("it takes esp32.PCNT, which came with MicroPython 1.26 and is not on a C3")
    return rig.ask("measure.falls_at_steps(bl, en, steps)", steps=steps)
