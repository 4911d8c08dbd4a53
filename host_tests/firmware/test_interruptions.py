"""Ctrl-C, a MemoryError, the timer, a fault or a user's callback, at every line in turn.

A line counts once for each state of the pins in which it is reached. That is stricter than the
VM, which lets interruptions in only at a jump.
"""

import contextlib
import itertools
import linecache
import sys
import traceback

import pytest

import blboard
from blsim import Bench
from rigs import LONG, NEW, OLD, SETUPS, assert_pins_agree, board

FIRMWARE = str(blboard.FIRMWARE_DIR)
LOW, HIGH = 12.5, 50  # Duties that every chip can make.


def fade(bench, duty):
    bench.bl.duty(duty, ms=8)
    bench.run(32)


def restart_after_a_fault(bench):
    bench.chip.over_voltage()
    bench.run(130)


# The duty before the call, the call, and the most light that it asks for.
CALLS = {
    "on": (0, lambda bench: bench.bl.duty(LOW), LOW),
    "off": (HIGH, lambda bench: bench.bl.toggle(), HIGH),
    "up": (LOW, lambda bench: bench.bl.brightness(70), HIGH),
    "down": (HIGH, lambda bench: bench.bl.step(-30), HIGH),
    "fade_on": (0, lambda bench: fade(bench, LOW), LOW),
    "fade_off": (HIGH, lambda bench: fade(bench, 0), HIGH),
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


def timer_cuts_in(bench):
    is_dim_idle = any("retune" in frame.name for frame in traceback.extract_stack())
    if not is_dim_idle:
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


INTERRUPTIONS = {
    "ctrl_c": raising(KeyboardInterrupt),
    "memory": raising(MemoryError),
    "timer": timer_cuts_in,
    "fault": fault_cuts_in,
    "user": user_cuts_in,
}


def run_traced(bench, call, files, on_line):
    def trace(frame, event, _):
        if event == "line":
            on_line(frame)
        return trace

    def enter(frame, event, _):
        name = frame.f_code.co_filename
        return trace if name.startswith(FIRMWARE) and name.endswith(files) else None

    previous = sys.gettrace()
    sys.settrace(enter)
    try:
        with contextlib.suppress(KeyboardInterrupt, MemoryError):
            call(bench)
    finally:
        sys.settrace(previous)


def place(bench, frame):
    pins = [bench.wires[role].level for role in ("en", "vin") if role in bench.wires]
    return frame.f_code.co_filename, frame.f_lineno, bench.light() > 0, *pins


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
    if setup == "pm6600":
        return kind in ("ctrl_c", "timer", "fault") or call in ("on", "up", "freq", "fade_on")
    if setup == "led7706":
        return call in ("freq", "deinit") or (call in ("fade_off", "fault") and kind == "ctrl_c")
    return kind == "ctrl_c" and call not in ("save", "fade_on", "fade_off")


def is_open(bench, kind, frame):
    if bench.mcu.in_hard_irq:
        return False
    line = linecache.getline(frame.f_code.co_filename, frame.f_lineno)
    is_first = line.strip() == "try:" or "is_queued" in line
    if is_first and frame.f_code.co_name in ("_serve", "on_fault_edge"):
        return False  # The VM lets nothing in before a callback's first jump.
    return kind in ("ctrl_c", "memory") or not bench.mcu.in_callback  # Callbacks never nest.


def interrupt_at(bench, act, files, where, kind):
    hits = []

    def on_line(frame):
        if (
            frame.f_lineno == where[1]
            and is_open(bench, kind, frame)
            and place(bench, frame) == where
        ):
            hits.append(where)
            sys.settrace(None)
            INTERRUPTIONS[kind](bench)

    try:
        run_traced(bench, act, files, on_line)
    except bench.import_module("backlight").FaultError:
        assert kind == "fault"
    assert len(hits) == 1
    if kind in ("ctrl_c", "memory"):  # It may have struck a callback outside its `try`.
        bench.mcu.callback_errors.clear()


@pytest.mark.parametrize(("setup", "mcu", "version", "files", "call", "kind"), list(cases()))
def test_an_interruption_at_every_line(setup, mcu, version, files, call, kind):
    before, act, most = CALLS[call]
    wiring = board(setup, mcu, freq=1000, vin_settle="2 ms")

    def prepared():
        bench = Bench(wiring, version=version)  # `make_bench` would keep gigabytes of them.
        bench.bl.duty(before)
        bench.run(3)
        return bench

    bench, places = prepared(), {}
    run_traced(
        bench,
        act,
        files,
        lambda at: is_open(bench, kind, at) and places.setdefault(place(bench, at)),
    )
    assert places

    for where in places:
        print("interrupted at", where)
        bench = prepared()
        since_ns = bench.clock.now_ns
        interrupt_at(bench, act, files, where, kind)
        bench.run(50)
        if bench.bl.status()["state"] == "retrying":  # Until the restart has held.
            bench.run(2400)
        assert_pins_agree(bench)
        assert bench.chip.peak_light(since_ns) < most + 0.02
        if call != "deinit":
            bench.bl.duty(25)
            bench.run(3)
            assert bench.light() == pytest.approx(25, abs=0.02), "it no longer obeys"
        assert not bench.violations
        assert not bench.mcu.callback_errors


def press_up(bench):
    for level, ms in (0, 60), (None, 800):
        bench.wires["up"].drive(level)
        bench.run(ms)


@pytest.mark.parametrize(("act", "level"), [(press_up, 5), (lambda bench: fade(bench, 100), 100)])
def test_ctrl_c_in_a_hard_interrupt_does_not_switch_it_off(make_bench, act, level):
    """MicroPython raises a pending Ctrl-C there too, and drops a handler that lets it out."""
    for turn in itertools.count():
        bench, lines = make_bench(board(also=["up"])), []

        def on_line(frame, bench=bench, lines=lines, turn=turn):
            line = linecache.getline(frame.f_code.co_filename, frame.f_lineno)
            if bench.mcu.in_hard_irq and line.strip() != "try:":
                lines.append(line)
                if len(lines) == turn + 1:
                    raise KeyboardInterrupt

        run_traced(bench, act, (".py",), on_line)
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

    run_traced(bench, lambda bench: bench.boot(), (".py",), on_line)
    assert open_to_ctrl_c == {"<module>"}
    assert bench.mcu.interrupt_char == 3
