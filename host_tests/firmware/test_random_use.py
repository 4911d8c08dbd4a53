"""Hypothesis mixes every call, fault, bus error, input and reset."""

import contextlib
import os

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.internal.conjecture import providers
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from blsim import Bench
from rigs import CHIPS, LONG, NEW, OLD, PORTS, SETUPS, assert_pins_agree, board, each_mcu, light_at

SEED = int(os.environ.get("BACKLIGHT_SEED", "1"))
CEILING = 90
INPUTS = ["up", "down", "power", "knob", "enable"]
FADES = st.sampled_from([0, 0, 1, 7, 60])


class User(RuleBasedStateMachine):
    def __init__(self, wiring, version):
        super().__init__()
        self.bench = Bench(wiring, version=version, boot=False)
        self.chip = self.bench.chip
        self.bench.wires["enable"].drive(1)
        self.bench.wires["knob"].voltage = 0.4
        self.most_asked = 0  # The highest level asked for since the light last stood still.
        self.most_ever = 50
        self.since_ns = 0
        self.floor = 0
        self.limits, self.limited_ns = {}, 0
        self.bench.boot()
        self.idle(25)

    @contextlib.contextmanager
    def call(self):
        errors = ValueError, self.bench.import_module("backlight").BacklightError
        with contextlib.suppress(*errors):
            yield self.bench.bl
        self.note_wish()

    def note_wish(self):
        """The level is the firmware's word; the light that it allows is worked out here."""
        status = self.bench.bl.status()
        assert max(status["target"], status["brightness"]) <= CEILING
        self.most_asked = max(self.most_asked, status["target"], status["brightness"])
        self.most_ever = max(self.most_ever, self.most_asked)
        mode = getattr(self.bench.bl.chip, "dimming", str)()
        floors = {"pulse": 3.125, "pwm": 1.02, "hybrid": 0.032, "smbus": 0.391, "dpst": 0.391}
        floor = floors.get(mode) or min(1.05, 1.23e-4 * (status["freq"] or 10_000))
        self.floor = max(self.floor, floor)

    @rule(level=st.sampled_from([0, 0.001, 1, 12.34, 50, CEILING, 100]), ms=FADES)
    def brightness(self, level, ms):
        with self.call() as bl:
            bl.brightness(level, ms)
            assert bl.status()["target"] == (max(level, 0.01) if level else 0)

    @rule(name=st.sampled_from(["on", "off", "toggle"]), ms=FADES)
    def switch(self, name, ms):
        with self.call() as bl:
            getattr(bl, name)(ms)

    @rule(name=st.sampled_from(["step", "duty"]), value=st.floats(-20, 60), ms=FADES)
    def adjust(self, name, value, ms):
        with self.call() as bl:
            getattr(bl, name)(value, ms)

    @rule(level=st.sampled_from([None, 0, 30, 200]), on=st.sampled_from([None, True]), ms=FADES)
    def request(self, level, on, ms):
        self.bench.bl.request(level, on, ms=ms)
        self.note_wish()

    @rule(name=st.sampled_from("ab"), level=st.sampled_from([None, None, 0, 5, 40]), ms=FADES)
    def limit(self, name, level, ms):
        self.within_the_rules()
        self.limits[name] = 100 if level is None else level
        with self.call() as bl:
            bl.limit(name, level, ms)
            if getattr(self.chip, "stretch_ms", 0):  # Each write then takes longer than a fade.
                bl.wait()
        self.idle(ms + 25)  # Its fade, and then a period of the slowest PWM.
        self.limited_ns = self.bench.clock.now_ns

    @rule(hz=st.sampled_from([100, 333, 1000, 2500, 20_000]))
    def freq(self, hz):
        with self.call() as bl:
            bl.freq(hz)

    @rule(name=st.sampled_from(["wait", "retry", "save", "faults", "selftest"]))
    def other(self, name):
        with self.call() as bl:
            if name == "selftest":  # It shows levels of its own.
                self.most_asked = CEILING
            getattr(bl, name)()

    @precondition(lambda self: self.chip.config.dimming)
    @rule(mode=st.sampled_from(["pwm", "pulse", "hybrid", "smbus", "dpst", "pwmi"]))
    def dimming(self, mode):
        with self.call() as bl:
            bl.chip.dimming(mode)

    @precondition(lambda self: self.chip.config.dimming)
    @rule(value=st.sampled_from([2, 8, 31]))
    def chips_own_calls(self, value):
        with self.call() as bl:
            if hasattr(bl.chip, "current_step"):
                bl.chip.current_step(value)
            else:
                assert bl.chip.identify()["maker"] == 5
                bl.chip.short_threshold(value)

    @precondition(lambda self: hasattr(self.chip, "repair"))
    @rule(name=st.sampled_from(["over_voltage", "open_row", "short_row", "overheat"]))
    def fault(self, name):
        getattr(self.chip, name)()

    @precondition(lambda self: hasattr(self.chip, "repair"))
    @rule(ms=st.sampled_from([0.5, 30]))
    def outage(self, ms):
        self.chip.lose_power(ms)

    @precondition(lambda self: hasattr(self.chip, "hold_sda"))
    @rule(naks=st.integers(0, 2), stretch_ms=st.sampled_from([0, 10]), stuck=st.booleans())
    def bus_trouble(self, naks, stretch_ms, stuck):
        self.chip.nak_bytes, self.chip.stretch_ms = naks, stretch_ms
        if stuck:
            self.chip.hold_sda()

    @rule(button=st.sampled_from(["up", "down", "power"]), ms=st.sampled_from([5, 50]))
    def press(self, button, ms):
        for level in (0, None):
            self.bench.wires[button].drive(level)
            for _ in range(ms // 5):  # Often enough to see each level that is asked for.
                self.idle(5)
        self.idle(5)  # An ESP32 counts even the short one, 10 ms after it began.

    @rule(voltage=st.floats(0, 1))
    def turn_the_knob(self, voltage):
        knob = self.bench.wires["knob"]
        # On its way the knob asks for every level between where it was and where it ends.
        self.most_asked = max(self.most_asked, CEILING * max(voltage, knob.voltage) + 3)
        knob.voltage = voltage
        for _ in range(8):
            self.idle(100)

    @rule(level=st.sampled_from([0, 1]))
    def enable(self, level):
        self.bench.wires["enable"].drive(level)
        self.idle(40)

    @rule(ms=st.sampled_from([0.3, 2, 11, 70]))
    def idle(self, ms):
        self.bench.run(ms)
        self.note_wish()

    @rule(kind=st.sampled_from(["soft_reset", "hard_reset"]), deinit=st.booleans())
    def reset(self, kind, deinit):
        if deinit:
            with self.call() as bl:
                bl.deinit()
        getattr(self.bench, kind)()
        self.limits = {}
        self.bench.run(25)
        self.since_ns, self.most_asked = self.bench.clock.now_ns, 0
        self.note_wish()
        assert self.most_asked <= self.most_ever + 10  # A new floor moves the scale.

    @rule()
    def mend_and_settle(self):
        if hasattr(self.chip, "repair"):
            self.chip.repair()
            self.chip.cool()
            self.chip.stretch_ms = 0
        self.idle(250)
        target = self.bench.bl.status()["target"]
        self.bench.bl.off()
        self.bench.bl.brightness(target)
        self.bench.run(1100 if self.bench.bl.status()["fault"] else 25)
        assert_pins_agree(self.bench)
        self.within_the_rules()
        self.since_ns, self.most_asked, self.floor = self.bench.clock.now_ns, 0, 0
        self.note_wish()

    @invariant()
    def within_the_rules(self):
        assert not self.bench.violations
        assert not self.bench.mcu.callback_errors
        assert self.bench.bl.status()["note"] is None
        allowed = light_at(self.most_asked + 0.01, self.floor) + 0.02
        assert self.chip.peak_light(self.since_ns) <= allowed
        most = min([100, *self.limits.values()])
        allowed = most and light_at(most + 0.01, self.floor) + 0.02
        assert self.chip.peak_light(max(self.since_ns, self.limited_ns)) <= allowed


def use_at_random(monkeypatch, setup, mcu, version, runs):
    # Hypothesis also draws on the constants of whichever of our modules happen to be imported.
    monkeypatch.setattr(providers, "is_local_module_file", lambda path: False, raising=False)
    policy = ["retry", "off", "report"][SETUPS.index(setup) % 3 if mcu == "esp32c3" else 0]
    wiring = board(setup, mcu, also=INPUTS, max_brightness=CEILING, on_fault=policy)
    run_state_machine_as_test(
        seed(SEED)(lambda: User(wiring, version)),
        settings=settings(
            max_examples=runs,
            stateful_step_count=40,
            phases=list(Phase) if LONG else [Phase.generate],  # Shrinking takes minutes.
            deadline=None,
            database=None,
            suppress_health_check=list(HealthCheck),
        ),
    )


@pytest.mark.parametrize("setup", CHIPS)
def test_a_little_random_use(monkeypatch, setup):
    use_at_random(monkeypatch, setup, "rp2040", NEW, 4)


@pytest.mark.sweep
@each_mcu([*PORTS, ("esp32c3", OLD)] if LONG else [("rp2040", NEW), ("esp32c3", OLD)])
@pytest.mark.parametrize("setup", SETUPS)
def test_random_use(monkeypatch, setup, mcu, version):
    use_at_random(monkeypatch, setup, mcu, version, 60 if LONG else 12)
