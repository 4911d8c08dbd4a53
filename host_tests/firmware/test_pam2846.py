"""The PAM2846's single wire, its three dimming modes, and doubt."""

import itertools

import pytest

from rigs import NEW, OLD, PORTS, assert_pins_agree, board, each_mcu, settled_light


@each_mcu([("rp2040", NEW), ("esp32", (1, 26, 1)), ("esp32c3", NEW)])
@pytest.mark.sweep
def test_every_step_change_ends_at_the_right_count(make_bench, mcu, version):
    bench = make_bench(board("pam2846-pulse", mcu, without=["dim"]), version=version)
    for before, after in itertools.product(range(1, 33), repeat=2):
        for step in (before, after):
            bench.bl.chip.current_step(step)
            assert bench.chip.step == bench.bl.chip.current_step() == step
    assert bench.chip.starts == 1, "it went up by a shutdown"
    assert {round(ns) for _, ns in bench.wires["en"].pulses(level=0)} == {2000}


@each_mcu()
def test_field_failure_a_slow_callback_cannot_stretch_a_pulse(make_bench, mcu, version):
    bench = make_bench(board("pam2846-pulse", mcu), version=version)
    bench.bl.chip.current_step(1)
    for step in range(2, 33):
        bench.clock.after(
            3000 * step, lambda: bench.mcu.schedule(lambda _: bench.mcu.block(6.5e6), None)
        )
        bench.bl.chip.current_step(step)
        assert bench.chip.step == step
    assert bench.chip.starts == 1


@each_mcu(PORTS)
def test_a_hard_reset_means_a_shutdown_and_a_recount(make_bench, mcu, version):
    bench = make_bench(board("pam2846-pulse", mcu, without=["vin"]), version=version)
    bench.bl.chip.current_step(5)
    bench.bl.save()
    bench.hard_reset()
    assert (bench.chip.step, bench.chip.starts) == (5, 2)


def test_retry_recounts_after_a_supply_dip_that_nothing_can_see(make_bench):
    bench = make_bench(board("pam2846-pulse"))
    bench.bl.chip.current_step(5)
    bench.chip.lose_power(3)
    bench.run(10)
    assert bench.chip.step == 32
    bench.bl.retry()
    assert bench.chip.step == 5


@each_mcu(PORTS)
@pytest.mark.parametrize("hz", [100, 1000])
def test_hybrid_keeps_pwmd_dark_during_the_start(make_bench, mcu, version, hz):
    bench = make_bench(board("pam2846-hybrid", mcu, freq=hz), version=version)
    for level in (100, 0, 1):
        since_ns = bench.clock.now_ns
        bench.bl.brightness(level)
    light = settled_light(bench)
    assert max(percent for _, percent, _ in bench.chip.light_trace(since_ns)) == light


@each_mcu([("rp2040", NEW), ("esp32", OLD), ("esp32c3", NEW)])
def test_hybrid_is_monotonic_over_3200_to_1_on_the_lowest_step(make_bench, mcu, version):
    bench = make_bench(board("pam2846-hybrid", mcu), version=version)
    bench.bl.brightness(1e-6)
    assert 100 / settled_light(bench) == pytest.approx(3200, rel=0.003)

    chip = bench.bl.chip
    duties = [chip.duty_of(light) for light in range(chip.floor(), 65536)]
    assert duties == sorted(duties)
    assert max(b - a for a, b in itertools.pairwise(duties)) < 0.025

    for percent, step in [(3, 1), (3.125, 1), (3.2, 2), (50, 16), (50.1, 17), (100, 32)]:
        bench.bl.duty(percent)
        assert settled_light(bench) == pytest.approx(percent, abs=0.01)
        assert bench.chip.step == step


@each_mcu(PORTS)
@pytest.mark.parametrize("hz", [100, 1000])
def test_hybrid_never_overshoots_between_steps(make_bench, mcu, version, hz):
    bench = make_bench(board("pam2846-hybrid", mcu, freq=hz), version=version)
    for before, after in [(3.1, 3.2), (3.2, 3.1), (6.2, 50.2), (50.2, 6.2), (3.1, 6.3)]:
        bench.bl.duty(before)
        bench.run(25)
        since_ns = bench.clock.now_ns
        bench.bl.duty(after)
        bench.run(25)
        assert bench.chip.peak_light(since_ns) < max(before, after) + 0.02


def test_a_wrap_upsets_the_light_less_than_blanking_it_would(make_bench):
    """The error of each, in microseconds of full light, at every step."""
    bench = make_bench(board("pam2846-pulse"))
    bench.bl.on()
    bench.run(2)
    wrap_errors_us, blank_errors_us = [], []
    for step in range(1, 32):
        bench.bl.chip.current_step(step)
        since_ns = bench.clock.now_ns
        bench.bl.chip.current_step(step + 1)
        lows = bench.wires["en"].pulses(since_ns, level=0)
        start_ns, end_ns = lows[0][0], sum(lows[-1])
        assert (len(lows), end_ns - start_ns) == (31, pytest.approx(137_000))
        excess = bench.chip.mean_light(start_ns, end_ns) / 100 - (step + 1) / 32
        wrap_errors_us.append(abs(excess) * 137)
        blank_errors_us.append((step + 1) / 32 * 1000)  # PWMD is dark for a period at least.
    assert max(wrap_errors_us) < 70
    ratios = [wrap / blank for wrap, blank in zip(wrap_errors_us, blank_errors_us, strict=True)]
    assert ratios[0] == pytest.approx(1, abs=0.05)  # A draw, on the lowest step at 1 kHz.
    assert max(ratios[1:]) < 0.65


@each_mcu()
@pytest.mark.parametrize("active", ["high", "low"])
def test_pwm_mode_covers_100_to_1_in_either_polarity(make_bench, mcu, version, active):
    bench = make_bench(board("pam2846-pwm", mcu, dim_active=active), version=version)
    bench.bl.brightness(1e-6)
    for hz in (100, 1000):
        bench.bl.freq(hz)
        assert 0.999 < settled_light(bench) < 1.02
    with pytest.raises(ValueError, match="100 to 1000, not 1001"):
        bench.bl.freq(1001)
    assert bench.bl.chip.current_step() == 32


@pytest.mark.parametrize("without", ["en", "vin", "en vin"])
def test_pwm_mode_needs_only_pwmd(make_bench, without):
    bench = make_bench(board("pam2846-pwm", without=without.split()))
    for level in (30, 0):
        bench.bl.brightness(level)
        bench.run(3)
        assert_pins_agree(bench)


def test_the_dimming_mode_can_change_at_the_same_light(make_bench):
    bench = make_bench(board("pam2846-hybrid"))
    bench.bl.duty(25)
    for mode, step in [("pwm", 32), ("pulse", 8), ("hybrid", 8), ("hybrid", 8)]:
        bench.bl.chip.dimming(mode)
        assert (bench.bl.chip.dimming(), bench.chip.step) == (mode, step)
        assert settled_light(bench) == pytest.approx(25, abs=0.01)
        assert (bench.bl.freq() is None) == (mode == "pulse")
    assert bench.chip.starts == 4
    assert bench.chip.peak_light() < 25.01


def test_status_gives_the_current_of_the_step(make_bench):
    bench = make_bench(board("pam2846-pulse", parts={"r_iset": "11.4k"}))  # 228 V / 11.4k = 20 mA
    assert bench.bl.chip.current_step() == 0
    bench.bl.chip.current_step(8)
    assert (bench.bl.status()["current_ma"], bench.bl.status()["flicker"]) == (5, "none")


@pytest.mark.parametrize(
    ("setup", "keys", "call", "value", "words"),
    [
        ("pulse", {}, "current_step", 0, "1 to 32, not 0"),
        ("pulse", {}, "current_step", 2.5, "whole number"),
        ("pulse", {"max_brightness": 50}, "current_step", 32, "not 100"),
        ("pwm", {}, "current_step", 31, "32 to 32"),
        ("pulse", {"without": ["dim"]}, "dimming", "hybrid", r"\('pulse',\)"),
        ("pwm", {"parts": {"r_en": "3k3", "c_en": "470n"}}, "dimming", "pulse", r"\('pwm',\)"),
    ],
)
def test_refusals(make_bench, setup, keys, call, value, words):
    bench = make_bench(board("pam2846-" + setup, **keys))
    with pytest.raises(ValueError, match=words):
        getattr(bench.bl.chip, call)(value)
    assert bench.chip.starts == 0


@pytest.mark.parametrize("without", ["dim", "en"])
def test_deinit_with_only_one_of_the_two_wires(make_bench, without):
    bench = make_bench(board("pam2846", without=[without]))
    bench.bl.on()
    bench.bl.deinit()
    assert_pins_agree(bench)


@pytest.mark.parametrize("pins", [{"dim": 8}, {"en": 10}])
def test_the_bare_driver_refuses_a_mode_that_its_pins_cannot_make(make_bench, pins):
    bench = make_bench(board("pam2846"), boot=False)
    with pytest.raises(ValueError, match="with this wiring"):
        bench.import_module("backlight.chips.pam2846").PAM2846(dimming="hybrid", **pins)
    assert not bench.mcu.pads


def test_a_start_waits_for_nothing_but_vin(make_bench):
    bench = make_bench(board("pam2846-hybrid", freq=100))
    since_ns = bench.clock.now_ns
    bench.bl.on()
    assert bench.clock.now_ns - since_ns < 11.5e6


def test_a_step_up_that_is_called_off_is_not_taken(make_bench):
    bench = make_bench(board("pam2846-hybrid", freq=100))
    bench.bl.duty(3)
    bench.bl.duty(90, ms=1)
    bench.run(4)
    bench.bl.duty(2)
    bench.run(50)
    bench.bl.duty(95)
    bench.bl.duty(2)
    bench.bl.duty(2.5)
    assert len(bench.wires["en"].pulses(level=0)) == 31 + 2 + 30  # To step 1, up to 31 and back.


def test_the_lowest_level_of_pulse_mode_is_one_step(make_bench):
    bench = make_bench(board("pam2846-pulse"))
    bench.bl.duty(3.125)
    assert (bench.bl.brightness(), bench.bl.chip.floor()) == (0.01, 65535 // 32)


def test_an_enable_that_is_made_twice_sends_its_train_once(make_bench):
    bench = make_bench(board("pam2846-pulse"))
    power = bench.bl.chip.power
    enable = power.en

    def interrupted(high):
        power.en = enable
        enable(high)
        raise KeyboardInterrupt

    power.en = interrupted
    with pytest.raises(KeyboardInterrupt):
        bench.bl.chip.current_step(20)
    bench.run(10)
    assert bench.chip.step == 20
