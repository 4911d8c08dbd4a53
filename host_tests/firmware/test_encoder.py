"""A rotary encoder: both kinds, bouncing contacts, and each way of counting."""

import itertools
import random
import sys

import pytest

import blboard
from rigs import NEW, OLD, assert_pins_agree, board, each_mcu

GPIOS = {"rp2040": (6, 7), "rp2350": (6, 7), "esp32": (13, 14), "esp32s3": (15, 16)}
GPIOS["esp32c3"] = 0, 1
QUICK = [("rp2040", NEW), ("rp2350", OLD), ("esp32", (1, 26, 0)), ("esp32s3", NEW)]
SLOW = [("esp32", (1, 25, 0)), ("esp32c3", NEW)]
WAYS = [QUICK[0], QUICK[3], SLOW[1]]  # Hard interrupts, a pulse counter, and soft interrupts.
each_kind = pytest.mark.parametrize("transitions", [2, 4])


def wiring(mcu="rp2040", **keys):
    pins = dict(zip(("encoder_a", "encoder_b"), GPIOS[mcu], strict=True))
    return board("pm6600", mcu, pins=pins, **{"button_step": 1, "boot": "on"} | keys)


@pytest.fixture
def start(make_bench):
    def start(mcu="rp2040", version=NEW, transitions=4, **keys):
        bench = make_bench(wiring(mcu, encoder_transitions=transitions, **keys), version=version)
        bench.control("encoder").bounce_ms = 0.5
        bench.run(50)
        assert bench.bl.brightness() == 50
        return bench

    return start


def level(bench):
    bench.run(50)
    return bench.bl.brightness()


def test_it_turns_up_when_a_closes_first(start):
    bench = start()
    for contact, to in ("a", 0), ("b", 0), ("a", None), ("b", None):
        bench.wires["encoder_" + contact].drive(to)
        bench.run(10)
    assert level(bench) == 51


@each_kind
@pytest.mark.parametrize(
    ("mcu", "version", "ms_each"), [(*mcu, 5) for mcu in QUICK] + [(*mcu, 50) for mcu in SLOW]
)
def test_no_detent_is_lost_or_reversed(start, mcu, version, ms_each, transitions):
    bench, dice, expected = start(mcu, version, transitions), random.Random(1), 50
    for _ in range(12):
        goal, since_ns = dice.randint(30, 70), bench.clock.now_ns
        bench.turn(goal - expected, ms_each)
        assert level(bench) == goal
        lights = [light for _, light, _ in bench.chip.light_trace(since_ns)]
        assert lights == sorted(lights, reverse=goal < expected)
        expected = goal
    for detents in 7, -3, 1, -1, 1, -9, 2:  # With no pause at the turns.
        bench.turn(detents, ms_each)
    assert level(bench) == expected - 2
    assert_pins_agree(bench)


@each_mcu(QUICK)
@each_kind
@pytest.mark.parametrize("way", ["block", "wait_on_socket"])
def test_it_counts_while_the_program_is_in_a_long_call(start, mcu, version, transitions, way):
    bench = start(mcu, version, transitions)
    getattr(bench, way)(bench.control("encoder").start_turn(-37, 5) + 100)
    assert level(bench) == 13


@each_mcu(QUICK)
def test_a_quick_turn_leaves_the_callback_queue_to_the_user(start, mcu, version):
    bench, ticks = start(mcu, version), []
    timer = bench.import_module("machine").Timer(-1 if bench.mcu.is_rp2 else 0)
    timer.init(period=10, callback=ticks.append)
    callbacks = bench.callbacks
    bench.turn(40, 5)
    assert len(ticks) == 20
    assert bench.callbacks - callbacks < 100  # There were 1120 edges.


@each_mcu(WAYS)
@each_kind
def test_rocking_between_two_detents_does_nothing(start, mcu, version, transitions):
    bench = start(mcu, version, transitions)
    most = transitions - 1
    for move, expected in (most, 50), (-2 * most, 50), (most + transitions, 51), (-most, 51):
        bench.run(bench.control("encoder").start_move(move, 400))
        assert level(bench) == expected


@each_mcu(WAYS)
@pytest.mark.parametrize(("transitions", "offset"), [(2, 1), (2, 2), (4, 1), (4, 2), (4, 3)])
def test_a_start_between_two_detents_leaves_no_slack(
    make_bench, mcu, version, transitions, offset
):
    bench = make_bench(wiring(mcu, encoder_transitions=transitions), version=version, boot=False)
    bench.run(bench.control("encoder").start_move(offset, 10))
    bench.boot()
    bench.run(bench.control("encoder").start_move(4 - offset, 10))
    first = level(bench)
    for detents, change in (1, 1), (-1, 0), (-1, -1), (1, 0):
        bench.turn(detents, 50)
        assert level(bench) == first + change


@each_kind
def test_edges_that_soft_interrupts_miss_never_turn_it_the_wrong_way(start, transitions):
    bench, dice, last = start("esp32c3", NEW, transitions), random.Random(2), 50
    for way in (1, -1) * 10:
        bench.control("encoder").start_turn(way * 3, 20)
        bench.run(dice.uniform(0, 50))
        bench.block(40 / transitions - 1)  # It may hide one whole transition.
        bench.run(60)
        assert 0 < way * (level(bench) - last) <= 3
        last = level(bench)


def test_a_detent_is_one_button_step_and_stops_at_the_ends(start):
    bench = start(button_step=5, max_brightness=80)
    for detents, expected in (2, 60), (30, 80), (-1, 75), (-30, 1), (1, 6):
        bench.turn(detents, 5)
        assert level(bench) == expected


def test_up_switches_on_and_down_does_not(start):
    bench = start(button_step=5)
    bench.bl.off()
    bench.turn(-2)
    assert level(bench) == 0
    bench.turn(2)
    assert level(bench) == 10


def test_its_level_is_saved(start):
    bench = start(boot="restore_on")
    bench.turn(7)
    bench.run(3500)
    bench.power_cycle()
    assert level(bench) == 57


@each_mcu(WAYS)
def test_it_goes_on_after_a_soft_reset_and_stops_at_deinit(start, mcu, version):
    bench = start(mcu, version)
    bench.soft_reset()
    bench.turn(3, 50)
    assert level(bench) == 53
    bench.bl.deinit()
    callbacks = bench.callbacks
    bench.turn(3)
    assert bench.callbacks == callbacks


def test_the_users_first_pulse_counter_is_left_alone(start):
    bench = start("esp32s3")
    machine = bench.import_module("machine")
    own = machine.Encoder(0, machine.Pin(17), machine.Pin(18))
    bench.turn(3, 5)
    assert (level(bench), own.value()) == (53, 0)


def test_an_encoder_beyond_the_counters_works_without_one(make_bench):
    lights = {
        f"panel{n}": {
            "chip": "generic",
            "boot": "on",
            "pins": {"dim": 4 + n, "encoder_a": 9 + n, "encoder_b": 38 + n},
        }
        for n in range(5)
    }
    # The S3 has PWM timers for only four.
    lights["panel4"] |= {"chip": "pam2846", "dimming": "pulse"}
    lights["panel4"]["pins"]["en"] = lights["panel4"]["pins"].pop("dim")
    bench = make_bench(blboard.from_dict({"mcu": "esp32s3", "backlight": lights}))
    for number, name in enumerate(lights):
        bench.run(bench.controls[name]["encoder"].start_turn(number + 1, 50) + 50)
    assert [light.target() for light in bench.backlights.values()] == [55, 60, 65, 70, 75]


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
@each_mcu(WAYS[:2])
def test_an_interruption_at_any_line_loses_no_detent(start, mcu, version, error):
    bench, expected = start(mcu, version), 50
    bench.control("encoder").bounce_ms = 0
    for turn in itertools.count():
        lines = []

        def trace(frame, event, _, lines=lines, turn=turn):
            code = frame.f_code
            if not code.co_filename.endswith(("controls/encoder.py", "press.py")):
                return None
            # What an interrupt calls never allocates.
            is_note = frame.f_back.f_code.co_filename.endswith("edges.py")
            is_open = error is KeyboardInterrupt or not is_note
            if event == "line" and is_open:
                lines.append(frame.f_lineno)
                if len(lines) == turn + 1:
                    raise error
            return trace

        previous, detents = sys.gettrace(), (2, -2)[turn % 2]
        sys.settrace(trace)
        try:
            bench.turn(detents, 5)
            bench.run(40)
        finally:
            sys.settrace(previous)
        expected += detents
        assert level(bench) == expected, lines[-1]
        if turn >= len(lines):
            break
    assert turn > 10
