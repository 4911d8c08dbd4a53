"""What release 1.0.0 offered. `1.0.0/` holds files as it left them on two boards: never edit them."""

from pathlib import Path

import pytest

from releases.promises import assert_takes, find, install
from rigs import board

FILES = Path(__file__).with_name("1.0.0")
POWER = {"en": 10, "vin": 11, "vin_active": "high", "vin_settle_us": 10_000, "start_us": 9000}
COMMON = {**POWER, "dim_active": "high", "min_on_ns": 500, "current_ma": 20}
ST = {"dim": 8, "freq": 20_000, "fault": 12, "mode": "high", "mode_pin": 13, "rows": 6}
DRIVERS = {
    "pm6600": {**ST, "en_fall_us": 5000},
    "led7706": {**ST, "en_fall_us": 5000},
    "pam2846": {"dimming": "hybrid", "dim": 8, "freq": 1000, "channel": 0, "dim_active": "low"},
    "pm6602": {"dimming": "smbus", "sda": 4, "scl": 5, "bus": -1, "address": 0x2C, "dim": 8}
    | {"freq": 20_000, "short_threshold": 8},
}
SIGNATURES = {
    "light.Backlight": "chip, *, name='main', on_fault='retry', max_brightness=100, timer=None",
    "light.Backlight.brightness": "level=None, ms=0",
    "light.Backlight.on": "ms=0",
    "light.Backlight.off": "ms=0",
    "light.Backlight.toggle": "ms=0",
    "light.Backlight.step": "change, ms=0",
    "light.Backlight.duty": "percent=None, ms=0",
    "light.Backlight.freq": "hz=None",
    "light.Backlight.on_fault": "callback",
    **{
        f"light.Backlight.{name}": ""
        for name in "wait settled status faults retry selftest save deinit help".split()  # noqa: SIM905
    },
    "dimmer.Dimmer": "pin, freq=1000, *, active='high', min_on_ns=500, min_duty=0, max_freq=20000",
    "dimmer.Dimmer.duty": "percent=None",
    "dimmer.Dimmer.freq": "hz=None",
    "dimmer.Dimmer.floor": "",
    "dimmer.Dimmer.stop": "",
    "dimmer.Dimmer.deinit": "",
    "sequencer.Sequencer": "dimmer=None, *, en=None, vin=None, vin_active='high',"
    " vin_settle_us=10000, en_fall_us=5000, start_us=9000",
    "sequencer.Sequencer.up": "duty=None",
    "sequencer.Sequencer.down": "",
    "smbus.SMBus": "sda, scl, *, block=-1",
    "smbus.SMBus.read_byte": "address, register",
    "smbus.SMBus.write_byte": "address, register, value",
    "chips.pm6600.PM6600": "dim, freq=20000, *, fault=None, mode='high', mode_pin=None, rows=6",
    "chips.pm6600.PM6600.duty": "percent=None",
    "chips.pm6600.PM6600.freq": "hz=None",
    "chips.pm6600.PM6600.fault": "",
    "chips.pm6600.PM6600.deinit": "",
    "chips.pam2846.PAM2846": "*, dimming, freq=1000, channel=0, dim_active='low'",
    "chips.pam2846.PAM2846.current_step": "step=None",
    "chips.pam2846.PAM2846.dimming": "mode=None",
    "chips.pm6602.PM6602": "*, dimming='smbus', bus=-1, address=44, freq=20000, short_threshold=8",
    "chips.pm6602.PM6602.identify": "",
    "chips.pm6602.PM6602.dimming": "mode=None",
    "chips.pm6602.PM6602.short_threshold": "volts=...",
    "board.start": "",
}
STATUS_KEYS = {"name", "chip", "state", "brightness", "target", "duty", "freq", "on_time_ns"}
STATUS_KEYS |= {"current_ma", "flicker", "fault", "note"}


@pytest.mark.parametrize("name", SIGNATURES)
def test_every_documented_call_takes_its_arguments_as_before(make_bench, name):
    assert_takes(find(make_bench(board(), boot=False), name), SIGNATURES[name])


def test_the_errors_keep_their_names_and_their_base(make_bench):
    errors = make_bench(board()).import_module("backlight")
    assert errors.BusError.__bases__ == errors.FaultError.__bases__ == (errors.BacklightError,)


@pytest.mark.parametrize("chip", DRIVERS)
def test_a_driver_built_by_hand_takes_every_documented_keyword(make_bench, chip):
    bench = make_bench(board(chip, also=["mode"] * ("mode" in DRIVERS[chip])), boot=False)
    driver = find(bench, f"chips.{chip}.{chip.upper()}")(**COMMON | DRIVERS[chip])
    light = find(bench, "light.Backlight")(driver, name="x", on_fault="off", timer=-1)
    light.duty(25, ms=50)
    bench.run(100)
    assert bench.light() == pytest.approx(25, abs=0.01) == light.chip.duty()
    assert set(light.status()) >= STATUS_KEYS


def installed(make_bench, mcu):
    bench = install(make_bench, FILES / mcu)
    if "enable" in bench.wires:
        bench.wires["enable"].drive(1)
    bench.boot()
    bench.run(50)
    return bench


# The lights are what 1.0.0 gave from these files.
@pytest.mark.parametrize(
    ("mcu", "lights", "dimming"),
    [("rp2040", [9.96962, 34.57661], "pwm"), ("esp32", [9.96531, 32.4875], "pwmi")],
)
def test_an_installed_board_comes_back_as_it_was_left(make_bench, mcu, lights, dimming):
    bench = installed(make_bench, mcu)
    main, keys = bench.backlights.values()
    assert [bench.light("main"), bench.light("keys")] == pytest.approx(lights, abs=1e-4)
    assert (main.brightness(), main.freq(), main.status()["note"]) == (37.5, 1000, None)
    assert (keys.brightness(), keys.chip.dimming(), keys.status()["note"]) == (62, dimming, None)
    assert keys.freq() == 250 if mcu == "rp2040" else keys.chip.short_threshold() == 3.3

    main.save()
    bench.run(10_000)
    assert (bench.mcu.flash.writes, bench.boots) == (0, 1), "it rewrote the settings, or rebooted"


def test_an_installed_boards_inputs_work(make_bench):
    bench = installed(make_bench, "rp2040")
    for level in (0, None):
        bench.wires["up"].drive(level)
        bench.run(150)
    assert bench.bl.brightness() == 42.5

    bench = installed(make_bench, "esp32")
    bench.wires["enable"].drive(0)
    bench.run(100)
    assert bench.light("main") == 0
