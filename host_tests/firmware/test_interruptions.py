"""Ctrl-C, a MemoryError, the timer, a fault or a user's callback, at every line in turn.

A line counts once for each state of the pins in which it is reached. That is stricter than the
VM, which lets interruptions in only at a jump.
"""

import collections
import contextlib
import functools
import itertools

import pytest

from cutting_in import (
    follows_jump,
    is_outside_by_accident,
    is_shielded,
    needs_fork,
    run_traced,
    try_everywhere,
    would_be_true,
)
from hands import PC, Buttons, Knob, VideoBoard, set_enable
from rigs import LONG, NEW, OLD, SETUPS, assert_pins_agree, board, shown

LOW, HIGH = 12.5, 50  # Duties that every chip can make.


def fade(bench, duty):
    bench.bl.duty(duty, ms=8)
    bench.run(32)


def restart_after_a_fault(bench):
    bench.chip.over_voltage()
    bench.run(130)


def request(bench, duty, ms):
    bench.bl.request(duty and bench.bl.level_for(duty), True, ms=ms)
    bench.run(32)


def limit_and_lift(bench, level, ms=0):
    for each in level, None:
        bench.bl.limit("night", each, ms)
        bench.run(4 * ms)


# The duty before the call, the call, and the most light that it asks for.
CALLS = {
    "on": (0, lambda bench: bench.bl.duty(LOW), LOW),
    "off": (HIGH, lambda bench: bench.bl.toggle(), HIGH),
    "up": (LOW, lambda bench: bench.bl.brightness(70), HIGH),
    "down": (HIGH, lambda bench: bench.bl.step(-30), HIGH),
    "fade_on": (0, lambda bench: fade(bench, LOW), LOW),
    "fade_off": (HIGH, lambda bench: fade(bench, 0), HIGH),
    "request_on": (0, lambda bench: request(bench, LOW, 0), LOW),
    "request_down": (HIGH, lambda bench: request(bench, LOW, 8), HIGH),
    "limit": (HIGH, lambda bench: limit_and_lift(bench, 30), HIGH),
    "limit_fade": (HIGH, lambda bench: limit_and_lift(bench, 30, 8), HIGH),
    "limit_dark": (LOW, lambda bench: limit_and_lift(bench, 0), LOW),
    "wait": (LOW, lambda bench: (bench.bl.duty(HIGH, ms=6), bench.bl.wait()), HIGH),
    "freq": (LOW, lambda bench: bench.bl.freq(1700 - bench.bl.freq()), LOW),
    "retry": (LOW, lambda bench: bench.bl.retry(), LOW),
    "fault": (LOW, restart_after_a_fault, LOW),
    "save": (LOW, lambda bench: (bench.bl.save(), bench.bl.status(), bench.bl.faults()), LOW),
    "deinit": (LOW, lambda bench: bench.bl.deinit(), LOW),
    "dimming": (LOW, lambda bench: bench.bl.chip.dimming(other_mode(bench)), LOW),
    "threshold": (LOW, lambda bench: bench.bl.chip.short_threshold(2), LOW),
    "identify": (0, lambda bench: bench.bl.chip.identify(), 0),
}


def other_mode(bench):
    swap = {"hybrid": "pwm", "pwm": "pulse", "pulse": "hybrid", "pwmi": "smbus"}
    return swap.get(bench.bl.chip.dimming(), "pwmi")


def applies(call, kind, setup):
    if call == "fault" and kind not in ("ctrl_c", "memory"):
        return False  # It all happens in callbacks, which never nest.
    if kind == "limit" and call not in ("on", "up", "limit", "limit_fade", "request_down"):
        return False
    has_fault_pin = setup.startswith(("pm6600", "led7706"))
    if kind == "fault" and not has_fault_pin:
        return False
    on_the_bus = setup.startswith("pm6602") and setup != "pm6602-pins"
    return {
        "freq": not on_the_bus and setup != "pam2846-pulse",
        "fault": on_the_bus or has_fault_pin,
        "dimming": on_the_bus or setup.startswith("pam2846"),
        "threshold": on_the_bus,
        "identify": on_the_bus,
    }.get(call, True)


def raising(error):
    def interrupt(bench):
        raise error

    return interrupt


def cutting_in(bench, callback):
    bench.mcu.schedule(callback, None)
    while bench.mcu.run_pending():
        pass


def is_dim_paused(bench):
    """As in a change of frequency. To be held up there would break a rule, whatever the code."""
    if not ("dim" in bench.wires and "en" in bench.wires and bench.light() == 0):
        return False
    lit_level = int(bench.chip.config.dim_active == "high")
    signal = bench.wires["dim"].signal
    return bench.wires["en"].level and signal.period_ns and not signal.share(lit_level)


def timer_cuts_in(bench):
    def is_paused_later():
        bench.block(4)
        return is_dim_paused(bench)

    if not (is_dim_paused(bench) or (bench.light() and would_be_true(is_paused_later))):
        bench.block(4)  # Long enough for the next step of a sequence or a fade to fall due.
    cutting_in(bench, lambda _: None)


def fault_cuts_in(bench):
    bench.wires["fault"].drive(0)
    cutting_in(bench, lambda _: None)
    bench.wires["fault"].drive(None)


def user_cuts_in(bench):
    def callback(_):
        with contextlib.suppress(bench.import_module("backlight").BacklightError):
            bench.bl.off()

    cutting_in(bench, callback)


def limit_cuts_in(bench):
    cutting_in(bench, lambda _: bench.bl.limit("heat", 20))


INTERRUPTIONS = {
    "ctrl_c": raising(KeyboardInterrupt),
    "memory": raising(MemoryError),
    "timer": timer_cuts_in,
    "fault": fault_cuts_in,
    "user": user_cuts_in,
    "limit": limit_cuts_in,
}


def cases():
    """The short run sweeps the shared code once, and then each driver's and port's own."""
    everything = (".py",)
    if LONG:
        esp32s = itertools.cycle([("esp32", OLD), ("esp32s3", NEW)])
        rigs = [
            (setup, *mcu, everything)
            for setup in SETUPS
            for mcu in (("rp2040", NEW), next(esp32s))
        ]
    else:
        rigs = [
            ("pm6600", "rp2040", NEW, everything),
            ("led7706", "esp32", OLD, ("dimmer.py", "esp32.py", "background.py")),
            ("pam2846-hybrid", "rp2040", NEW, ("pam2846.py", "pulses.py")),
            ("pam2846-pulse", "esp32s3", NEW, ("pam2846.py", "pulses.py", "sequencer.py")),
            ("pm6602-smbus", "rp2040", NEW, ("pm6602.py", "smbus.py")),
        ]
    for (setup, mcu, version, files), call, kind in itertools.product(rigs, CALLS, INTERRUPTIONS):
        if applies(call, kind, setup) and (LONG or is_quick(call, kind, setup)):
            yield pytest.param(
                setup, mcu, version, files, call, kind, id=f"{setup}-{mcu}-{call}-{kind}"
            )


def is_quick(call, kind, setup):
    if call == "limit_dark":  # Below the choice, it runs the lines of "off" and "on".
        return (setup, kind) == ("pm6600", "ctrl_c")
    if setup == "pm6600":
        in_full = ("on", "up", "freq", "fade_on", "request_down", "limit")
        return kind in ("ctrl_c", "timer", "fault", "limit") or call in in_full
    if setup == "led7706":
        also = ("fade_off", "ctrl_c"), ("fade_off", "fault"), ("fault", "ctrl_c")
        return call in ("freq", "deinit") or (call, kind) in also
    is_the_cores = call.startswith(("save", "fade", "request", "limit_"))
    return kind == "ctrl_c" and not is_the_cores


def place(bench, kind, frame):
    """None if that interruption cannot come there."""
    mcu = bench.mcu
    if mcu.in_hard_irq or is_shielded(mcu, frame):
        return None
    if kind in ("ctrl_c", "memory") and is_outside_by_accident(frame):
        return None
    if mcu.in_callback and kind not in ("ctrl_c", "memory"):  # Callbacks never nest.
        return None
    if kind == "limit" and not follows_jump(
        frame
    ):  # Two writers of the limits need the VM's rule.
        return None
    pins = [bench.wires[role].level for role in ("en", "vin") if role in bench.wires]
    return frame.f_code.co_filename, frame.f_lineno, bench.light() > 0, *pins


def sweep(bench, call, kind, files=(".py",), every=1):
    before, act, most = CALLS[call]
    bench.bl.duty(before)
    bench.run(3)
    since_ns, errors = bench.clock.now_ns, bench.import_module("backlight")

    def make_the_call():
        with contextlib.suppress(errors.FaultError if kind == "fault" else ()):
            act(bench)

    def judge():
        if kind in ("ctrl_c", "memory"):  # It may have struck a callback outside its `try`.
            bench.mcu.callback_errors.clear()
        bench.run(50)
        if bench.bl.state() == "retrying":  # Until the restart has held.
            bench.run(2400)
        assert_pins_agree(bench)
        assert bench.light() == pytest.approx(bench.bl.duty(), abs=0.03), "a wish was left undone"
        assert bench.chip.peak_light(since_ns) < most + 0.02
        if kind == "limit":
            assert bench.bl.brightness() <= 20, "the callback's limit was lost"
        if call != "deinit":
            for name in bench.bl.limits():
                bench.bl.limit(name, None)
            bench.bl.on(ms=2)  # The timer starts the chip in fewer steps than a call does.
            bench.run(20)
            bench.bl.duty(25)
            bench.run(3)
            assert bench.light() == pytest.approx(25, abs=0.02), "it no longer obeys"
        assert not bench.violations
        assert not bench.mcu.callback_errors

    try_everywhere(
        make_the_call,
        lambda frame: place(bench, kind, frame),
        lambda: INTERRUPTIONS[kind](bench),
        judge,
        files,
        every,
    )


@pytest.mark.sweep
@pytest.mark.parametrize(("setup", "mcu", "version", "files", "call", "kind"), list(cases()))
@needs_fork
def test_an_interruption_at_every_line(make_bench, setup, mcu, version, files, call, kind):
    bench = make_bench(board(setup, mcu, freq=1000, vin_settle="2 ms"), version=version)
    sweep(bench, call, kind, files)


@pytest.mark.parametrize(
    ("call", "kind"),
    [("off", "ctrl_c"), ("limit", "memory"), ("freq", "timer"), ("on", "fault"), ("up", "user")],
)
@needs_fork
def test_an_interruption_at_a_sample_of_lines(make_bench, call, kind):
    sweep(make_bench(board(freq=1000, vin_settle="2 ms")), call, kind, every=7)


@pytest.mark.parametrize("call", ["level", "limit", "wake"])
@needs_fork
def test_the_timer_may_cut_in_after_any_jump(make_bench, call):
    """Also in the middle of a line, as a task takes its last turn and goes to sleep."""
    bench, turns = make_bench(board(boot="on", freq=1000)), []
    task = bench.bl.add_task(lambda: turns.append(1))
    task.wake(3)
    visits = collections.Counter()
    calls = {
        "level": lambda: bench.bl.brightness(20),
        "limit": lambda: bench.bl.limit("night", 20, 5),
        "wake": lambda: (task.wake(10), bench.bl.request(20)),
    }

    def place_after_a_jump(frame):
        if not follows_jump(frame) or bench.mcu.in_callback or bench.mcu.in_hard_irq:
            return None
        where = frame.f_code.co_filename, frame.f_lineno, frame.f_lasti
        visits[where] += 1  # A loop comes to each task in turn.
        return *where, visits[where]

    def judge():
        bench.run(50)
        assert (bench.bl.brightness(), bool(turns), bench.bl.note) == (20, True, None)
        assert bench.light() == pytest.approx(bench.bl.duty(), abs=0.03)

    try_everywhere(
        calls[call], place_after_a_jump, lambda: timer_cuts_in(bench), judge, event="opcode"
    )


@pytest.mark.sweep
@pytest.mark.parametrize("kind", ["ctrl_c", "memory"])
@pytest.mark.parametrize("control", [Buttons, Knob, PC, VideoBoard, "enable"])
@needs_fork
def test_no_wish_of_a_control_is_lost_at_any_line(make_bench, control, kind):
    hand = Knob(make_bench, also=["enable"]) if control == "enable" else control(make_bench)
    bench = hand.bench

    def place_in_a_control(frame):
        return place(bench, kind, frame) if "/controls/" in frame.f_code.co_filename else None

    def judge():
        bench.run(500)
        assert shown(bench) == pytest.approx(0 if control == "enable" else 20, abs=0.6)

    try_everywhere(
        (lambda: set_enable(bench, False)) if control == "enable" else hand.lower,
        place_in_a_control,
        lambda: INTERRUPTIONS[kind](bench),
        judge,
    )


def press_up(bench):
    for level, ms in (0, 60), (None, 800):
        bench.wires["up"].drive(level)
        bench.run(ms)


@pytest.mark.sweep
@pytest.mark.parametrize(("act", "level"), [(press_up, 5), (lambda bench: fade(bench, 100), 100)])
def test_ctrl_c_in_a_hard_interrupt_does_not_switch_it_off(make_bench, act, level):
    """MicroPython raises a pending Ctrl-C there too, and drops a handler that lets it out."""
    for turn in itertools.count():
        bench, lines = make_bench(board(also=["up"])), []

        def on_line(frame, bench=bench, lines=lines, turn=turn):
            if bench.mcu.in_hard_irq and not is_shielded(bench.mcu, frame):
                lines.append(frame.f_lineno)
                if len(lines) == turn + 1:
                    raise KeyboardInterrupt

        run_traced(functools.partial(act, bench), on_line)
        assert bench.bl.brightness() == level
        assert_pins_agree(bench)
        if turn == min(len(lines), 60):
            break
    assert turn > 10


@pytest.mark.parametrize("setup", SETUPS)
def test_a_full_scheduler_queue_only_delays_the_work(make_bench, setup):
    bench = make_bench(board(setup))

    def hog(_):
        bench.mcu.block(1e5)
        while bench.clock.now_ns < until_ns and bench.mcu.schedule(hog, None):
            pass

    for level in (60, 0):
        until_ns = bench.clock.now_ns + 60e6
        hog(None)
        bench.bl.brightness(level, ms=10)
        bench.run(110)
        assert bench.bl.brightness() == level
        assert_pins_agree(bench)


def test_ctrl_c_is_masked_while_boot_py_works(make_bench):
    bench = make_bench(board(boot="on"), boot=False)
    open_to_ctrl_c = set()

    def on_line(frame):
        if bench.mcu.interrupt_char == 3:
            open_to_ctrl_c.add(frame.f_code.co_name)

    run_traced(bench.boot, on_line)
    assert open_to_ctrl_c == {"<module>"}
    assert bench.mcu.interrupt_char == 3
