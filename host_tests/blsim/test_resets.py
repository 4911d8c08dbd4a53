"""What each kind of reset keeps, and the time of day. The figures are from the ports' source."""

import pytest

from blsim import Bench, McuReset
from rigs import board

SCRATCH0 = 0x4005800C  # RP2040 datasheet, 4.7.6


def bare(mcu):
    bench = Bench(board("pm6600", mcu), boot=False)
    return bench, bench.import_module("machine"), bench.import_module("time")


def reset(bench, kind):
    machine = bench.import_module("machine")
    if kind in ("soft_reset", "hard_reset"):
        getattr(bench.mcu, kind)()
        return
    with pytest.raises(McuReset):  # noqa: PT012
        machine.WDT(timeout=50) if kind == "watchdog" else machine.reset()
        bench.mcu.idle(60e6)
    bench.mcu.restart()


@pytest.mark.parametrize("kind", ["machine.reset", "watchdog", "hard_reset"])
@pytest.mark.parametrize("mcu", ["rp2040", "esp32", "esp32s3"])
def test_only_an_esp32_that_resets_itself_keeps_its_pins(mcu, kind):
    bench, machine, _ = bare(mcu)
    machine.Pin(13, machine.Pin.OUT, value=1)
    machine.PWM(machine.Pin(14), freq=1000, duty_u16=16384)
    bench.run(5)
    reset(bench, kind)
    shares = [bench.wire(gpio).signal.share(1) for gpio in (13, 14)]
    carries_on = mcu != "rp2040" and kind != "hard_reset"
    assert shares == pytest.approx([1, 0.25] if carries_on else [0, 0], abs=1e-3)


def test_an_esp32_has_all_its_pwm_channels_again_after_a_restart():
    bench, machine, _ = bare("esp32c3")
    for gpios in range(6), range(6, 12):
        for gpio in gpios:
            machine.PWM(machine.Pin(gpio), freq=1000, duty_u16=65535)
        reset(bench, "machine.reset")
    assert bench.wire(11).level == 1


def test_an_esp32s_panel_stays_lit_through_a_watchdog_bite_until_boot_py():
    bench = Bench(board("pm6600", "esp32"))
    bench.bl.brightness(100)
    bench.run(5)
    reset(bench, "watchdog")
    assert bench.light() == pytest.approx(100)
    bench.boot()
    assert (bench.light(), bench.violations, bench.reset_window) == (0, [], [])


@pytest.mark.parametrize(
    ("kind", "word"), [("soft_reset", 7), ("machine.reset", 7), ("watchdog", 7), ("hard_reset", 0)]
)
def test_only_the_button_or_a_power_cut_clears_an_rp2s_scratch_registers(kind, word):
    bench, machine, _ = bare("rp2040")
    machine.mem32[SCRATCH0] = 7
    reset(bench, kind)
    assert machine.mem32[SCRATCH0] == word


@pytest.mark.parametrize(
    ("mcu", "causes"),
    [("rp2040", ["PWRON", "WDT", "WDT", "WDT"]), ("esp32", ["PWRON", "HARD", "WDT", "SOFT"])],
)
def test_reset_cause(mcu, causes):
    bench, machine, _ = bare(mcu)
    assert machine.reset_cause() == machine.PWRON_RESET == 1
    kinds = ["hard_reset", "machine.reset", "watchdog", "soft_reset"]
    for kind, cause in zip(kinds, causes, strict=True):
        reset(bench, kind)
        assert machine.reset_cause() == getattr(machine, f"{cause}_RESET"), kind


@pytest.mark.parametrize(
    ("mcu", "seconds", "date"),
    [
        ("rp2040", 1_609_459_200, (2021, 1, 1, 0, 1, 30, 4, 1)),
        ("esp32", 0, (2000, 1, 1, 0, 1, 30, 5, 1)),
    ],
)
def test_an_unset_clock_counts_from_the_ports_first_day(mcu, seconds, date):
    bench, _, time = bare(mcu)
    bench.run(90_000)
    assert (time.time(), time.time_ns() // 10**9) == (seconds + 90,) * 2
    assert time.localtime() == time.gmtime(seconds + 90) == date
    assert time.mktime(date) == seconds + 90


@pytest.mark.parametrize(
    ("mcu", "seconds", "microseconds"), [("rp2040", 1_709_251_200, 0), ("esp32", 762_566_400, 5e5)]
)
def test_a_set_clock_runs_on_and_works_out_the_weekday(mcu, seconds, microseconds):
    bench, machine, time = bare(mcu)
    machine.RTC().datetime((2024, 2, 29, 0, 23, 59, 59, 0))
    bench.run(1500)
    assert machine.RTC().datetime()[:7] == (2024, 3, 1, 4, 0, 0, 0)
    assert machine.RTC().datetime()[7] == pytest.approx(microseconds, abs=50)
    assert time.time() == time.mktime((2023, 14, 30, 0, 0, 0, 0, 0)) == seconds


@pytest.mark.parametrize(
    ("mcu", "years"), [("rp2040", [2030, 2021, 2021, 2021]), ("esp32", [2030, 2030, 2030, 2000])]
)
def test_which_resets_the_time_outlives(mcu, years):
    bench, machine, time = bare(mcu)
    kinds = ["soft_reset", "machine.reset", "watchdog", "hard_reset"]
    for kind, year in zip(kinds, years, strict=True):
        machine.RTC().datetime((2030, 6, 1, 0, 12, 0, 0, 0))
        reset(bench, kind)
        assert time.localtime()[0] == year, kind
