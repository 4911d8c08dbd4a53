"""The level follows the room's light, and gives way to people and programs."""

import math
import random
from itertools import pairwise

import pytest

from rigs import PORTS, assert_pins_agree, each_mcu, light_at
from rooms import KINDS, near, sensor_board

SETTINGS = "backlight-settings.json"
each_kind = pytest.mark.parametrize("kind", KINDS)


@pytest.fixture
def room(make_bench):
    """A board that was powered up in a room of that light."""

    def make(lux=100, *args, version=(1, 28, 0), **keys):
        bench = make_bench(sensor_board(*args, **keys), version=version, boot=False)
        bench.lux = lux
        bench.boot()
        return bench

    return make


def stay(bench, lux, seconds):
    bench.lux = lux
    bench.run(1000 * seconds)
    return bench.bl.target()


def lights_since(bench, since_ns):
    return [light for _, light, _ in bench.chip.light_trace(since_ns)]


@each_kind
@each_mcu(PORTS)
@pytest.mark.parametrize(("lux", "level"), [(0, 10), (10, 30), (10**1.5, 45), (10**2.5, 80)])
def test_the_first_light_already_suits_the_room(room, kind, mcu, version, lux, level):
    bench = room(lux, kind, mcu, version=version, min_duty="1 %")
    bench.run(300)
    (first,) = set(lights_since(bench, 0)) - {0}
    assert light_at(level - 0.5, 1) < first < light_at(level + 0.5, 1)
    assert bench.bl.status()["lux"] == pytest.approx(lux, rel=0.01, abs=0.3)
    assert (bench.bl.status()["auto"], bench.bl.note) == (True, None)


@pytest.mark.parametrize(
    ("curve", "lux", "level"),
    [
        ([[0, 5], [100, 50]], 10, 27.5),
        ([[0, 5], [100, 50]], 0.8, 5),
        ([[0, 10], [5, 50]], math.sqrt(0.5 * 5), 30),
        ([[20, 15], [2000, 95]], 3, 15),
        ([[20, 15], [2000, 95]], 200, 55),
        ([[20, 15], [2000, 95]], 90_000, 95),
        ([[10, 80], [1000, 20]], 100, 50),
    ],
)
def test_the_curve_is_logarithmic_between_its_points_and_flat_beyond(room, curve, lux, level):
    assert room(lux, "ldr", ambient_curve=curve).bl.brightness() == near(level)


@each_kind
@pytest.mark.parametrize("lux", [3000, 20_000])
def test_bright_light_is_read_truly(room, kind, lux):
    assert room(lux, kind).bl.status()["lux"] == pytest.approx(lux, rel=0.03)


@each_kind
def test_full_sunlight_gives_the_most_that_is_allowed(room, kind):
    bench = room(10_000_000, kind, max_brightness=70)
    assert (stay(bench, 10_000_000, 1), bench.bl.note) == (70, None)


@each_kind
@pytest.mark.parametrize(
    ("first", "lux", "level", "seconds"), [(0, 1000, 100, 10), (1000, 0, 10, 15)]
)
def test_a_lasting_change_settles_in_time_by_a_slow_fade(room, kind, first, lux, level, seconds):
    bench = room(first, kind)
    bench.run(1300)
    bench.lux, levels = lux, []
    for _ in range(10 * seconds):
        bench.run(100)
        levels.append(bench.bl.brightness())
    assert levels[-1] == near(level)
    assert not bench.bl.is_fading()
    assert levels == sorted(levels, reverse=lux < first)
    assert max(abs(after - before) for before, after in pairwise(levels)) < 3.5
    assert_pins_agree(bench)


@each_kind
@pytest.mark.parametrize(("lux", "brief"), [(100, 0), (100, 20_000), (0, 1000)])
def test_a_shadow_or_a_flash_of_a_second_moves_nothing(room, kind, lux, brief):
    bench = room(lux, kind)
    level = bench.bl.target()
    for pause in (3.1, 3.4, 3.7, 4, 4.3, 9):
        assert (stay(bench, brief, 1), stay(bench, lux, pause)) == (level, level)


def test_a_flash_at_the_end_of_the_wait_is_not_taken_for_the_room(room):
    bench = room(10)
    stay(bench, 100, 3.7)
    assert stay(bench, 20_000, 1) == near(60)


@each_kind
@pytest.mark.parametrize("lux", [3, 300])
def test_ten_percent_of_noise_moves_nothing(room, kind, lux):
    bench, dice = room(1.1 * lux, kind), random.Random(1)
    level = bench.bl.target()
    assert stay(bench, 0.9 * lux, 20) == level
    assert {stay(bench, lux * dice.gauss(1, 0.1), 0.25) for _ in range(240)} == {level}


def test_noise_does_not_put_off_a_small_rise(room):
    bench, dice = room(100, "ldr"), random.Random(1)
    for _ in range(28):
        stay(bench, 145 * dice.gauss(1, 0.1), 0.25)
    assert bench.bl.target() == pytest.approx(60 + 40 * math.log10(1.45), abs=1.5)


def test_it_never_switches_and_keeps_the_level_ready_in_the_dark(room):
    bench = room(100)
    bench.bl.off()
    assert (stay(bench, 1000, 10), bench.chip.starts, bench.light()) == (0, 1, 0)
    bench.bl.on()
    assert bench.bl.brightness() == near(100)
    assert stay(bench, 0, 15) == 10


def test_a_board_that_boots_dark_stays_dark(room):
    bench = room(1000, boot="off")
    assert (stay(bench, 10, 10), bench.chip.starts) == (0, 0)


def test_a_change_during_a_fault_or_under_a_limit_shows_afterwards(room):
    bench = room(10, setup="pm6600", on_fault="off")
    bench.bl.limit("night", 20)
    bench.chip.overheat()
    stay(bench, 100, 10)
    bench.chip.cool()
    bench.bl.retry()
    assert bench.bl.brightness() == 20
    bench.bl.limit("night", None)
    assert bench.bl.brightness() == near(60)


@pytest.mark.parametrize(
    ("lux", "within", "beyond", "level"),
    [(100, 285, 10**2.5, 80), (100, 35, 10**1.5, 45), (0, 14, 16, 36), (30, 11, 9.2, 29.3)],
)
def test_a_level_holds_until_the_room_has_changed_threefold(room, lux, within, beyond, level):
    bench = room(lux)
    bench.bl.brightness(22)
    assert stay(bench, within, 20) == 22
    assert stay(bench, beyond, 12) == near(level)
    assert stay(bench, 2 * beyond, 10) > level + 5


def test_under_five_lux_counts_as_five(room):
    bench = room(14)
    bench.bl.brightness(22)
    assert stay(bench, 0, 20) == 22


@pytest.mark.parametrize(
    "call", ["step(-10)", "duty(3)", "request(22)", "brightness(22, ms=9000)"]
)
def test_each_way_to_set_a_level_holds(room, call):
    bench = room(100)
    exec(f"bl.{call}", bench.globals)
    level = bench.bl.target()
    assert stay(bench, 200, 10) == level < 55


def test_switching_and_limits_start_no_hold(room):
    bench = room(100)
    exec("bl.off(); bl.on(); bl.limit('night', 90)", bench.globals)
    assert stay(bench, 200, 10) == near(72)


def test_a_level_set_just_after_the_lamp_went_on_belongs_to_the_lit_room(room):
    bench = room(10)
    stay(bench, 300, 1.5)
    bench.bl.brightness(22)
    assert stay(bench, 300, 20) == 22
    assert stay(bench, 10, 12) == near(30)


def test_the_shadow_of_the_hand_on_the_button_does_not_end_the_hold(room):
    bench = room(300)
    stay(bench, 5, 0.6)
    bench.bl.brightness(22)
    stay(bench, 5, 0.4)
    assert stay(bench, 300, 20) == 22


def test_auto_stops_the_sensor_and_switching_it_on_ends_a_hold(room):
    bench = room(100)
    bench.bl.auto(False)
    assert stay(bench, 1000, 20) == near(60)
    status = bench.bl.status()
    assert (bench.bl.auto(), status["auto"], status["lux"]) == (False, False, 1000)
    for _ in range(2):
        bench.bl.brightness(22)
        bench.bl.auto(True)
        bench.bl.wait()
        assert (bench.bl.auto(), bench.bl.brightness()) == (True, 100)


def test_the_sensors_level_is_never_saved(room):
    bench = room(100)
    stay(bench, 1000, 40)
    assert SETTINGS not in bench.mcu.flash.files
    bench.bl.brightness(22)
    stay(bench, 1000, 4)
    saved = bench.mcu.flash.files[SETTINGS]
    assert stay(bench, 10, 40) == near(30)
    bench.bl.save()
    assert bench.mcu.flash.files[SETTINGS] == saved


def test_the_persons_level_starts_the_board_only_if_auto_is_off_or_the_sensor_missing(room):
    bench = room(100)
    bench.bl.brightness(22)
    stay(bench, 1000, 10)
    bench.power_cycle()
    assert bench.bl.brightness() == 100

    bench.control("ambient").unplug()
    bench.power_cycle()
    assert bench.bl.brightness() == 22
    bench.control("ambient").plug_in()
    assert stay(bench, 1000, 4) == 100

    bench.bl.auto(False)
    bench.run(4000)
    bench.power_cycle()
    assert (bench.bl.auto(), bench.bl.brightness(), stay(bench, 10, 15)) == (False, 22, 22)


@pytest.mark.parametrize("setup", ["pm6600", "pm6602-smbus"])
@pytest.mark.parametrize(
    ("before", "later"),
    [
        ("", 72),
        ("bl.brightness(22)", 22),
        ("bl.brightness(22); bench.run(4000)", 22),
        ("bl.auto(False)", 60),
        ("bl.auto(False); bench.run(4000)", 60),
        ("bl.brightness(22); bl.auto(True); bl.wait()", 72),
    ],
)
def test_the_light_is_steady_through_a_soft_reset(room, setup, before, later):
    bench = room(100, setup=setup)
    stay(bench, 115, 0.2)
    exec(before, {"bl": bench.bl, "bench": bench})
    bench.run(25)
    since_ns, is_auto = bench.clock.now_ns, bench.bl.auto()
    for _ in range(2):
        bench.soft_reset()
        bench.run(5000)
    assert (len(set(lights_since(bench, since_ns))), bench.bl.auto()) == (1, is_auto)
    assert stay(bench, 200, 5) == near(later)


def test_a_shadow_during_a_soft_reset_moves_nothing(room):
    bench = room(100)
    stay(bench, 0, 0.5)
    since_ns = bench.clock.now_ns
    bench.soft_reset()
    stay(bench, 100, 10)
    assert len(set(lights_since(bench, since_ns))) == 1


def test_a_scratch_register_of_the_users_is_left_alone(room):
    bench, scratch_5 = room(100), 0x4005800C + 4 * 5  # RP2040 datasheet 4.7.6
    bench.import_module("machine").mem32[scratch_5] = 12345
    bench.soft_reset()
    assert stay(bench, 1000, 10) == 100
    assert bench.import_module("machine").mem32[scratch_5] == 12345


@each_kind
@pytest.mark.parametrize("lux", [0, 100])
def test_at_rest_it_shares_the_boards_eight_callbacks_a_second(room, kind, lux):
    bench = room(lux, kind)
    bench.run(1000)
    before = bench.callbacks
    bench.run(10_000)
    assert bench.callbacks - before == 80


@each_kind
def test_a_board_loads_only_its_own_sensor(room, kind):
    loaded = room(100, kind).import_module("sys").modules
    parts = {name.rsplit(".")[-1] for name in loaded if name.startswith("backlight.")}
    own = {kind} if kind == "ldr" else {kind, "bus", "smbus"}
    assert parts & {*KINDS, "bus", "smbus", "dial", "steady", "selftest"} == own


@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
@pytest.mark.parametrize("is_held", [False, True])
def test_a_change_that_is_cut_short_is_made_again(room, monkeypatch, error, is_held):
    bench = room(100)
    if is_held:
        bench.bl.brightness(22)

    def fail_once(*args, **keywords):
        monkeypatch.undo()
        raise error

    monkeypatch.setattr(bench.bl, "request", fail_once)
    assert stay(bench, 1000, 10) == 100
