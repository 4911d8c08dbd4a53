"""What comes back after a power cut, and how seldom the flash is written."""

import contextlib
import json

import pytest

import blboard
from blsim import McuReset
from rigs import CHIPS, PORTS, board, each_mcu, settled_light

PATH = "backlight-settings.json"

# A file as the first release stores it. Every later release must read it.
FORMAT_1 = b"""{"format": 1, "backlights": {"main": {"chip": "pm6600", "on": true,
"level_ppm": 375000, "options": {"freq": [1000, 20000]}}}}"""


def reflash(bench, new_board):
    bench.mcu.flash.files.update(blboard.file_tree(new_board, compiled=False))
    bench.power_cycle()


@each_mcu(PORTS)
@pytest.mark.parametrize("setup", CHIPS)
def test_field_failure_the_first_light_is_the_one_that_was_left(make_bench, setup, mcu, version):
    bench = make_bench(board(setup, mcu), version=version)
    bench.bl.duty(12.34)
    light = settled_light(bench)
    bench.run(3200)
    bench.mcu.hard_reset()
    bench.chip.lose_power(1)
    since_ns = bench.clock.now_ns
    bench.boot()
    assert settled_light(bench) == bench.chip.peak_light(since_ns) == pytest.approx(light)


@pytest.mark.parametrize(
    ("boot", "left_on", "expected"),
    [("restore", True, 30), ("restore", False, 0), ("on", False, 30), ("off", True, 0)],
)
def test_boot_says_how_the_light_comes_back(make_bench, boot, left_on, expected):
    bench = make_bench(board(boot=boot))
    assert bench.bl.brightness() == (50 if boot == "on" else 0)
    bench.bl.brightness(30)
    if not left_on:
        bench.bl.off()
    bench.bl.save()
    bench.power_cycle()
    assert bench.bl.brightness() == expected
    bench.bl.on()
    assert bench.bl.brightness() == 30


def test_the_first_format_still_loads(make_bench):
    bench = make_bench(board(), boot=False)
    bench.mcu.flash.files[PATH] = FORMAT_1
    bench.boot()
    assert (bench.bl.brightness(), bench.bl.freq(), bench.bl.status()["note"]) == (
        37.5,
        1000,
        None,
    )


def test_what_was_changed_at_run_time_comes_back(make_bench):
    bench = make_bench(board("pm6602-smbus"))
    bench.bl.chip.dimming("pwmi")
    bench.bl.chip.short_threshold(None)
    bench.run(3200)
    bench.power_cycle()
    assert (bench.bl.chip.dimming(), bench.bl.chip.short_threshold()) == ("pwmi", None)

    bench = make_bench(board("pam2846-hybrid"))
    bench.bl.freq(250)
    bench.bl.chip.dimming("pwm")
    bench.run(3200)
    bench.power_cycle()
    assert (bench.bl.chip.dimming(), bench.bl.freq()) == ("pwm", 250)


def test_an_edited_board_file_wins_over_a_stale_value(make_bench):
    bench = make_bench(board())
    bench.bl.freq(1000)
    bench.bl.brightness(90)
    bench.bl.save()
    reflash(bench, board(on_fault="off"))
    assert (bench.bl.freq(), bench.bl.brightness()) == (1000, 90)
    reflash(bench, board(freq=5000, max_brightness=60))
    assert (bench.bl.freq(), bench.bl.brightness()) == (5000, 60)
    reflash(bench, board("led7706"))
    assert bench.bl.freq() == 20_000


def test_field_failure_writes_wait_for_quiet_and_skip_what_is_unchanged(make_bench):
    bench = make_bench(board())
    flash = bench.mcu.flash
    for level in range(1, 7):
        bench.bl.brightness(level)
        bench.bl.toggle()
        bench.run(2500)
    bench.bl.on(ms=10_000)
    bench.run(9900)
    assert flash.writes == 0
    bench.run(1000)
    one_save = flash.writes
    assert one_save > 0

    bench.bl.toggle()
    bench.bl.toggle()
    bench.run(4000)
    bench.power_cycle()
    bench.bl.on()
    bench.bl.save()
    bench.run(4000)
    assert flash.writes == one_save


def test_a_level_change_while_lit_is_saved(make_bench):
    bench = make_bench(board())
    bench.bl.on()
    bench.run(4000)
    bench.bl.brightness(61)
    bench.run(4000)
    bench.power_cycle()
    assert bench.bl.brightness() == 61


def test_booting_writes_nothing(make_bench):
    bench = make_bench(board(boot="on"))
    bench.run(5000)
    assert bench.mcu.flash.writes == 0


def test_no_write_falls_inside_another_backlights_fade(make_bench):
    bench = make_bench("pico-dual")
    first, second = bench.backlights.values()
    first.brightness(20)
    second.brightness(70, ms=6000)
    bench.run(5900)
    assert bench.mcu.flash.writes == 0
    bench.run(3400)
    bench.power_cycle()
    assert [light.brightness() for light in bench.backlights.values()] == [20, 70]


def test_deinit_stores_the_wish_and_not_the_darkness(make_bench):
    bench = make_bench(board())
    bench.bl.brightness(35, ms=1000)
    bench.bl.deinit()
    bench.soft_reset()
    assert bench.bl.brightness() == 35


@pytest.mark.parametrize("cut_at", range(4))
@pytest.mark.parametrize("old_level", [0, 20])
def test_a_power_cut_at_any_write_leaves_the_old_or_the_new(make_bench, cut_at, old_level):
    bench = make_bench(board())
    flash = bench.mcu.flash
    if old_level:
        bench.bl.brightness(old_level)
        bench.bl.save()
    bench.bl.freq(1000)
    bench.bl.brightness(80)
    last_write = flash.writes + cut_at
    flash.before_write = lambda: flash.writes == last_write and bench.mcu.halt()
    with contextlib.suppress(McuReset):
        bench.bl.save()
    bench.power_cycle()
    assert (bench.bl.brightness(), bench.bl.freq()) in [(old_level, 20_000), (80, 1000)]
    assert bench.bl.status()["note"] is None
    assert cut_at < 3 or bench.bl.brightness() == 80


def test_a_rename_cut_short_on_fat_loads_the_draft(make_bench):
    bench = make_bench(board(), boot=False)
    bench.mcu.flash.files["backlight-settings.new"] = FORMAT_1
    bench.boot()
    assert bench.bl.brightness() == 37.5


@pytest.mark.parametrize(
    "damaged",
    [
        b"",
        b"\xff\xfe\x00",
        b"[]",
        FORMAT_1[:60],
        FORMAT_1.replace(b'"format": 1', b'"format": 2'),
        FORMAT_1.replace(b"375000", b"9375000"),
        FORMAT_1.replace(b"375000", b"-1"),
        FORMAT_1.replace(b"375000", b'"x"'),
        FORMAT_1.replace(b"true", b'"yes"'),
    ],
)
def test_a_damaged_file_means_defaults_and_a_note(make_bench, damaged):
    bench = make_bench(board(), boot=False)
    bench.mcu.flash.files[PATH] = damaged
    bench.boot()
    assert (bench.bl.brightness(), bench.bl.freq()) == (0, 20_000)
    assert "damaged" in bench.bl.status()["note"]
    bench.bl.on()
    bench.bl.save()
    assert json.loads(bench.mcu.flash.files[PATH])["format"] == 1
    bench.power_cycle()
    assert (bench.bl.brightness(), bench.bl.status()["note"]) == (50, None)


@pytest.mark.parametrize(
    "option", [b'"bogus": [1, null]', b'"en": [3, 10]', b'"deinit": [1, null]']
)
def test_a_stored_option_that_the_driver_does_not_have_costs_only_itself(make_bench, option):
    bench = make_bench(board(), boot=False)
    bench.mcu.flash.files[PATH] = FORMAT_1.replace(b'"freq": [1000, 20000]', option)
    bench.boot()
    assert (bench.bl.brightness(), bench.bl.freq()) == (37.5, 20_000)
    assert "no longer fits" in bench.bl.status()["note"]


@pytest.mark.parametrize("trouble", ["is_full", "is_read_only"])
def test_a_flash_that_cannot_be_written_keeps_the_old_settings(make_bench, trouble):
    bench = make_bench(board())
    bench.bl.brightness(20)
    bench.bl.save()
    setattr(bench.mcu.flash, trouble, True)
    writes = bench.mcu.flash.writes
    bench.bl.brightness(80)
    bench.run(10_000)
    assert "full or read-only" in bench.bl.status()["note"]
    assert bench.mcu.flash.writes <= writes + 1
    with pytest.raises(bench.import_module("backlight").BacklightError, match="cannot save"):
        bench.bl.save()
    bench.power_cycle()
    assert bench.bl.brightness() == 20


def test_a_backlight_built_by_hand_has_nothing_to_save(make_bench):
    bench = make_bench(board(), boot=False)
    chip = bench.import_module("backlight.chips.pm6600").PM6600(8, en=10, vin=11)
    light = bench.import_module("backlight.light").Backlight(chip)
    light.on()
    bench.run(4000)
    assert (light.status()["note"], bench.mcu.flash.writes) == (None, 0)
    with pytest.raises(bench.import_module("backlight").BacklightError, match=r"board\.json"):
        light.save()


def test_a_stored_option_that_no_longer_fits_costs_only_itself(make_bench):
    bench = make_bench(board(freq=1000))
    bench.bl.freq(20_000)
    bench.bl.brightness(30)
    bench.bl.save()
    reflash(bench, board(freq=1000, min_on_time="60 us"))
    assert (bench.bl.freq(), bench.bl.brightness()) == (1000, 30)
    assert "stored freq no longer fits" in bench.bl.status()["note"]
    bench.bl.save()
    assert bench.bl.status()["note"] is None


def test_no_save_cuts_into_the_users_own_write(make_bench):
    bench = make_bench(board())
    bench.bl.brightness(30)
    bench.run(2900)
    for _ in range(20):
        with bench.mcu.flash.open("log.txt", "w") as file:
            file.write("a line")
    bench.run(3000)
    assert bench.bl.status()["note"] is None
    assert PATH in bench.mcu.flash.files


def test_deinit_saves_even_in_another_backlights_fade(make_bench):
    bench = make_bench("pico-dual")
    first, second = bench.backlights.values()
    first.brightness(20, ms=60_000)
    second.brightness(70, ms=60_000)
    first.deinit()
    assert PATH in bench.mcu.flash.files
    second.brightness(60)
    bench.run(3200)
    bench.power_cycle()
    assert [light.brightness() for light in bench.backlights.values()] == [20, 60]


def test_after_a_save_the_flash_is_left_alone(make_bench):
    bench = make_bench("pico-dual")
    for light in bench.backlights.values():
        light.on()
    bench.run(3300)
    bench.mcu.builtins["open"] = lambda *_: pytest.fail("the settings were opened again")
    bench.run(10_000)
    assert bench.bl.status()["note"] is None


def test_saving_goes_on_by_itself_after_a_save_that_failed(make_bench):
    bench = make_bench(board())
    bench.mcu.flash.is_full = True
    bench.bl.brightness(70)
    bench.run(4000)
    with pytest.raises(bench.import_module("backlight").BacklightError, match="cannot save"):
        bench.bl.save()
    bench.mcu.flash.is_full = False
    bench.bl.brightness(20)
    bench.run(4000)
    bench.power_cycle()
    assert bench.bl.brightness() == 20
