"""What release 1.1.0 added. `1.1.0/` holds files as it left them on two boards: never edit them."""

from pathlib import Path

import pytest

from ddc_pc import BRIGHTNESS, get, put
from releases.promises import assert_takes, find, install
from rigs import board

FILES = Path(__file__).with_name("1.1.0")
BACKLIGHT = {
    **dict.fromkeys(["state", "target", "is_on", "is_fading", "is_enabled"], ""),
    **dict.fromkeys(["max_brightness", "duty_range"], ""),
    "on_change": "callback",
    "retry": "wait=True",
    "preset": "level=None",
    "level_for": "percent",
    "hold_dark": "ms",
    "add_listener": "listener",
    "add_task": "work",
}
CHIP = {
    **dict.fromkeys(["step", "show", "pause", "duty_of"], "light"),
    **dict.fromkeys(["floor", "output", "find_fault", "is_well", "repair", "options"], ""),
    **dict.fromkeys(["release", "outputs", "straps"], ""),
    "light_for": "percent",
    "causes": "kind",
    "watch": "handler",
    "selftest": "test",
}
SIGNATURES = {
    **{f"light.Backlight.{name}": arguments for name, arguments in BACKLIGHT.items()},
    **{f"chips.Chip.{name}": arguments for name, arguments in CHIP.items()},
    "light.Backlight": "chip, *, default_brightness=50",
    "chips.Chip": "dimmer, current_ma=None",
    "chips.generic.GENERIC": "dim, freq=1000, *, min_freq=100, max_freq=20000",
    "dimmer.Dimmer": "pin, freq=1000, *, min_freq=100, lowest_freq=None",
    "dimmer.Dimmer.write": "light",
    "dimmer.Dimmer.show": "light",
    "sequencer.Sequencer": "dimmer=None, *, off_delay_us=0, power_order='dim, vin, en',"
    " en_active='high'",
    "sequencer.Sequencer.step": "goal, light",
    "sequencer.Sequencer.is_up": "",
    "selftest.Test.note": "name, verdict",
    "selftest.Test.blocked": "",
    "selftest.Test.start": "light",
}
SHARED = {"en": 10, "vin": 11, "dim": 8, "dim_active": "high", "min_on_ns": 1000, "min_duty": 2}
SHARED |= {"current_ma": 20, "off_delay_us": 1000, "en_active": "high"}
DRIVERS = {
    "generic": {"freq": 500, "min_freq": 200, "max_freq": 900, "lowest_freq": 300}
    | {"power_order": "vin, dim, en"},
    "pm6600": {"lowest_freq": 3000},
    "led7706": {"lowest_freq": 3000},
    "pam2846-pwm": {"dimming": "pwm", "dim_active": "low"},
    "pm6602-pins": {"dimming": "pins", "lowest_freq": 3000},
}


@pytest.mark.parametrize("name", SIGNATURES)
def test_every_documented_call_takes_its_arguments_as_before(make_bench, name):
    assert_takes(find(make_bench(board(), boot=False), name), SIGNATURES[name])


@pytest.mark.parametrize("setup", DRIVERS)
def test_a_driver_built_by_hand_takes_every_documented_keyword(make_bench, setup):
    bench, chip = make_bench(board(setup), boot=False), setup.partition("-")[0]
    driver = find(bench, f"chips.{chip}.{chip.upper()}")(**SHARED | DRIVERS[setup])
    light = find(bench, "light.Backlight")(driver, default_brightness=20, max_brightness=80)
    light.on()
    assert (light.brightness(), light.duty_range()[0]) == (20, pytest.approx(2, abs=0.02))
    light.duty(25)
    bench.run(10)
    assert bench.light() == pytest.approx(25, abs=0.01)
    assert light.status()["freq_in_use"] == light.freq()


def test_a_driver_of_the_users_is_run_through_the_documented_interface(make_bench):
    bench, called = make_bench(board(), boot=False), set()
    base, faults = find(bench, "chips.Chip"), []

    class MyChip(base):
        name = "mychip"

        def __init__(self, dim, **power):
            super().__init__(find(bench, "dimmer.Dimmer")(dim, 5000, min_on_ns=1000), **power)

        def find_fault(self):
            return faults[0] if faults and self.power.is_up() else None

        def __getattribute__(self, name):
            called.add(name)
            return super().__getattribute__(name)

    chip = MyChip(dim=8, en=10, vin=11)
    light = find(bench, "light.Backlight")(chip)
    light.duty(10)
    light.step(5)
    light.brightness(60, ms=200)
    bench.run(300)
    assert (light.status()["chip"], light.brightness(), chip.pwm) == ("mychip", 60, chip.dimmer)
    assert light.selftest()["passed"]
    chip.change(lambda: faults.append("error_pin"), None)
    bench.run(200)
    assert (light.state(), light.faults()[0]["kind"], chip.error) == (
        "retrying",
        "error_pin",
        None,
    )
    light.deinit()
    assert called >= {*CHIP, "grain", "fault_pin"} - {"options"}  # Only a board stores those.


def test_a_control_of_the_users(make_bench):
    bench = make_bench(board())
    bl, heard = bench.bl, []
    task = bl.add_task(lambda: bl.off(ms=500))
    bl.add_listener(lambda light: (task.sleep(), light.is_on() and task.wake(ms=60_000)))
    bl.add_listener(lambda light: heard.append(light.is_released))
    bl.details["mine"], bl.note = 1, "hello"
    bl.preset(20)
    bl.hold_dark(300)
    bl.on(ms=1)
    bench.run(290)
    assert (bl.name, bl.state(), bl.target(), bench.light()) == ("main", "starting", 20, 0)
    bench.run(59_000)
    assert bench.light() > 0
    bench.run(2000)
    assert (bench.light(), bl.status()["mine"], bl.status()["note"]) == (0, 1, "hello")
    task.poll()
    task.close()
    bl.deinit()
    assert (heard[0], heard[-1]) == (False, True)


def installed(make_bench, mcu):
    bench = install(make_bench, FILES / mcu)
    if mcu == "rp2040":
        bench.wires["enable"].drive(1)
        bench.wire(21).drive_pwm(500, 30)
    else:
        bench.wire(34).voltage = 0.5
    bench.boot()
    bench.run(1000)
    return bench


# The lights are what 1.1.0 gave from these files.
@pytest.mark.parametrize(
    ("mcu", "lights", "keys"),
    [("rp2040", [10.1248, 34.57687], {"enable", "ddc"}), ("esp32", [10.9375], {"mqtt"})],
)
def test_an_installed_board_comes_back_as_it_was_left(make_bench, mcu, lights, keys):
    bench = installed(make_bench, mcu)
    screen, second, *_ = bench.backlights.values()
    assert [bench.light(name) for name in bench.chips][: len(lights)] == pytest.approx(lights)
    assert (screen.brightness(), screen.status()["note"]) == (37.5, None)
    assert set(screen.status()) >= keys
    if mcu == "rp2040":
        assert (screen.freq(), second.chip.dimming()) == (2000, "pwm")
        assert bench.light("logo") == pytest.approx(30, abs=0.1)
        screen.save()
    else:
        assert (screen.chip.short_threshold(), second.freq()) == (3.3, 1000)
        assert second.brightness() == pytest.approx(50.5, abs=1)
    bench.run(40_000)
    assert (bench.mcu.flash.writes, bench.boots) == (0, 1), "it rewrote the settings, or rebooted"


def test_an_installed_boards_controls_work(make_bench):
    bench = installed(make_bench, "rp2040")
    for level in (0, None):
        bench.wires["up"].drive(level)
        bench.run(150)
    assert bench.bl.brightness() == 42.5
    put(bench, BRIGHTNESS, 70)
    assert (bench.bl.brightness(), get(bench, BRIGHTNESS)) == (70, 70)
    bench.wire(21).drive_pwm(500, 60)
    bench.wires["enable"].drive(0)
    bench.run(1000)
    assert (bench.light("screen"), bench.light("logo")) == (0, pytest.approx(60, abs=0.1))


def test_an_installed_boot_py_keeps_the_light_steady_through_a_soft_reset(make_bench):
    bench = installed(make_bench, "rp2040")
    bench.bl.brightness(70)
    bench.soft_reset()
    bench.run(300)
    assert bench.bl.brightness() == 70
    assert [chip.starts for chip in bench.chips.values()] == [1, 1, 1]
