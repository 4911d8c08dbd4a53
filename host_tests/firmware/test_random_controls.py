"""Every control in random turns, with limits, faults and resets, judged by the rule alone."""

import contextlib
import os
import random

import pytest

from ddc_pc import BRIGHTNESS, POWER, put
from hands import DDC_PINS, FOLLOW_PIN, press
from mqtt.homes import JOINED_MS, SECRETS, Home, networked
from rigs import LONG, PM6600_FLOOR, board, light_at, most_shown, shown
from rooms import sensor_board

SEED = int(os.environ.get("BACKLIGHT_SEED", "1"))
LEVELS = [20, 40, 60, 80, 100]
STEP = 15
SLACK = 0.8  # A knob, a signal and a sensor are measured.
IDLE_MS = 1_800_000  # No walk takes this long by itself.
LEVEL_BY_LUX = {10: 30, 100: 60, 1000: 100}
LIMIT_BY_CELSIUS = {25: 100, 72.5: 50}


class Rule:
    """What should show. It knows nothing of the firmware."""

    def __init__(self, level):
        self.level, self.limits = level, {}
        self.is_on = self.was_switched_on = self.is_enabled = True
        self.is_tripped = False

    def most(self):
        return min([100, *self.limits.values()])

    def shows(self):
        return min(self.level, self.most()) if self.is_on and not self.is_tripped else 0

    def choose(self, level=None, on=None, *, is_call=False):
        """By a person or a program."""
        self.level = level or self.level
        self.limits.pop("idle", None)
        if on is not None:
            self.was_switched_on = on
            self.switch(on and (is_call or self.is_enabled or self.is_on))

    def switch(self, on):
        self.is_on, self.is_tripped = on, self.is_tripped and on

    def step(self, change):
        self.choose()
        start, most = self.level * self.is_on, self.most()
        if change > 0 and start < most and (self.is_on or self.is_enabled):
            self.choose(min(start + change, most), True)
        elif change < 0 and start and most:
            self.choose(max(min(start, most) + change, 1), True)


class Walk:
    """Each `do_` works one control, and tells the rule. What follows `do_` must be on the board."""

    def __init__(self, bench, seed):
        self.bench, self.pick = bench, random.Random(seed).choice
        self.parts = {"bl", *bench.wires, *["mqtt"] * bool(bench.board.mqtt)}
        self.rule, self.dropped_ns = Rule(50), 0
        self.on_the_way = 0  # A level that may show in a turn, between its first and its last.
        self.dial = None  # The level that a knob, a signal or the room asks for.
        self.home = Home(bench, SECRETS) if "mqtt" in self.parts else None
        for part in self.parts & {"knob", "follow", "ambient_sda"}:
            self.move_dial(part, 60)
        if "enable" in self.parts:
            bench.wires["enable"].drive(1)
        bench.boot()
        bench.run(JOINED_MS if self.home else 1000)

    def take_turn(self):
        bench, rule = self.bench, self.rule
        names = [name for name in dir(self) if name.startswith("do_")]
        name = self.pick([name for name in names if name[3:].split("__")[0] in self.parts])
        before, since_ns = rule.shows(), bench.clock.now_ns
        getattr(self, name)()
        bench.run(1000)
        print(name, vars(rule))
        assert shown(bench) == pytest.approx(rule.shows(), abs=SLACK)
        assert bench.bl.target() == pytest.approx(rule.level * rule.is_on, abs=SLACK)
        assert most_shown(bench, since_ns) <= max(before, rule.shows(), self.on_the_way) + SLACK
        assert bench.bl.note is None
        self.on_the_way = 0

    def move_dial(self, part, level):
        if part == "knob":
            self.bench.wires["knob"].voltage = 0.023 + 0.954 * (level - 1) / 99
        elif part == "follow":
            self.bench.wires["follow"].drive_pwm(500, light_at(level, PM6600_FLOOR))
        else:
            self.bench.lux = {level: lux for lux, level in LEVEL_BY_LUX.items()}[level]
        self.dial = self.rule.level = level

    def other_than_the_dial(self, levels):
        return self.pick([level for level in levels if level != self.dial])

    def wakes_only(self):
        """A press on a panel that idling holds dark changes nothing else."""
        is_dark = self.rule.is_on and self.rule.limits.get("idle") == 0
        self.note_activity()
        return is_dark

    def note_activity(self):
        """What idling had hidden shows as soon as it ends."""
        self.rule.choose()
        self.on_the_way = self.rule.shows()

    def do_bl__call(self):
        level, ms = self.pick([0, *LEVELS]), self.pick([0, 300])
        is_refused = self.rule.is_tripped and level
        errors = self.bench.import_module("backlight")
        with pytest.raises(errors.FaultError) if is_refused else contextlib.nullcontext():
            self.bench.bl.brightness(level, ms)
            self.rule.choose(level, level > 0, is_call=True)

    def do_bl__request(self):
        level, on = self.pick([None, *LEVELS]), self.pick([None, True, True, False])
        self.bench.bl.request(level, on, ms=self.pick([None, 300]))
        self.rule.choose(level, on)

    def do_bl__limit(self):
        name, level = self.pick(["night", "lid"]), self.pick([None, None, None, 0, 25, 70])
        self.bench.bl.limit(name, level, self.pick([0, 300]))
        self.rule.limits[name] = 100 if level is None else level

    def do_bl__fault(self):
        if self.rule.is_tripped:
            self.bench.bl.retry()
            self.rule.is_tripped = False
        elif self.rule.shows():
            self.bench.chip.over_voltage()
            self.rule.is_tripped = True

    def do_bl__reset(self):
        bench, rule = self.bench, self.rule
        kind = self.pick(["soft_reset", "power_cycle"])
        print(kind)
        is_steady = kind == "soft_reset" and bench.mcu.is_rp2 and rule.shows()
        if not is_steady:  # It comes back from what was saved.
            bench.run(3200)
        getattr(bench, kind)()
        bench.run(JOINED_MS if self.home else 0)
        rule.limits = {"heat": rule.limits.get("heat", 100)}
        rule.is_tripped = False
        if self.dial and not (is_steady and "ambient_sda" in self.parts):
            rule.level = self.dial
        if "enable" in self.parts:
            rule.is_on, rule.was_switched_on, self.dropped_ns = rule.is_enabled, True, -1e12

    def do_power(self):
        if not self.wakes_only():
            self.rule.choose(on=not self.rule.is_on)
        press(self.bench, "power")

    def do_up(self):
        button = self.pick(["up", "down"])
        if not self.wakes_only():
            self.rule.step(STEP if button == "up" else -STEP)
        press(self.bench, button)

    def do_encoder_a(self):
        detent = self.pick([-1, 1])
        if not self.wakes_only():
            self.rule.step(STEP * detent)
        self.bench.turn(detent)

    def do_knob(self):
        level = self.other_than_the_dial(LEVELS)
        self.move_dial("knob", level)
        self.rule.choose(level)

    def do_follow(self):
        self.move_dial("follow", self.other_than_the_dial(LEVELS))

    def do_ambient_sda(self):
        self.bench.run(1000)  # A person's level holds against the room as it was just after.
        self.move_dial("ambient_sda", self.other_than_the_dial(LEVEL_BY_LUX.values()))
        self.bench.run(10_500)

    def do_enable(self):
        bench, rule = self.bench, self.rule
        if abs(bench.clock.now_ns - self.dropped_ns - 3e9) < 100e6:
            bench.run(200)
        rule.is_enabled = not rule.is_enabled
        bench.wires["enable"].drive(int(rule.is_enabled))
        if rule.is_enabled:
            is_brief = bench.clock.now_ns - self.dropped_ns < 3e9
            rule.choose(on=rule.was_switched_on or not is_brief)
        else:
            rule.switch(False)
            self.dropped_ns = bench.clock.now_ns

    def do_ddc_sda(self):
        level, power = self.pick([(20, 0), (60, 0), (100, 0), (0, 1), (0, 1), (0, 4)])
        put(self.bench, BRIGHTNESS if level else POWER, level or power)
        self.rule.choose(level, None if level else power == 1)

    def do_mqtt(self):
        level = self.pick([0, *LEVELS])
        fields = {"state": "ON", "brightness": level * 255 // 100} if level else {"state": "OFF"}
        self.home.command(**fields)
        self.rule.choose(level, level > 0)

    def do_mqtt__limit(self):
        self.rule.limits["mqtt"] = self.pick([100, 100, 0, 45])
        self.home.set("limit", str(self.rule.limits["mqtt"]))

    def do_ntc(self):
        self.bench.celsius = celsius = self.pick(list(LIMIT_BY_CELSIUS))
        self.rule.limits["heat"] = LIMIT_BY_CELSIUS[celsius]
        self.bench.run(500)

    def do_wake(self):
        self.note_activity()
        for level in 1, 0:
            self.bench.wires["wake"].drive(level)
            self.bench.run(100)

    def do_wake__nobody_comes(self):
        self.bench.skip(IDLE_MS)
        self.rule.limits["idle"] = 0 if "idle" in self.rule.limits else 10


KEYS = {"on_fault": "off", "boot": "restore", "button_step": STEP, "derate": [60, 85]}
IDLING = {"idle_dim": "30 min", "idle_off": "60 min"}
BUTTONS = ["up", "down", "power"]
NTC, ENCODER = {"ntc": 28}, {"encoder_a": 14, "encoder_b": 15}
# A light sensor excludes a knob and `follow`, and a broker would miss a board that idles for long.
BOARDS = {
    "monitor": lambda: networked(
        board(also=[*BUTTONS, "enable"], pins=FOLLOW_PIN | DDC_PINS | NTC, **KEYS)
    ),
    "desk": lambda: board(
        also=[*BUTTONS, "enable", "knob"], pins=DDC_PINS | NTC | {"wake": 6}, **KEYS, **IDLING
    ),
    "hall": lambda: sensor_board(
        setup="pm6600",
        also=["power"],
        pins=ENCODER | DDC_PINS | NTC | {"wake": 6},
        **KEYS,
        **IDLING,
    ),
    "esp32": lambda: networked(
        board(
            "pm6600",
            "esp32s3",
            also=BUTTONS,
            pins={"ntc": 2, "encoder_a": 15, "encoder_b": 16},
            **KEYS,
        )
    ),
}


def walk(make_bench, name, seed, turns):
    walker = Walk(make_bench(BOARDS[name](), boot=False), seed)
    walker.bench.bl.request(on=True)
    walker.bench.run(100)
    for _ in range(turns):
        walker.take_turn()


@pytest.mark.parametrize("name", BOARDS)
def test_a_short_walk(make_bench, name):
    walk(make_bench, name, SEED, 25)


@pytest.mark.sweep
@pytest.mark.parametrize("number", range(1, 40 if LONG else 4))
@pytest.mark.parametrize("name", BOARDS)
def test_a_long_walk(make_bench, name, number):
    walk(make_bench, name, 1000 * SEED + number, 120)
