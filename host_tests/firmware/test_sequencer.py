"""The order of DIM, VIN and EN, and the waits between them."""

import pytest

from rigs import PORTS, assert_pins_agree, board, changes, each_mcu, order

UP, DOWN = ["+dim", "+vin", "+en"], ["-en", "-vin", "-dim"]


@each_mcu()
@pytest.mark.parametrize("chip", ["pm6600", "led7706"])
@pytest.mark.parametrize("hz", [100, 20_000])
def test_up_is_dim_vin_en_and_down_is_the_mirror(make_bench, chip, mcu, version, hz):
    bench = make_bench(board(chip, mcu, freq=hz), version=version)
    since_ns = bench.clock.now_ns
    bench.bl.on()
    assert bench.light() == pytest.approx(bench.bl.duty(), abs=0.03), "soft-start is not over"
    bench.bl.off()
    assert order(bench, since_ns) == UP + DOWN
    at_ms = {name: ms for ms, name in changes(bench, since_ns)}
    assert 10 <= at_ms["+en"] - at_ms["+vin"] < 10.5
    assert 2.2 < at_ms["-vin"] - at_ms["-en"] < 4  # 3.3k and 470 nF fall to 0.8 V in 2.2 ms.


def test_the_waits_come_from_the_parts(make_bench):
    parts = {"r_en": "10k", "c_en": "1 uF", "c_ss": "47 nF"}
    bench = make_bench(board("led7706", parts=parts, vin_settle="80 ms", vin_active="low"))
    since_ns = bench.clock.now_ns
    bench.bl.on()
    assert_pins_agree(bench)
    bench.bl.off()
    at_ms = {name: ms for ms, name in changes(bench, since_ns)}
    assert at_ms["+en"] - at_ms["+vin"] >= 80
    assert at_ms["-vin"] - at_ms["-en"] > 14.2  # 10 ms x ln(3.3 / 0.8)


@each_mcu(PORTS)
@pytest.mark.parametrize("without", ["vin", "en", "fault", "vin en", "vin en fault"])
def test_a_board_may_lack_pins(make_bench, mcu, version, without):
    without = without.split()
    bench = make_bench(board("pm6600", mcu, without=without), version=version)
    bench.run(10)
    since_ns = bench.clock.now_ns
    bench.bl.brightness(30)
    assert_pins_agree(bench)
    if "fault" not in without:
        bench.chip.over_voltage()
        bench.run(1200)
        assert bench.bl.faults()[0]["outcome"] == "intermittent"
        since_ns = bench.clock.now_ns
    bench.bl.off()
    assert order(bench, since_ns)[-1] == "-dim"
    assert not bench.chip.enabled
    assert_pins_agree(bench)


@pytest.mark.parametrize("after_us", range(0, 22_000, 700))
@pytest.mark.parametrize("first", ["on", "off"])
def test_a_request_in_mid_sequence_is_honoured(make_bench, first, after_us):
    bench = make_bench(board(freq=1000))
    if first == "off":
        bench.bl.on()
    getattr(bench.bl, first)(ms=1)
    bench.run(after_us / 1000)
    bench.bl.toggle()
    assert bench.bl.status()["state"] == ("off" if first == "on" else "on")
    bench.run(2)
    assert_pins_agree(bench)


def test_off_does_not_wait_for_vin_to_settle_or_flash_the_panel(make_bench):
    bench = make_bench(board(vin_settle="1 s"))
    bench.bl.on(ms=1)
    bench.run(20)
    assert bench.bl.status()["state"] == "starting"
    since_ns = bench.clock.now_ns
    bench.bl.off()
    assert bench.clock.now_ns - since_ns < 2e6
    assert bench.chip.starts == 0


def test_the_state_is_stopping_until_the_last_line_is_down(make_bench):
    bench = make_bench(board())
    bench.bl.on()
    bench.bl.off(ms=1)
    bench.run(3)
    assert (bench.bl.status()["state"], bench.chip.supplied) == ("stopping", True)


def test_the_mcu_sets_mode_before_the_chip_runs(make_bench):
    for mode in ("high", "low"):
        bench = make_bench(board(also=["mode"], mode=mode))
        bench.bl.on()
        assert bench.chip.mode_high == (mode == "high")


def test_a_bare_sequencer(make_bench):
    bench = make_bench(board(), boot=False)
    dimmer = bench.import_module("backlight.dimmer").Dimmer(8, 1000)
    sequencer = bench.import_module("backlight.sequencer").Sequencer(dimmer, en=10, vin=11)
    with pytest.raises(ValueError, match="DIM has to run before EN"):
        sequencer.up()
    since_ns = bench.clock.now_ns
    sequencer.up(25)
    sequencer.up()
    assert bench.light() == pytest.approx(25, abs=0.01)
    sequencer.down()
    sequencer.down()
    assert order(bench, since_ns) == UP + DOWN


def test_a_bare_sequencer_needs_no_dimmer(make_bench):
    bench = make_bench(board("pam2846-pulse", without=["dim"]), boot=False)
    sequencer = bench.import_module("backlight.sequencer").Sequencer(en=10, vin=11)
    sequencer.up()
    sequencer.down()
    assert order(bench, 1) == ["+vin", "+en", "-en", "-vin"]


def test_without_en_the_supply_switch_does_its_work(make_bench):
    bench = make_bench(board(without=["en"], vin_settle="30 ms"))
    bench.bl.on()
    since_ns = bench.clock.now_ns
    bench.bl.retry()
    bench.bl.off()
    (fell_ms, _), (rose_ms, _), *_ = changes(bench, since_ns)
    assert order(bench, since_ns) == ["-vin", "+vin", "-vin", "-dim"]
    assert rose_ms - fell_ms >= 30


def test_without_a_supply_switch_nothing_has_to_settle(make_bench):
    bench = make_bench(board(without=["vin"], vin_settle="1 s"))
    since_ns = bench.clock.now_ns
    bench.bl.on()
    assert bench.clock.now_ns - since_ns < 5e6


def test_a_start_that_is_called_off_while_dim_stops_leaves_it_dark(make_bench):
    bench = make_bench(board(freq=100))
    bench.bl.on()
    bench.bl.off(ms=1)
    while bench.chip.supplied:
        bench.run(1)
    bench.bl.on(ms=1)
    bench.bl.off()
    bench.run(25)
    assert_pins_agree(bench)
