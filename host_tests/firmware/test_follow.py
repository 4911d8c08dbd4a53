"""Following a video board's dimming output, as a PWM or a voltage."""

import random

import pytest

from rigs import LONG, NEW, OLD, board, each_mcu, light_at
from signals import assert_rests, broken, noise, ripple, spike

PWM, VOLTS, ESP32 = ("rp2040", "pwm"), ("rp2040", "analog"), ("esp32s3", "analog")
each_input = pytest.mark.parametrize("kind", [PWM, VOLTS, ESP32], ids="-".join)
each_adc = pytest.mark.parametrize("kind", [VOLTS, ESP32], ids="-".join)
FLOOR = 1  # Percent: 500 ns at 20 kHz.


@pytest.fixture
def following(make_bench):
    """A board that has started with its signal at `percent`. `bench.ask` changes that."""

    def start(kind, percent, setup="pm6600", version=NEW, hz=500, **keys):
        mcu, follow = kind
        pins = {"follow": 27 if mcu.startswith("rp") else 2}
        wiring = board(setup, mcu, pins=pins, follow=follow, **keys)
        bench = make_bench(wiring, version=version, boot=False)
        wire = bench.wires["follow"]

        def ask(percent):
            if follow == "pwm":
                wire.drive_pwm(hz, percent)
            else:  # An ESP32 reads up to 3.1 V.
                wire.voltage = percent / 100 * (3.1 / 3.3 if mcu == "esp32s3" else 1)

        bench.ask = ask
        ask(percent)
        bench.boot()
        return bench

    return start


@each_input
@pytest.mark.parametrize("percent", [3, 30, 100])
def test_the_first_light_is_the_right_light(following, kind, percent):
    bench = following(kind, percent)
    bench.run(25)
    assert bench.light() == pytest.approx(percent, abs=0.1)
    bench.run(2000)
    assert bench.chip.peak_light(0) < percent + 0.1


@each_mcu([("rp2040", NEW), ("rp2350", OLD)])
@pytest.mark.parametrize("hz", [100, 200, 500, 1000, 20_000, 25_000])
@pytest.mark.sweep
def test_a_pwm_is_linear_light_and_a_flat_line_is_an_end(following, mcu, version, hz):
    bench = following((mcu, "pwm"), 0, version=version, hz=hz)
    assert bench.chip.starts == 0
    for percent in [50, 100, 99, 2, 3.1, 100, 0, 73.3, 0, 100]:
        bench.ask(percent)
        bench.run(990)
        assert bench.light() == pytest.approx(percent, abs=0.4)


@each_input
def test_steps_of_any_size_settle_within_a_second(following, kind):
    bench, chance = following(kind, 50), random.Random(1)
    for percent in [51.1, 50, 48.5, 50.5, 54, 5, 95, 96.2, 100, 98.9, 2]:
        bench.run(chance.uniform(0, 500))
        bench.ask(percent)
        bench.run(990)
        assert bench.light() == pytest.approx(percent, abs=0.35)


def errors_behind_an_rc_filter(following, kind, hz, phase, percents):
    """The bench, and how far out the light was two seconds after each step."""
    bench, chance, errors = following(kind, 50), random.Random(1), []
    wire = bench.wires["follow"]
    wire.noise = ripple(bench, hz, phase)
    bench.hard_reset()
    for percent in percents:
        bench.run(chance.uniform(500, 1000))
        before = wire.voltage
        bench.ask(percent)
        wire.noise = ripple(bench, hz, phase, wire.voltage - before)
        bench.run(2000)
        errors.append(abs(bench.light() - percent))
    return bench, errors


@each_adc
@pytest.mark.parametrize("hz", [200, 200.05, 203, 180])  # The first two keep step with the polls.
@pytest.mark.parametrize("phase", [0, 0.2, 0.5])
@pytest.mark.sweep
def test_a_pwm_behind_an_rc_filter_settles_and_rests(following, kind, hz, phase):
    bench, errors = errors_behind_an_rc_filter(following, kind, hz, phase, [53, 50, 90, 87, 10])
    assert max(errors) < 1
    bench.run(5000)
    assert_rests(bench, 30)


@each_adc
@pytest.mark.parametrize("held_ms", [0, 1, 10])
def test_a_noisy_voltage_rests_and_is_still_followed(following, kind, held_ms):
    bench = following(kind, 40)
    bench.wires["follow"].noise = noise(bench, held_ms)
    bench.hard_reset()
    bench.run(1000)
    assert bench.light() == pytest.approx(40, abs=1)
    bench.run(4000)  # The autosave looks once at that first correction.
    assert_rests(bench, 1200 if LONG else 180, is_noisy=held_ms > 0)
    for percent in [70, 20, 23, 20]:
        bench.ask(percent)
        bench.run(2000)
        assert bench.light() == pytest.approx(percent, abs=1)


@pytest.mark.sweep
def test_a_pwm_whose_duty_jitters_rests(following):
    bench = following(PWM, 40)
    jitter = noise(bench, 0)

    def shake():
        bench.ask(40 + 100 * jitter())
        bench.clock.after(10e6, shake)

    shake()
    bench.run(3000)
    assert bench.light() == pytest.approx(40, abs=1)
    assert_rests(bench, 1200 if LONG else 120, is_noisy=True)


@each_input
def test_a_slow_slide_is_followed_to_the_very_end(following, kind):
    bench = following(kind, 6)
    for tenths in range(59, -1, -1):
        bench.ask(tenths / 10)
        bench.run(300)
        assert bench.light() <= max(tenths / 10 + 1, FLOOR + 0.01)
    bench.run(1000)
    assert bench.bl.status()["state"] == "off"


def test_the_least_step_of_an_8_bit_pwm_is_lit_and_a_flat_line_is_not(following):
    bench = following(PWM, 0)
    for percent, light in [(100 / 255, FLOOR), (0, 0)]:
        bench.ask(percent)
        bench.run(990)
        assert bench.light() == pytest.approx(light, abs=0.02)


@each_adc
def test_noise_and_spikes_do_not_light_a_dark_panel(following, kind):
    bench = following(kind, 0)
    for disturbance in spike(0.08), spike(1, 16), noise(bench, 0), noise(bench, 10):
        bench.wires["follow"].noise = disturbance
        bench.run(20_000)
    assert bench.chip.starts == 0


@pytest.mark.parametrize(
    ("kind", "ends", "inputs"),
    [
        (PWM, ["10 %", "90 %"], [5, 30, 95]),
        (PWM, ["100 %", "0 %"], [100, 75, 0]),
        (VOLTS, ["2.75 V", "0.75 V"], [100 * volts / 3.3 for volts in (3, 2.25, 0.5)]),
        (ESP32, ["2.75 V", "0.75 V"], [100 * volts / 3.1 for volts in (3, 2.25, 0.5)]),
    ],
)
def test_the_range_scales_and_inverts(following, kind, ends, inputs):
    bench = following(kind, 50, follow_range=ends)
    for percent, light in zip(inputs, [0, 25, 100], strict=True):
        bench.ask(percent)
        bench.run(990)
        assert bench.light() == pytest.approx(light, abs=0.35)


@pytest.mark.parametrize("ends", [["0 %", "100 %"], ["100 %", "0 %"]])
def test_a_pwm_pin_with_nothing_on_it_is_dark(following, ends):
    bench = following(PWM, 50, follow_range=ends)
    bench.wires["follow"].drive(None)
    bench.run(990)
    assert bench.light() == 0


@each_input
def test_the_signal_spans_the_ceiling_and_stops_at_the_floor(following, kind):
    bench, ceiling = following(kind, 50, max_brightness=70), light_at(70, FLOOR)
    for percent, light in [(100, ceiling), (50, ceiling / 2), (1.5, FLOOR)]:
        bench.ask(percent)
        bench.run(990)
        assert bench.light() == pytest.approx(light, abs=0.1)


@each_input
@pytest.mark.parametrize(("switch", "levels"), [("enable", [1]), ("power", [0, None])])
def test_beside_a_switch_the_signal_does_not_switch(following, kind, switch, levels):
    bench = following(kind, 20, also=[switch])
    bench.ask(60)
    bench.run(990)
    assert bench.chip.starts == 0
    for level in levels:
        bench.wires[switch].drive(level)
        bench.run(300)
    assert bench.light() == pytest.approx(60, abs=0.1)
    bench.ask(0)
    bench.run(990)
    assert bench.light() == pytest.approx(FLOOR, abs=0.03)


@each_input
@pytest.mark.parametrize("level", [0, 80])
def test_a_level_from_the_prompt_stays_until_the_signal_changes(following, kind, level):
    bench = following(kind, 30)
    bench.bl.brightness(level)
    bench.run(10_000)
    assert bench.bl.brightness() == level
    bench.ask(32)
    bench.run(990)
    assert bench.light() == pytest.approx(32, abs=0.1)


@each_input
def test_a_followed_level_is_never_saved(following, kind):
    bench = following(kind, 30)
    bench.run(10_000)
    writes = bench.mcu.flash.writes
    for percent in 80, 0, 55:
        bench.ask(percent)
        bench.run(10_000)
    assert bench.mcu.flash.writes == writes
    bench.bl.save()
    bench.ask(10)
    since_ns = bench.clock.now_ns
    bench.power_cycle()
    bench.run(100)
    assert bench.chip.peak_light(since_ns + 1e6) == pytest.approx(10, abs=0.1)


def test_a_change_takes_the_boards_fade(following):
    bench = following(PWM, 10, fade="2 s")
    bench.run(3000)
    bench.ask(90)
    bench.run(1300)
    assert 20 < bench.light() < 60
    bench.run(1100)
    assert bench.light() == pytest.approx(90, abs=0.1)


def test_a_fault_holds_the_light_off_whatever_the_signal_does(following):
    bench = following(PWM, 30, on_fault="off")
    bench.chip.over_voltage()
    bench.ask(70)
    bench.run(990)
    status = bench.bl.status()
    assert (bench.light(), status["state"], status["note"]) == (0, "fault", None)


@each_adc
def test_an_adc_that_raises_at_start_up_leaves_it_dark_until_it_reads(following, kind):
    bench = following(kind, 30)
    bench.wires["follow"].noise = broken
    bench.hard_reset()
    bench.run(1000)
    assert bench.light() == 0
    assert "116" in bench.bl.status()["note"]
    bench.wires["follow"].noise = lambda: 0
    bench.run(990)
    assert bench.light() == pytest.approx(30, abs=0.1)


@pytest.mark.parametrize("hz", [100, 25_000])
def test_the_system_clock_may_change_at_any_moment(following, hz):
    bench, chance = following(PWM, 30, hz=hz, freq="1 kHz"), random.Random(1)
    machine, level = bench.import_module("machine"), bench.bl.target()
    for _ in range(100):
        bench.run(chance.uniform(100, 150))
        machine.freq(chance.choice([48, 125, 250]) * 1_000_000)
        assert bench.bl.target() == level
    machine.freq(48_000_000)
    bench.ask(60)
    bench.run(990)
    assert bench.light() == pytest.approx(60, abs=0.3)


@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("pause_ms", [15, 30, 100])
@pytest.mark.sweep
def test_a_short_pause_in_the_pwm_moves_nothing(following, level, pause_ms):
    bench = following(PWM, 30, hz=100)
    bench.run(1000)
    revision = bench.bl.choice.revision
    for start_ms in range(0, 125 - pause_ms, 4):  # Between two polls.
        bench.run(1125 - (bench.clock.now_ns / 1e6) % 125 + start_ms)
        bench.wires["follow"].drive(level)
        bench.run(pause_ms)
        bench.ask(30)
    bench.run(1000)
    assert bench.bl.choice.revision == revision


@pytest.mark.parametrize("percent", [0, 70, 100])
def test_what_was_measured_before_a_long_call_is_not_shown_after_it(following, percent):
    bench = following(PWM, 30)
    bench.run(1000)
    bench.ask(95)
    bench.run(130 - bench.clock.now_ns / 1e6 % 125)  # That period waits in the FIFO.
    bench.ask(percent)
    bench.block(100_000)
    bench.run(990)
    assert bench.light() == pytest.approx(percent, abs=0.1)
    assert bench.chip.peak_light(0) < max(percent, 30) + 0.1


def test_it_follows_while_an_esp32_waits_on_a_socket(following):
    bench = following(ESP32, 30)
    bench.run(1000)
    bench.ask(70)
    bench.wait_on_socket(990)
    assert bench.light() == pytest.approx(70, abs=0.1)


def test_it_shares_a_pio_block_with_a_pam2846(following):
    bench = following(PWM, 50, setup="pam2846-pulse")
    for percent in 25, 75, 0, 100:
        bench.ask(percent)
        bench.run(990)
        assert bench.light() == pytest.approx(percent, abs=100 / 64)  # It has 32 steps.
        bench.soft_reset()


def test_deinit_ends_the_following(following):
    bench = following(PWM, 30)
    bench.bl.deinit()
    bench.run(200)
    callbacks = bench.callbacks
    bench.ask(70)
    bench.run(2000)
    assert (bench.light(), bench.callbacks) == (0, callbacks)
