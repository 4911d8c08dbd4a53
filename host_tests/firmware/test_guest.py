"""The firmware beside a user's program: the callback queue, sleep, PWM, the clock and files."""

import json

import pytest

import blboard
from blsim import Bench
from rigs import CHIPS, MCUS, NEW, OLD, PORTS, assert_pins_agree, board, each_mcu, settled_light

DAY_MS = 86_400_000
ESP32S = [("esp32", OLD), ("esp32", NEW), ("esp32c3", NEW), ("esp32s3", (1, 29, 0))]
INPUTS = ["up", "down", "power", "enable"]
FREE_GPIO = {"rp2040": 2, "rp2350": 2, "esp32": 5, "esp32s3": 2, "esp32c3": 2}
SETTINGS = "backlight-settings.json"


def lit(make_bench, wiring, version=NEW):
    bench = make_bench(wiring, version=version, boot=False)
    if "enable" in bench.wires:
        bench.wires["enable"].drive(1)
    bench.boot()
    bench.bl.brightness(40)
    bench.run(3500)
    return bench


def count_edges(bench):
    """A user's interrupt on a free pin. Returns a function that makes an edge, and those seen."""
    gpio, seen = FREE_GPIO[bench.board.mcu], []
    machine = bench.import_module("machine")
    machine.Pin(gpio, machine.Pin.IN, machine.Pin.PULL_UP).irq(
        seen.append, machine.Pin.IRQ_FALLING
    )
    return lambda: (bench.wire(gpio).drive(0), bench.wire(gpio).drive(1)), seen


def callbacks_in(bench, ms):
    before = bench.callbacks
    bench.run(ms)
    return bench.callbacks - before


@each_mcu([*PORTS, ("rp2350", OLD)])
@pytest.mark.parametrize("setup", CHIPS)
def test_a_lit_board_runs_eight_callbacks_a_second(make_bench, setup, mcu, version):
    wiring = board(setup, mcu, also=[*INPUTS, "knob"], watchdog="1 s")
    assert 70 <= callbacks_in(lit(make_bench, wiring, version), 10_000) <= 80


def test_several_backlights_share_those_callbacks(make_bench):
    bench = make_bench("pico-dual")
    for light in bench.backlights.values():
        light.on()
        bench.run(37)
    bench.run(3500)
    assert callbacks_in(bench, 10_000) == 80


@each_mcu([*MCUS, ESP32S[-1]])
def test_a_dark_board_runs_at_most_one_callback_a_day_and_keeps_time(make_bench, mcu, version):
    bench = lit(make_bench, board("pm6600", mcu, also=INPUTS), version)
    bench.bl.off()
    bench.run(3500)
    assert max(callbacks_in(bench, DAY_MS) for _ in range(30)) == 1
    bench.bl.on()
    bench.chip.over_voltage()
    bench.run(1)
    assert bench.bl.faults()[0]["at_ms"] == pytest.approx(bench.clock.now_ns / 1e6, abs=30)


@pytest.mark.parametrize("setup", CHIPS)
@pytest.mark.parametrize("ms", [0, 200])
def test_field_failure_lightsleep_lasts_as_long_as_asked(make_bench, setup, ms):
    bench = lit(make_bench, board(setup))
    bench.bl.off(ms)
    bench.bl.wait()
    lightsleep, slept_ms = bench.import_module("machine").lightsleep, []
    for asked_ms in (300, 60_000):
        since_ns = bench.clock.now_ns
        lightsleep(asked_ms)
        slept_ms.append((bench.clock.now_ns - since_ns) / 1e6)
        bench.bl.save()  # Or the save that is due would end the long one.
    assert slept_ms == pytest.approx([300, 60_000], abs=0.1)


def test_lightsleep_lasts_as_long_as_asked_after_deinit(make_bench):
    bench = lit(make_bench, board("pm6600"))
    bench.bl.deinit()
    since_ns = bench.clock.now_ns
    bench.import_module("machine").lightsleep(5000)
    assert (bench.clock.now_ns - since_ns) / 1e6 == pytest.approx(5000, abs=0.1)


@each_mcu([("rp2040", NEW), ("rp2350", OLD), *ESP32S])
@pytest.mark.parametrize("fading", [False, True])
@pytest.mark.sweep
def test_the_timer_holds_two_slots_at_most_through_a_long_call(make_bench, mcu, version, fading):
    bench = lit(make_bench, board("pm6600", mcu), version)
    bench.bl.brightness(90, ms=20_000 * fading)
    bench.run(10)
    bench.block(900 if fading and mcu.startswith("esp32") else 9000)
    assert 1 <= len(bench.mcu.pending) <= 2
    bench.run(20_000)
    assert_pins_agree(bench)


@each_mcu([("rp2040", NEW), ("rp2350", OLD), *ESP32S])
def test_the_timer_comes_back_after_a_full_queue_dropped_it(make_bench, mcu, version):
    bench = lit(make_bench, board("pm6600", mcu), version)
    bench.bl.brightness(90, ms=100)
    while bench.mcu.schedule(lambda _: None, None):
        pass
    bench.block(12_000)
    bench.run(5100)
    assert not bench.bl.is_fading()
    assert_pins_agree(bench)


@each_mcu([("rp2350", OLD), *ESP32S])
def test_a_call_wakes_a_timer_that_was_dropped(make_bench, mcu, version):
    bench = lit(make_bench, board("pm6600", mcu), version)
    while bench.mcu.schedule(lambda _: None, None):
        pass
    bench.block(200)
    bench.run(10)
    bench.bl.off(ms=100)
    bench.run(120)
    assert bench.light() == 0


@each_mcu(ESP32S)
def test_field_failure_an_edge_after_a_call_into_c_arrives(make_bench, mcu, version):
    bench = lit(make_bench, board("pm6600", mcu), version)
    edge, seen = count_edges(bench)
    bench.block(20)
    edge()
    bench.run(1)
    assert len(seen) == 1


@each_mcu(ESP32S)
@pytest.mark.parametrize("setup", CHIPS)
def test_field_failure_all_goes_on_beside_a_blocking_accept(make_bench, setup, mcu, version):
    bench = make_bench(board(setup, mcu, also=["power"], watchdog="2 s"), version=version)
    edge, seen = count_edges(bench)
    for number in range(100):
        bench.clock.after(number * 250e6 + 7e6, edge)

    bench.bl.brightness(70, ms=1000)
    bench.wait_on_socket(1600)  # Its start and its end each wait their turn.
    assert (bench.bl.is_fading(), bench.light()) == (False, pytest.approx(bench.bl.duty(), 0.002))
    bench.wait_on_socket(3400)
    assert json.loads(bench.mcu.flash.files[SETTINGS])["backlights"]["main"]["on"]

    for press in range(8):
        for at_ms, level in (press * 13, 0), (press * 13 + 50, None):
            bench.clock.after(at_ms * 1e6, lambda level=level: bench.wires["power"].drive(level))
        bench.wait_on_socket(1500)
        assert (bench.light() > 0) == press % 2
    bench.wait_on_socket(9000)
    assert (len(seen), bench.boots) == (100, 1)


@each_mcu([("esp32", NEW), ("esp32c3", (1, 27, 0))])
def test_the_users_timer_survives_any_number_of_fades(make_bench, mcu, version):
    bench = make_bench(board("pm6600", mcu), version=version)
    ticks = []
    bench.import_module("machine").Timer(0, period=100, callback=ticks.append)
    for number in range(300):
        bench.bl.brightness(10 + number % 2, ms=10)
        bench.run(20)
    assert len(ticks) == pytest.approx(bench.clock.now_ns / 100e6, abs=1)


DISTURBANCES = {
    "released": lambda m: m.PWM(m.Pin(9), freq=2000, duty_u16=32768).deinit(),
    "released at our frequency": lambda m: m.PWM(m.Pin(9), freq=20_000, duty_u16=1).deinit(),
    "retuned": lambda m: m.PWM(m.Pin(9), freq=50, duty_u16=3000),
    "the same output": lambda m: m.PWM(m.Pin(24), freq=20_000, duty_u16=60_000),
}


@pytest.mark.parametrize("name", DISTURBANCES)
@pytest.mark.parametrize("fading", [False, True])
def test_field_failure_a_disturbed_slice_is_set_right(name, fading):
    bench = lit(Bench, board())  # The user's own code breaks the chip's rules here.
    if fading:
        bench.bl.brightness(40.001, ms=1000)
    DISTURBANCES[name](bench.import_module("machine"))
    bench.run(250)
    assert bench.light() == pytest.approx(14.85, abs=0.02)
    assert bench.wires["dim"].signal.period_ns == 50_000
    assert fading or "GP9, GP24" in bench.bl.status()["note"]
    broken = len(bench.violations)
    bench.run(500)
    assert (len(bench.violations), bench.chip.starts) == (broken, 1)


def test_a_neighbour_at_our_frequency_is_left_in_peace(make_bench):
    bench = lit(make_bench, board())
    machine = bench.import_module("machine")
    machine.PWM(machine.Pin(9), freq=20_000, duty_u16=16384)
    bench.bl.brightness(70, ms=100)
    bench.run(500)
    assert bench.wire(9).signal.share(1) == pytest.approx(0.25, abs=0.001)
    assert bench.bl.status()["note"] is None


@pytest.mark.parametrize("hz", [48_000_000, 200_000_000])
@pytest.mark.parametrize("level_before", [0, 40])
def test_field_failure_the_pins_match_the_status_at_another_clock(make_bench, hz, level_before):
    bench = make_bench(board())
    bench.bl.brightness(level_before)
    bench.import_module("machine").freq(hz)
    bench.bl.brightness(1)
    status, signal = bench.bl.status(), bench.run(1) or bench.wires["dim"].signal
    assert signal.period_ns == pytest.approx(50_000)
    assert (
        signal.width_ns == pytest.approx(status["on_time_ns"], abs=1) == pytest.approx(560, abs=21)
    )
    assert str(hz) in status["note"]


def test_a_clock_change_under_a_resting_light_is_set_right(make_bench):
    bench = lit(make_bench, board())
    bench.import_module("machine").freq(200_000_000)
    bench.run(250)
    assert bench.wires["dim"].signal.period_ns == pytest.approx(50_000)
    assert bench.light() == pytest.approx(14.85, abs=0.02)


@pytest.mark.parametrize("hz", [18_000_000, 48_000_000, 133_000_000, 270_000_000])
def test_pam2846_pulses_are_legal_at_any_clock(make_bench, hz):
    bench = make_bench(board("pam2846-pulse", without=["dim"]))
    bench.bl.chip.current_step(20)
    bench.import_module("machine").freq(hz)
    for step in (21, 0, 7):
        bench.bl.duty(100 * step / 32)
        assert bench.chip.step == step
    widths_ns = [ns for _, ns in bench.wires["en"].pulses(level=0) if ns < 1e6]
    assert widths_ns == pytest.approx([2000] * (12 + 31 + 25), rel=0.01)


def test_field_failure_a_call_that_changes_nothing_does_not_put_off_the_save(make_bench):
    bench = make_bench(board())
    bl = bench.bl
    for calls, level in [
        ((lambda: bl.brightness(70), lambda: bl.on(ms=300), lambda: bl.freq(20_000)), 70),
        ((bl.off, lambda: bl.off(ms=300), lambda: bl.step(-5), bl.chip.fault), 0),
    ]:
        for _ in range(4):
            for call in calls:
                call()
            bench.run(1000)
        stored = json.loads(bench.mcu.flash.files[SETTINGS])["backlights"]["main"]
        assert stored["on"] == bool(level)
    bench.power_cycle()
    assert bench.bl.brightness() == 0


def test_without_autosave_only_save_touches_the_flash(make_bench):
    wiring = {"chip": "pm6600", "pins": {"dim": 8, "en": 10}}
    bench = make_bench(
        blboard.from_dict({"mcu": "rp2040", "autosave": False, "backlight": {"main": wiring}}),
        boot=False,
    )
    device = bench.mcu.flash.device
    bench.boot()
    assert bench.mcu.flash.device is device, "the filesystem was mounted again"
    bench.bl.brightness(30)
    bench.bl.save()
    writes = bench.mcu.flash.writes
    bench.bl.brightness(60)
    bench.run(10_000)
    bench.bl.deinit()
    bench.power_cycle()
    assert (bench.bl.brightness(), bench.mcu.flash.writes) == (30, writes)


def web_server(bench):
    edge, seen = count_edges(bench)
    for number in range(20):
        bench.clock.after(number * 300e6, edge)
    bench.wait_on_socket(7000)
    return len(seen)


def data_logger(bench):
    time = bench.import_module("time")
    for number in range(80):
        with bench.mcu.flash.open(f"log{number}.txt", "w") as file:
            file.write(f"reading {number}")
        time.sleep_ms(40)
    return {name: data for name, data in bench.mcu.flash.files.items() if name.startswith("log")}


def display_loop(bench):
    machine, gpio, frames = bench.import_module("machine"), FREE_GPIO[bench.board.mcu], []
    pwm = machine.PWM(machine.Pin(gpio), freq=500, duty_u16=16384)
    timer = machine.Timer(-1 if bench.mcu.is_rp2 else 0, period=20, callback=frames.append)
    while len(frames) < 100:
        bench.block(15)  # A frame goes out over SPI.
        bench.run(1)
    timer.deinit()
    return pwm.freq(), bench.wire(gpio).signal[:3], len(frames)


def sleeper(bench):
    if bench.boots:
        bench.bl.off()
        bench.bl.save()
    since_ns = bench.clock.now_ns
    for _ in range(5):
        bench.import_module("machine").lightsleep(10_000)
    return round((bench.clock.now_ns - since_ns) / 1e6)


@each_mcu([("rp2040", NEW), ("rp2350", OLD), ("esp32", NEW)])
@pytest.mark.parametrize("program", [web_server, data_logger, display_loop, sleeper])
def test_a_typical_program_does_the_same_with_and_without_us(make_bench, program, mcu, version):
    alone = make_bench(board("pm6600", mcu), version=version, boot=False)
    beside = make_bench(board("pm6600", mcu, also=["power"]), version=version)
    beside.bl.brightness(70, ms=1500)
    assert program(beside) == program(alone)
    beside.run(4000)
    assert beside.bl.status()["note"] is None
    assert SETTINGS in beside.mcu.flash.files
    assert settled_light(beside) == pytest.approx(beside.bl.duty(), abs=0.01)
