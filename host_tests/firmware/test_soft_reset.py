"""On rp2 a lit chip is taken over as it stands. In every other case it is powered down in order."""

import pytest

import blboard
from blsim import McuReset
from rigs import NEW, OLD, SETUPS, assert_pins_agree, board, each_mcu, order, settled_light

SCRATCH_0 = 0x4005800C  # RP2040 datasheet 4.7.6
RESTART = ["-en", "-vin", "-dim", "+dim", "+vin", "+en"]


def reset_and_watch(bench):
    """The lights that the panel gave through a soft reset."""
    bench.run(25)
    since_ns = bench.clock.now_ns
    bench.soft_reset()
    bench.run(300)
    return {round(light, 6) for _, light, _ in bench.chip.light_trace(since_ns)}, since_ns


@each_mcu([("rp2040", NEW), ("rp2350", OLD)])
@pytest.mark.parametrize("setup", SETUPS)
@pytest.mark.parametrize("level", [70, 2])
def test_field_failure_the_light_is_steady_at_the_unsaved_level(
    make_bench, setup, mcu, version, level
):
    wiring = board(setup, mcu, pins={"dim": 14}, on_delay="50 ms", fade="1 s")
    bench = make_bench(wiring, version=version)
    bench.bl.brightness(30)
    bench.bl.wait()
    bench.bl.save()
    bench.bl.brightness(level)
    for _ in range(2):
        lights, _ = reset_and_watch(bench)
        assert (len(lights), bench.bl.brightness(), bench.chip.starts) == (1, level, 1)
        assert_pins_agree(bench)
    assert bench.reset_window == []

    bench.run(3000)
    bench.power_cycle()
    assert bench.bl.status()["target"] == level
    bench.bl.duty(25)
    bench.bl.wait()
    bench.soft_reset()
    bench.bl.duty(50)
    assert settled_light(bench) == pytest.approx(50, abs=0.02)


def test_stored_options_do_not_disturb_it(make_bench):
    for setup, change in [
        ("pm6600", lambda bl: bl.freq(300)),
        ("pam2846-hybrid", lambda bl: bl.chip.dimming("pwm")),
        ("pm6602-smbus", lambda bl: bl.chip.dimming("pwmi")),
    ]:
        bench = make_bench(board(setup))
        change(bench.bl)
        bench.bl.brightness(0.5)
        bench.bl.save()
        assert len(reset_and_watch(bench)[0]) == 1
        assert_pins_agree(bench)


@pytest.mark.parametrize("setup", ["pm6600", "pam2846-hybrid", "pam2846-pwm", "pm6602-smbus"])
def test_an_unsaved_option_is_lost_but_never_gives_more_light(make_bench, setup):
    bench = make_bench(board(setup))
    if setup == "pm6600":
        bench.bl.freq(100)
    else:
        bench.bl.chip.dimming(
            {"hybrid": "pwm", "pwm": "hybrid", "smbus": "pwmi"}[setup.split("-")[1]]
        )
    bench.bl.duty(25)
    _, since_ns = reset_and_watch(bench)
    assert bench.chip.peak_light(since_ns) == pytest.approx(25, abs=0.01) == bench.light()


@pytest.mark.parametrize("fade_ms", [0, 5000])
@pytest.mark.parametrize(
    ("boot", "level"), [("restore", 0), ("restore_on", 0), ("on", 70), ("off", 0)]
)
def test_a_light_just_switched_off(make_bench, boot, level, fade_ms):
    bench = make_bench(board(boot=boot))
    bench.bl.brightness(30)
    bench.bl.save()
    bench.bl.brightness(70)
    bench.bl.off(fade_ms)
    bench.soft_reset()
    assert bench.bl.brightness() == level
    bench.bl.on()
    assert bench.bl.brightness() == 70


@pytest.mark.parametrize(
    ("mcu", "keys", "expected"),
    [
        ("rp2040", {"boot": "off"}, RESTART[:3]),
        ("rp2040", {"pins": {"dim": 2}}, ["-en", "-vin", "+vin", "+en"]),
        ("esp32", {}, ["-en", "-vin", "+vin", "+en"]),
    ],
)
def test_in_every_other_case_it_powers_down_in_order(make_bench, mcu, keys, expected):
    bench = make_bench(board("pm6600", mcu, **keys))
    bench.bl.brightness(70)
    bench.bl.save()
    _, since_ns = reset_and_watch(bench)
    assert [edge for edge in order(bench, since_ns) if edge in expected] == expected
    assert_pins_agree(bench)


@pytest.mark.parametrize("boot", ["restore", "off"])
@pytest.mark.parametrize("active_after", [0, 1])
def test_enable_overrides_boot(make_bench, boot, active_after):
    bench = make_bench(board(also=["enable"], boot=boot))
    bench.wires["enable"].drive(1)
    bench.run(100)
    since_ns = bench.clock.now_ns
    bench.mcu.soft_reset()
    bench.wires["enable"].drive(active_after)
    bench.boot()
    assert order(bench, since_ns) == ([] if active_after else RESTART[:3])


def test_one_backlight_is_kept_while_another_is_parked(make_bench):
    light = {"chip": "pm6600", "boot": "on"}
    lights = {"frozen": {"dim": 2, "en": 3}, "kept": {"dim": 8, "en": 10}}
    tables = {name: light | {"pins": pins} for name, pins in lights.items()}
    bench = make_bench(blboard.from_dict({"mcu": "rp2040", "backlight": tables}))
    bench.soft_reset()
    assert [chip.starts for chip in bench.chips.values()] == [2, 1]


def test_a_pam2846_whose_count_is_in_doubt_is_counted_again(make_bench):
    bench = make_bench(board("pam2846-pulse"))
    bench.bl.duty(100 * 20 / 32)
    bench.run(1)
    bench.clock.after(100e3, bench.mcu.halt)  # In the middle of the next train.
    with pytest.raises(McuReset):
        bench.bl.duty(100 * 21 / 32)
    assert bench.chip.step not in (20, 21)
    bench.soft_reset()
    assert (bench.chip.step, bench.chip.starts) == (20, 2)  # That call had not returned.


def test_a_settings_file_that_was_replaced_wins_over_a_saved_state(make_bench):
    bench = make_bench(board())
    bench.bl.brightness(70)
    bench.bl.save()
    del bench.mcu.flash.files["backlight-settings.json"]
    bench.soft_reset()
    bench.run(4000)
    assert (bench.light(), bench.mcu.flash.files.get("backlight-settings.json")) == (0, None)


def test_a_scratch_register_that_the_user_has_taken_is_left_alone(make_bench):
    bench = make_bench(board(), boot=False)
    memory = bench.import_module("machine").mem32
    memory[SCRATCH_0] = 12345
    bench.boot()
    bench.bl.brightness(70)
    bench.bl.save()
    _, since_ns = reset_and_watch(bench)
    assert (memory[SCRATCH_0], order(bench, since_ns)) == (12345, RESTART)
