"""Dimming and going dark without activity, and what counts as activity."""

import pytest

import ddc_pc
from rigs import NEW, PORTS, assert_pins_agree, board, each_mcu

GPIOS = {  # The wake pin, the encoder's A and B, and `follow`.
    "rp2040": (2, 6, 7, 3),
    "esp32": (5, 13, 14, 35),
    "esp32s3": (2, 15, 16, 17),
}
CHOSEN, DIMMED = 80, 10
DIM_MS, OFF_MS, FADE_MS = 2000, 5000, 600
STAGES = {"dim": DIM_MS + FADE_MS, "off": OFF_MS + FADE_MS}
each_stage = pytest.mark.parametrize("stage", STAGES)


@pytest.fixture
def start(make_bench):
    def start(mcu="rp2040", version=NEW, *, stage=None, wired=(), pins=(), **keys):
        gpios = dict(zip(("wake", "encoder_a", "encoder_b", "follow"), GPIOS[mcu], strict=True))
        pins = {role: gpios[role] for role in ("wake", *wired)} | dict(pins)
        keys = {"idle_dim": "2 s", "idle_off": "5 s"} | keys
        keys = {key: value for key, value in keys.items() if value}
        bench = make_bench(board("pm6600", mcu, pins=pins, **keys), version=version, boot=False)
        if "enable" in bench.wires:
            bench.wires["enable"].drive(1)
        if "knob" in bench.wires:
            bench.wires["knob"].voltage = 0.8
        if "follow" in bench.wires:
            bench.wires["follow"].drive_pwm(1000, 60)
        bench.boot()
        bench.bl.brightness(CHOSEN)
        if stage:
            bench.run(STAGES[stage])
            assert bench.bl.brightness() == {"dim": DIMMED, "off": 0}[stage]
        return bench

    return start


def press(bench, button, hold_ms=60):
    for level, ms in (0, hold_ms), (None, 300):
        bench.wires[button].drive(level)
        bench.run(ms)


def move(bench, ms=1):
    bench.wires["wake"].drive(1)
    bench.run(ms)
    bench.wires["wake"].drive(0)
    bench.run(100)


@each_mcu(PORTS)
def test_it_dims_and_then_goes_dark_and_the_choice_stays(start, mcu, version):
    bench = start(mcu, version)
    for ms, level, limits in (
        (DIM_MS - 60, CHOSEN, {}),
        (FADE_MS, DIMMED, {"idle": DIMMED}),
        (OFF_MS - DIM_MS - FADE_MS, DIMMED, {"idle": DIMMED}),
        (FADE_MS + 100, 0, {"idle": 0}),
    ):
        bench.run(ms)
        status = bench.bl.status()
        assert (status["brightness"], status["limits"], status["target"]) == (
            level,
            limits,
            CHOSEN,
        )
        assert_pins_agree(bench)


@pytest.mark.parametrize(
    ("keys", "levels"),
    [
        ({"idle_dim": None}, [CHOSEN, 0]),
        ({"idle_off": None, "idle_level": 25}, [25, 25]),
        ({"idle_level": 90}, [CHOSEN, 0]),
    ],
)
def test_either_time_can_be_left_out(start, keys, levels):
    bench = start(**keys)
    for level in levels:
        bench.run(3000)
        assert bench.bl.brightness() == level


ACTIVITIES = {
    "wake": (lambda bench: bench.bl.wake(), CHOSEN),
    "motion": (move, CHOSEN),
    "on": (lambda bench: bench.bl.on(), CHOSEN),
    "brightness": (lambda bench: bench.bl.brightness(60), 60),
    "duty": (lambda bench: bench.bl.duty(100), 100),
    "step": (lambda bench: bench.bl.step(-5), CHOSEN - 5),
    "request": (lambda bench: bench.bl.request(60), 60),
}


@each_stage
@pytest.mark.parametrize("name", ACTIVITIES)
def test_activity_wakes_it_and_starts_the_times_afresh(start, stage, name):
    bench, (act, level) = start(stage=stage), ACTIVITIES[name]
    act(bench)
    bench.run(DIM_MS - 200)
    assert bench.bl.brightness() == level
    assert_pins_agree(bench)
    bench.run(200 + FADE_MS)
    assert bench.bl.brightness() == DIMMED


def test_activity_before_the_time_is_up_puts_it_off(start):
    bench = start()
    for _ in range(4):
        bench.run(DIM_MS - 100)
        assert not bench.bl.limits()
        bench.bl.wake()


def test_reads_limits_and_signals_are_no_activity(start):
    bench = start(wired=["follow"], pins={"ddc_sda": 0, "ddc_scl": 1})
    for turn in range(12):
        bench.bl.status(), bench.bl.brightness(), bench.bl.duty()
        bench.bl.limit("mine", 90 + turn % 2)
        bench.bl.request(50 + turn, save=False)
        bench.wires["follow"].drive_pwm(1000, 40 + 4 * turn)
        ddc_pc.get(bench, ddc_pc.BRIGHTNESS)
        bench.run(500)
    assert bench.light() == 0
    assert ddc_pc.get(bench, ddc_pc.POWER) == 4


def test_a_signal_that_switches_on_after_the_time_is_up_shows_nothing(make_bench):
    bench = make_bench(board("generic", without=["vin", "en"], idle_off="2 s"))
    bench.bl.on()
    bench.bl.request(on=False, save=False)
    bench.run(3000)
    since_ns = bench.clock.now_ns
    bench.bl.request(on=True, save=False)
    bench.run(1000)
    assert (bench.chip.peak_light(since_ns), bench.bl.is_on()) == (0, True)


@each_mcu(PORTS)
@pytest.mark.parametrize("active", ["high", "low"])
def test_the_wake_pin_is_activity_for_as_long_as_it_is_active(start, mcu, version, active):
    bench = start(mcu, version, stage="off", wake_active=active)  # Unplugged, it is inactive.
    bench.wires["wake"].drive(int(active == "high"))
    bench.run(OFF_MS + 1300)
    bench.wires["wake"].drive(None)
    bench.run(DIM_MS - 50)
    assert (bench.bl.brightness(), bench.bl.limits()) == (CHOSEN, {})
    bench.run(FADE_MS)
    assert bench.bl.brightness() == DIMMED


@each_mcu(PORTS)
def test_a_touch_that_is_over_before_any_callback_runs_wakes_it(start, mcu, version):
    bench = start(mcu, version, stage="off")
    for level in 1, 0:
        bench.wires["wake"].drive(level)
        bench.block(0.1)
    bench.run(100)
    assert bench.bl.brightness() == CHOSEN


def test_motion_that_meets_a_full_queue_still_ends_the_dimming(start):
    bench = start(stage="dim")
    while bench.mcu.schedule(lambda _: None, None):
        pass
    bench.wires["wake"].drive(1)
    bench.run(150)
    assert bench.bl.brightness() == CHOSEN


@pytest.mark.parametrize("stage", [None, *STAGES])
def test_motion_never_undoes_an_off(start, stage):
    bench = start(stage=stage)
    bench.bl.off()
    since_ns = bench.clock.now_ns
    for _ in range(2):
        move(bench, 500)
        bench.bl.wake()
        bench.run(OFF_MS + 1000)
    assert bench.chip.peak_light(since_ns) == 0


CONTROLS = {
    "up": (lambda bench: press(bench, "up"), CHOSEN + 5),
    "down": (lambda bench: press(bench, "down"), CHOSEN - 5),
    "power": (lambda bench: press(bench, "power"), 0),
    "right": (lambda bench: (bench.turn(1), bench.run(300)), CHOSEN + 5),
    "left": (lambda bench: (bench.turn(-1), bench.run(300)), CHOSEN - 5),
}
PANEL = {"also": ["up", "down", "power"], "wired": ["encoder_a", "encoder_b"]}


@each_mcu(PORTS)
@each_stage
@pytest.mark.parametrize("name", CONTROLS)
def test_a_press_or_a_detent_in_the_dark_only_wakes(start, mcu, version, stage, name):
    bench, (act, level) = start(mcu, version, stage=stage, **PANEL), CONTROLS[name]
    if stage == "off":
        act(bench)
        assert bench.bl.brightness() == CHOSEN
    act(bench)
    assert bench.bl.brightness() == level
    assert_pins_agree(bench)


def test_the_press_that_wakes_does_not_repeat(start):
    bench = start(stage="off", **PANEL)
    press(bench, "down", hold_ms=1200)
    assert bench.bl.brightness() == CHOSEN


def test_only_the_first_detent_of_a_turn_is_spent_on_waking(start):
    bench = start(stage="off", **PANEL)
    bench.turn(-5, ms_each=5)
    bench.run(100)
    assert bench.bl.brightness() == CHOSEN - 4 * 5


def test_a_press_switches_on_a_light_that_has_long_been_off(start):
    bench = start(stage="off", **PANEL)
    bench.bl.request(on=False, save=False)
    press(bench, "power")
    assert bench.bl.brightness() == CHOSEN


def test_a_users_own_limit_named_idle_does_not_swallow_presses(make_bench):
    bench = make_bench(board(also=["power"], boot="on"))
    bench.bl.limit("idle", 0)
    press(bench, "power")
    assert not bench.bl.is_on()


def test_it_idles_again_after_its_limit_was_lifted_by_hand(start):
    bench = start(stage="off")
    bench.bl.limit("idle", None)
    bench.bl.wake()
    bench.run(DIM_MS + FADE_MS)
    assert bench.bl.brightness() == DIMMED


DDC = {"pins": {"ddc_sda": 0, "ddc_scl": 1}}


def turn_knob(bench, share):
    bench.wires["knob"].voltage = share
    bench.run(700)


@each_stage
@pytest.mark.parametrize(
    ("keys", "act", "level"),
    [
        ({"also": ["knob"]}, lambda bench: turn_knob(bench, 0.5), 50.5),
        (DDC, lambda bench: ddc_pc.put(bench, ddc_pc.BRIGHTNESS, 60), 60),
        (DDC, lambda bench: ddc_pc.put(bench, ddc_pc.POWER, 1), CHOSEN),
    ],
    ids=["knob", "ddc-level", "ddc-on"],
)
def test_the_knob_and_the_pc_wake_and_act(start, stage, keys, act, level):
    bench = start(stage=stage, **keys)
    act(bench)
    assert bench.bl.brightness() == pytest.approx(level, abs=0.5)
    assert_pins_agree(bench)


@each_stage
@pytest.mark.parametrize(
    ("keys", "act"),
    [
        ({}, lambda bench: bench.bl.off(300)),
        ({}, lambda bench: bench.bl.toggle()),
        ({"also": ["knob"]}, lambda bench: turn_knob(bench, 0)),
        (DDC, lambda bench: ddc_pc.put(bench, ddc_pc.POWER, 4)),
        ({"also": ["enable"]}, lambda bench: bench.wires["enable"].drive(0)),
    ],
    ids=["off", "toggle", "knob", "ddc", "enable"],
)
def test_an_off_never_brightens_first(start, stage, keys, act):
    bench = start(stage=stage, **keys)
    light, since_ns = bench.light(), bench.clock.now_ns
    act(bench)
    bench.run(500)
    assert bench.chip.peak_light(since_ns) <= light
    assert (bench.light(), bench.bl.is_on()) == (0, False)


def test_the_power_button_never_brightens_a_dimmed_light_first(start):
    bench = start(stage="dim", **PANEL)
    light, since_ns = bench.light(), bench.clock.now_ns
    press(bench, "power")
    assert (bench.chip.peak_light(since_ns), bench.light()) == (light, 0)


@each_stage
@pytest.mark.parametrize("drop_ms", [100, 6000])
def test_enable_going_active_wakes_it(start, stage, drop_ms):
    bench = start(stage=stage, also=["enable"])
    for level, ms in (0, drop_ms), (1, DIM_MS - 100):
        bench.wires["enable"].drive(level)
        bench.run(ms)
    assert bench.bl.brightness() == CHOSEN
    bench.run(200 + FADE_MS)
    assert bench.bl.brightness() == DIMMED


def test_after_a_power_cut_the_chosen_level_returns_and_idles_again(start):
    bench = start(stage="off", boot="restore")
    bench.power_cycle()
    bench.run(100)
    assert bench.bl.brightness() == CHOSEN
    bench.run(OFF_MS + FADE_MS)
    assert bench.light() == 0


@each_mcu(PORTS)
@pytest.mark.parametrize("why", ["idle", "off"])
def test_a_dark_board_lets_the_mcu_sleep(start, mcu, version, why):
    bench = start(mcu, version, stage="off" if why == "idle" else None, **PANEL)
    if why == "off":
        bench.bl.off()
        bench.bl.save()
    callbacks, since_ns = bench.callbacks, bench.clock.now_ns
    bench.import_module("machine").lightsleep(60_000)
    assert (bench.clock.now_ns - since_ns) / 1e6 == pytest.approx(60_000, abs=0.1)
    bench.run(60_000)
    assert bench.callbacks - callbacks <= (mcu != "rp2040")


def test_a_held_wake_pin_shares_the_eight_callbacks_a_second(start):
    bench = start()
    bench.wires["wake"].drive(1)
    bench.run(4000)
    callbacks = bench.callbacks
    bench.run(10_000)
    assert bench.callbacks - callbacks == 80


def test_it_stays_dark_through_the_clocks_wrap(start):
    bench = start(stage="off")
    since_ns = bench.clock.now_ns
    bench.run((1 << 30) + 10_000)
    assert bench.chip.peak_light(since_ns) == 0
    move(bench)
    assert bench.bl.brightness() == CHOSEN
