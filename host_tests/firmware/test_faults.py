"""The FAULT monitor, its log and its policies."""

import itertools

import pytest

from rigs import PORTS, assert_pins_agree, board, changes, each_mcu


def lit(make_bench, *args, version=(1, 28, 0), **keys):
    bench = make_bench(board(*args, **keys), version=version)
    bench.bl.brightness(40)
    bench.run(17)
    return bench


def outcomes(bench):
    return [fault["outcome"] for fault in bench.bl.faults()]


@each_mcu()
@pytest.mark.parametrize("chip", ["pm6600", "led7706"])
def test_an_en_toggle_cures_a_latched_fault(make_bench, chip, mcu, version):
    bench = lit(make_bench, chip, mcu, version=version)
    seen = []
    bench.bl.on_fault(seen.append)
    since_ns = bench.clock.now_ns
    bench.chip.over_voltage()
    bench.run(1)
    assert [(fault["kind"], fault["outcome"]) for fault in seen] == [("fault_pin", "pending")]
    assert seen[0]["at_ms"] == pytest.approx(since_ns / 1e6, abs=50)
    assert (bench.bl.status()["state"], bench.bl.status()["fault"]) == ("retrying", seen[0])

    bench.run(1000)
    (fell_ms, fell), (_, rose) = changes(bench, since_ns)
    assert (fell, rose) == ("-en", "+en")
    assert 15 < fell_ms < 100
    assert outcomes(bench) == ["pending"]
    bench.run(150)
    assert outcomes(bench) == ["intermittent"]
    assert (len(seen), bench.bl.status()["fault"]) == (1, None)
    assert_pins_agree(bench)


@each_mcu(PORTS)
def test_a_lasting_fault_climbs_the_ladder_and_leaves_good_rows_lit(make_bench, mcu, version):
    bench = lit(make_bench, "pm6600", mcu, version=version)
    full = bench.light()
    since_ns = bench.clock.now_ns
    bench.chip.short_row(2)
    bench.run(20_000)
    events = changes(bench, since_ns, ("en", "vin"))
    assert [name for _, name in events] == ["-en", "+en"] + ["-en", "-vin", "+vin", "+en"] * 3
    waits_ms = [b - a for (a, up), (b, _) in itertools.pairwise(events) if up == "+en"]
    assert waits_ms == pytest.approx([1000, 3000, 10_000], abs=60)
    assert events[4][0] - events[3][0] == pytest.approx(275, abs=30)
    assert (outcomes(bench), bench.bl.status()["state"]) == (["persistent"], "fault")
    assert bench.light() == pytest.approx(full * 5 / 6)

    bench.bl.brightness(100)
    bench.run(3000)
    assert bench.chip.starts == 5
    assert bench.light() == pytest.approx(100 * 5 / 6, abs=0.1)


def test_a_hot_pm6600_needs_its_supply_cycled(make_bench):
    bench = lit(make_bench, "pm6600")
    bench.chip.overheat()
    bench.run(10)
    bench.chip.cool()
    bench.run(900)
    assert bench.light() == 0
    bench.run(1600)
    assert outcomes(bench) == ["intermittent"]
    assert_pins_agree(bench)


@pytest.mark.parametrize("hot_ms", [5, 500, 20_000])
def test_a_fault_that_goes_by_itself_is_cleared(make_bench, hot_ms):
    bench = lit(make_bench, "led7706")
    bench.chip.overheat()
    bench.run(hot_ms)
    starts = bench.chip.starts
    bench.chip.cool()
    bench.run(45)
    assert outcomes(bench) == ["cleared"]
    bench.run(2000)
    assert bench.chip.starts == starts
    assert_pins_agree(bench)


def test_a_fault_that_keeps_coming_back_does_not_blink_for_ever(make_bench):
    bench = lit(make_bench)
    bench.skip(100_000)
    for _ in range(20):
        bench.chip.over_voltage()
        bench.run(1500)
    assert outcomes(bench) == ["intermittent"] * 12 + ["persistent"]
    assert bench.chip.starts == 13


def test_faults_far_apart_are_all_cured_and_the_log_is_bounded(make_bench):
    bench = lit(make_bench)
    for _ in range(20):
        bench.chip.over_voltage()
        bench.run(1200)
        bench.skip(60_000)
    assert outcomes(bench) == ["intermittent"] * 16
    times_ms = [fault["at_ms"] for fault in bench.bl.faults()]
    assert times_ms == pytest.approx([n * 61_200 for n in range(4, 20)], abs=100)


def test_glitches_and_an_unpowered_chip_are_ignored(make_bench):
    bench = lit(make_bench)
    for us in (1, 20, 80):
        bench.chip.glitch(us)
        bench.run(50)
    bench.bl.off()
    bench.wires["fault"].stick(0)
    bench.run(200)
    assert (bench.bl.faults(), bench.bl.chip.fault()) == ([], None)


@pytest.mark.parametrize("fading", [False, True])
def test_polling_finds_a_fault_whose_interrupt_was_dropped(make_bench, fading):
    bench = lit(make_bench)
    if fading:
        bench.bl.brightness(90, ms=5000)
    while bench.mcu.schedule(lambda _: None, None):
        pass
    since_ns = bench.clock.now_ns
    bench.chip.over_voltage()
    bench.run(125 + 30)
    assert changes(bench, since_ns)[0][1] == "-en"


def test_the_off_policy_holds_the_light_off_until_retry(make_bench):
    bench = lit(make_bench, on_fault="off")
    bl, errors = bench.bl, bench.import_module("backlight")
    bench.chip.short_row()
    bench.run(50)
    assert (bl.status()["state"], bl.brightness(), bl.duty()) == ("fault", 0, 0)
    assert (outcomes(bench), bench.chip.supplied) == (["persistent"], False)
    with pytest.raises(errors.FaultError, match="until retry"):
        bl.brightness(70)
    with pytest.raises(errors.FaultError, match="Shorted LEDs"):
        bl.retry()
    assert not bench.chip.supplied

    bench.chip.repair()
    bl.retry()
    assert outcomes(bench) == ["pending"]
    bench.run(1100)
    assert (bl.brightness(), outcomes(bench)) == (40, ["intermittent"])
    assert_pins_agree(bench)


def test_the_report_policy_touches_nothing(make_bench):
    bench = make_bench(board(on_fault="report"))
    bench.chip.short_row()
    bench.bl.on()
    bench.run(900)
    assert (bench.bl.status()["state"], outcomes(bench)) == ("fault", ["pending"])
    bench.run(5000)
    assert (bench.chip.starts, outcomes(bench)) == (1, ["persistent"])


def test_a_start_into_a_fault_raises_and_the_ladder_goes_on(make_bench):
    bench = make_bench(board(mode="low"))
    bench.chip.open_row()
    with pytest.raises(bench.import_module("backlight").FaultError, match=r"open row.*retrying"):
        bench.bl.on()
    bench.bl.brightness(20)
    bench.chip.repair()
    bench.run(1200)
    assert outcomes(bench) == ["intermittent"]


def test_retry_gives_a_fresh_ladder(make_bench):
    bench = lit(make_bench)
    bench.chip.short_row()
    bench.run(16_000)
    with pytest.raises(bench.import_module("backlight").FaultError):
        bench.bl.retry()
    bench.run(16_000)
    assert (bench.chip.starts, outcomes(bench)) == (10, ["persistent"])


def test_off_ends_a_persistent_fault_and_postpones_a_pending_one(make_bench):
    bench = lit(make_bench, on_fault="off")
    bench.chip.over_voltage()
    bench.run(50)
    bench.bl.off()
    bench.bl.on()
    assert (bench.bl.status()["fault"], outcomes(bench)) == (None, ["persistent"])

    bench = lit(make_bench)
    bench.chip.over_voltage()
    bench.run(5)
    bench.bl.off()
    bench.bl.off()
    bench.run(2000)
    assert (bench.bl.status()["state"], outcomes(bench)) == ("off", ["pending"])
    bench.bl.on()
    bench.run(900)
    assert outcomes(bench) == ["pending"]
    bench.run(200)
    assert outcomes(bench) == ["intermittent"]


@pytest.mark.parametrize(
    ("chip", "mode", "said", "unsaid"),
    [
        ("pm6600", "high", ["8.2 V", "loose cable", "cycle its supply"], "open row"),
        ("pm6600", "low", ["8.2 V", "open row"], "by itself"),
        ("led7706", "high", ["6 V", "restarts by itself"], "open row"),
        ("led7706", "low", ["3.4 V", "open row"], "8.2"),
    ],
)
def test_the_causes_fit_the_chip_and_its_mode(make_bench, chip, mode, said, unsaid):
    bench = lit(make_bench, chip, mode=mode)
    bench.chip.over_voltage()
    bench.run(1)
    text = " ".join(bench.bl.faults()[0]["causes"])
    assert [words for words in [*said, "Over-voltage"] if words not in text] == []
    assert unsaid not in text


def test_the_callback_may_turn_the_light_off(make_bench):
    bench = lit(make_bench)
    bench.bl.on_fault(lambda fault: bench.bl.off())
    bench.chip.over_voltage()
    bench.run(200)
    assert (bench.bl.status()["state"], bench.chip.starts) == ("off", 1)


def test_a_callback_that_raises_is_noted_and_prints_nothing(make_bench, capsys):
    bench = lit(make_bench)
    bench.bl.on_fault(lambda fault: 1 / 0)
    bench.chip.over_voltage()
    bench.run(1200)
    assert "ZeroDivisionError" in bench.bl.status()["note"]
    assert outcomes(bench) == ["intermittent"]
    assert capsys.readouterr() == ("", "")


def test_none_removes_the_callback_and_the_log_is_a_copy(make_bench):
    bench = lit(make_bench)
    seen = []
    bench.bl.on_fault(seen.append)
    bench.bl.on_fault(None)
    bench.chip.over_voltage()
    bench.run(1)
    bench.bl.faults()[0].clear()
    assert (seen, outcomes(bench)) == ([], ["pending"])


def test_the_callback_gets_a_copy_and_status_shows_the_dark_of_a_restart(make_bench):
    bench = lit(make_bench)
    bench.bl.on_fault(dict.clear)
    bench.chip.short_row()
    while bench.chip.supplied:
        bench.run(10)
    status = bench.bl.status()
    assert (status["state"], status["duty"], status["note"]) == ("retrying", 0, None)


def test_the_callback_comes_before_any_step_of_the_chip(make_bench):
    bench = lit(make_bench)
    events, step = [], bench.bl.chip.step
    bench.bl.chip.step = lambda light: events.append("step") or step(light)
    bench.bl.on_fault(lambda fault: events.append("callback"))
    bench.chip.over_voltage()
    bench.run(2)
    assert events == ["callback", "step"]
