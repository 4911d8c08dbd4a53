"""The history of faults: what it says, when it is written, and what it survives."""

import contextlib
import itertools
import json

import pytest

from blsim.mock.core import McuReset
from ddc_pc import BRIGHTNESS, get
from hands import DDC_PINS
from rigs import PORTS, board, each_mcu, shown

PATH, SETTINGS = "backlight-history.json", "backlight-settings.json"
FORMAT_1 = (
    b'{"format": 1, "backlights": {"main": [{"number": 41, "kind": "fault_pin", "at_ms": 7200500,'
    b' "causes": ["Over-temperature"], "outcome": "cleared", "level": 37.5, "duration_ms": 60000,'
    b' "time": [2026, 3, 1, 2, 30, 0]}, {"number": 42, "kind": "fault_pin", "at_ms": 90,'
    b' "causes": [], "outcome": "pending", "level": 100, "duration_ms": null, "time": null}]}}'
)


@pytest.fixture
def lit(make_bench):
    def make(*arguments, stored=None, version=(1, 28, 0), **keys):
        wiring = board(*arguments, **{"boot": "restore_on"} | keys)
        bench = make_bench(wiring, version=version, boot=False)
        if stored is not None:
            bench.mcu.flash.files[PATH] = stored
        bench.boot()
        bench.run(200)
        return bench

    return make


def fault(bench, then_ms=1500):
    """One that the first restart cures."""
    bench.chip.over_voltage()
    bench.run(then_ms)


def column(bench, key):
    return [each[key] for each in bench.bl.history()]


def watch_versions(bench, ms, each_second):
    """When the file changed, in ms from now."""
    flash, start_ns, moments_ms = bench.mcu.flash, bench.clock.now_ns, []
    before = flash.files.get(PATH)
    for turn in range(ms // 250):
        if turn % 4 == 0:
            each_second()
        bench.run(250)
        if flash.files.get(PATH) != before:
            before = flash.files[PATH]
            moments_ms.append((bench.clock.now_ns - start_ns) / 1e6)
    return moments_ms


@each_mcu(PORTS)
@pytest.mark.parametrize("reset", ["power_cycle", "hard_reset", "soft_reset"])
def test_field_failure_a_fault_in_the_night_outlasts_a_reset(lit, mcu, version, reset):
    bench = lit("pm6600", mcu, version=version)
    bench.bl.brightness(30)
    fault(bench, 5000)
    (before,) = bench.bl.history()
    assert before == bench.bl.faults()[0] | {"number": 1, "this_start": True}
    getattr(bench, reset)()
    assert (bench.bl.history(), bench.bl.faults()) == ([before | {"this_start": False}], [])
    bench.bl.brightness(60)
    fault(bench)
    assert column(bench, "level") == [30, 60]
    assert (column(bench, "number"), column(bench, "this_start")) == ([1, 2], [False, True])


@pytest.mark.parametrize("call", ["save", "deinit"])
def test_save_and_deinit_store_a_fault_at_once(lit, call):
    bench = lit()
    fault(bench, 100)
    getattr(bench.bl, call)()
    bench.power_cycle()
    assert column(bench, "number") == [1]


def test_the_first_format_still_loads_and_is_added_to(lit):
    bench = lit(stored=FORMAT_1)
    stored = json.loads(FORMAT_1)["backlights"]["main"]
    assert bench.bl.history() == [each | {"this_start": False} for each in stored]
    fault(bench, 5000)
    written = json.loads(bench.mcu.flash.files[PATH])
    assert (written["format"], written["backlights"]["main"][:2]) == (1, stored)
    assert (column(bench, "number"), bench.bl.note) == ([41, 42, 43], None)


def test_it_keeps_the_last_32_and_counts_them_all(lit):
    bench, total = lit("led7706", on_fault="report"), 0
    for count in 20, 40, 1:
        for _ in range(count):
            total += 1
            bench.bl.brightness(total)
            bench.chip.glitch(300)
            bench.run(5)
        bench.bl.save()
        assert sum(column(bench, "this_start")) == min(count, 32)
        assert len(bench.bl.faults()) == min(count, 16)
        bench.power_cycle()
        expected = list(range(1, total + 1))[-32:]
        assert column(bench, "number") == column(bench, "level") == expected


def test_each_backlight_has_its_own(make_bench):
    bench = make_bench("pico-dual")
    for light in bench.backlights.values():
        light.on()
    fault(bench, 5000)
    bench.power_cycle()
    assert [len(light.history()) for light in bench.backlights.values()] == [1, 0]


def test_a_fault_before_main_py_is_kept_though_main_py_never_sleeps_long(make_bench, tmp_path):
    main = tmp_path / "main.py"
    main.write_text("import time\nwhile True:\n    bl.toggle(400)\n    time.sleep_ms(300)\n")
    bench = make_bench(board(boot="on", on_fault="report"), boot=False, main=main)
    bench.chip.over_voltage(lasting=True)
    bench.boot()
    assert len(bench.bl.faults()) == 1
    bench.chip.repair()
    bench.run(5000)
    bench.power_cycle()
    assert (column(bench, "this_start")[0], column(bench, "level")[0]) == (False, 50)


def test_it_gives_copies(lit):
    bench = lit()
    fault(bench)
    before = json.dumps(bench.bl.history())
    for each in bench.bl.history()[0], bench.bl.faults()[0]:
        each["causes"].clear()
        each.clear()
    assert json.dumps(bench.bl.history()) == before


# What a fault says


def test_the_level_is_the_one_that_showed(lit):
    bench = lit()
    bench.bl.limit("night", 20)
    fault(bench)
    bench.bl.limit("night", None)
    bench.bl.brightness(90, ms=1000)
    bench.run(500)
    fault(bench)
    assert column(bench, "level") == pytest.approx([20, 70], abs=0.5)


@pytest.mark.parametrize("policy", ["retry", "report"])
@pytest.mark.parametrize("seconds", [2, 60])
def test_field_failure_heat_lasts_and_is_named_first(lit, policy, seconds):
    bench = lit("led7706", on_fault=policy)
    bench.chip.overheat()
    bench.run(1000 * seconds)
    assert [each["duration_ms"] for each in bench.bl.faults()] == [None]
    bench.chip.cool()
    bench.run(1500)
    (found,) = bench.bl.faults()
    assert found["duration_ms"] == pytest.approx(1000 * seconds, abs=130)
    assert "overheat" in found["causes"][0].lower()
    assert column(bench, "causes") == [found["causes"]]


@pytest.mark.parametrize("policy", ["retry", "report", "off"])
def test_field_failure_a_glitch_is_short_and_noise_is_named_first(lit, policy):
    bench = lit("led7706", on_fault=policy)
    bench.chip.glitch(300)
    bench.run(1500)
    if policy == "off":
        bench.bl.retry()
        bench.run(1500)
    (found,) = bench.bl.faults()
    if policy == "off":  # The chip was switched off before the line could tell any more.
        assert "overheat" not in found["causes"][0].lower()
    else:
        assert found["duration_ms"] <= 5
        assert "noise" in found["causes"][0].lower()


def test_a_short_that_is_mended_is_not_blamed_on_heat(lit):
    bench = lit("led7706")
    bench.chip.short_row()
    bench.run(25_000)
    bench.chip.repair()
    bench.bl.retry()
    bench.run(1500)
    (found,) = bench.bl.faults()
    assert "short" in found["causes"][0].lower()


def test_off_ends_the_duration(lit):
    bench = lit(on_fault="report")
    fault(bench, 3000)
    bench.bl.off()
    bench.run(3000)
    assert column(bench, "duration_ms") == [pytest.approx(3000, abs=20)]


def test_a_fault_that_a_reset_cut_off_has_no_duration(lit):
    bench = lit(on_fault="off")
    fault(bench, 5000)
    bench.power_cycle()
    assert (column(bench, "duration_ms"), column(bench, "outcome")) == ([None], ["persistent"])


def test_the_end_of_a_fault_is_stored_too(lit):
    bench = lit("led7706", on_fault="report")
    bench.chip.overheat()
    bench.run(10_000)
    bench.chip.cool()
    bench.run(56_000)
    bench.power_cycle()
    assert column(bench, "duration_ms") == [pytest.approx(10_000, abs=130)]


@each_mcu(PORTS)
def test_it_has_the_time_of_day_only_once_the_clock_is_set(lit, mcu, version):
    bench = lit("pm6600", mcu, version=version)
    fault(bench)
    bench.import_module("machine").RTC().datetime((2026, 3, 1, 6, 23, 59, 58, 0))
    bench.run(3500)
    fault(bench)
    assert bench.bl.status()["uptime_ms"] - column(bench, "at_ms")[1] == pytest.approx(1500, abs=5)
    bench.bl.save()
    bench.power_cycle()
    assert column(bench, "time") == [None, [2026, 3, 2, 0, 0, 1]]


# When it is written


@pytest.mark.parametrize("beside", ["nothing", "a fade", "changes", "the PC", "a hasty PC"])
def test_a_first_fault_is_stored_within_5_s(lit, beside):
    bench = lit(pins=DDC_PINS)
    if beside == "a fade":
        bench.bl.brightness(90, ms=60_000)
    end_ns = bench.clock.now_ns + 5e9
    fault(bench, 50)
    while bench.clock.now_ns < end_ns - 110e6:
        if beside == "changes":
            bench.bl.toggle(50)
        elif "PC" in beside:
            get(bench, BRIGHTNESS)
        bench.run(3 if beside == "a hasty PC" else 100)
    bench.run((end_ns - bench.clock.now_ns) / 1e6)
    bench.power_cycle()
    assert column(bench, "number") == [1]


@pytest.mark.parametrize("is_dimmed", [False, True])
def test_a_chattering_line_costs_one_write_a_minute(lit, is_dimmed):
    bench, levels = lit("led7706", on_fault="report"), itertools.cycle(
        [10, 20, 30, 40, 50, 60, 70]
    )

    def chatter():
        bench.chip.glitch(300)
        if is_dimmed:  # The settings' saves must not take the history with them.
            bench.bl.brightness(next(levels))

    first_ms, *later_ms = watch_versions(bench, 130_000, chatter)
    assert first_ms <= 5000
    assert len(later_ms) == 2
    assert min(b - a for a, b in itertools.pairwise([first_ms, *later_ms])) >= 59_750


def test_the_pcs_save_command_does_not_hurry_it(lit):
    bench = lit("led7706", on_fault="report", pins=DDC_PINS)

    def chatter():
        bench.ddc.write(bytes.fromhex("51 81 0C B2"))
        bench.chip.glitch(300)

    assert len(watch_versions(bench, 20_000, chatter)) == 1


def test_a_fault_that_stays_is_written_until_its_verdict_and_then_no_more(lit):
    bench = lit()
    bench.chip.short_row()
    assert len(watch_versions(bench, 70_000, lambda: None)) == 2
    writes = bench.mcu.flash.writes
    bench.run(65_000)
    assert bench.mcu.flash.writes == writes


def test_a_fault_does_not_store_settings_that_nobody_changed(lit):
    """They would overrule a later `default_brightness`."""
    bench = lit()
    fault(bench, 5000)
    assert SETTINGS not in bench.mcu.flash.files


def test_without_autosave_only_save_writes_it(lit):
    bench = lit(top={"autosave": False})
    fault(bench, 70_000)
    assert (column(bench, "number"), bench.mcu.flash.writes) == ([1], 0)
    bench.bl.save()
    fault(bench)
    bench.bl.deinit()
    bench.power_cycle()
    assert column(bench, "number") == [1]


def test_a_board_that_has_had_no_fault_neither_loads_nor_writes_it(lit):
    bench = lit()
    for path in [path for path in bench.mcu.flash.files if path.endswith("/history.py")]:
        source = bench.mcu.flash.files.pop(path)
    bench.power_cycle()
    bench.bl.brightness(20)
    bench.run(4000)
    bench.bl.save()
    assert bench.bl.status()["note"] is None
    bench.mcu.flash.files[path] = source
    assert (bench.bl.history(), PATH in bench.mcu.flash.files) == ([], False)


# What it survives


@pytest.mark.parametrize("stored", [None, FORMAT_1], ids=["first", "later"])
@pytest.mark.parametrize("by_call", [False, True])
def test_a_cut_at_any_write_leaves_the_old_history_or_the_new(lit, stored, by_call):
    old, new = ([41, 42], [41, 42, 43]) if stored else ([], [1])
    found = []
    for cut_at in range(7):  # Two files, of three writes each.
        bench = lit(stored=stored)
        flash = bench.mcu.flash
        bench.bl.brightness(30)
        fault(bench, 100)

        def cut(bench=bench, flash=flash, cut_at=cut_at):
            if flash.writes == cut_at:
                flash.before_write = lambda: None
                bench.mcu.halt()

        flash.before_write = cut
        with contextlib.suppress(McuReset):
            bench.bl.save() if by_call else bench.mcu.idle(5e9)
        flash.before_write = lambda: None
        bench.power_cycle()
        found.append(column(bench, "number"))
        assert (bench.bl.brightness() in (30, 50), bench.bl.note) == (True, None)
        fault(bench, 5000)
        bench.power_cycle()
        assert column(bench, "number")[:-1] == found[-1]
    assert found == sorted(found)
    assert (found[0], found[-1]) == (old, new)
    assert all(numbers in (old, new) for numbers in found)


DAMAGED = [
    b"",
    b"\xff\xfe\x00",
    b"[]",
    b'{"format": 1}',
    b'{"format": 1, "backlights": {"main": 3}}',
    b'{"format": 1, "backlights": {"main": [3]}}',
    FORMAT_1[:150],
    FORMAT_1.replace(b'"format": 1', b'"format": 2'),
    FORMAT_1.replace(b'"number": 42', b'"number": "x"'),
    FORMAT_1.replace(b'"kind"', b'"kine"'),
]


@pytest.mark.parametrize("damaged", DAMAGED, ids=range(len(DAMAGED)))
def test_damage_touches_neither_the_settings_nor_the_light(lit, damaged):
    bench = lit()
    bench.bl.brightness(30)
    bench.bl.save()
    files = bench.mcu.flash.files
    settings, files[PATH] = files[SETTINGS], damaged
    bench.power_cycle()
    assert bench.bl.history() == []
    assert "history" in bench.bl.status()["note"]
    fault(bench, 5000)
    assert (shown(bench), files[SETTINGS]) == (30, settings)
    bench.power_cycle()
    assert (column(bench, "number"), bench.bl.note) == ([1], None)


def test_damaged_settings_leave_it_whole(lit):
    bench = lit(stored=FORMAT_1)
    bench.mcu.flash.files[SETTINGS] = b"{"
    bench.power_cycle()
    assert column(bench, "number") == [41, 42]


def test_a_full_flash_is_a_note_and_the_fault_is_stored_with_the_next(lit):
    bench = lit(stored=FORMAT_1)
    bench.mcu.flash.is_full = True
    fault(bench, 5000)
    assert "full" in bench.bl.status()["note"]
    assert (shown(bench), bench.mcu.flash.files[PATH]) == (50, FORMAT_1)
    bench.mcu.flash.is_full = False
    fault(bench, 63_000)
    assert bench.bl.status()["note"] is None
    bench.power_cycle()
    assert column(bench, "number") == [41, 42, 43, 44]


def test_a_history_that_cannot_be_written_does_not_keep_the_settings_from_it(lit):
    bench = lit()
    bench.mcu.flash.mkdir("backlight-history.new")
    fault(bench, 100)
    bench.bl.brightness(30)
    bench.run(5000)
    bench.power_cycle()
    assert bench.bl.brightness() == 30
