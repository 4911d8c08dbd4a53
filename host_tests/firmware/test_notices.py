"""`on_change`, and the listeners and tasks that controls are made of."""

import pytest

from rigs import board


def watched(make_bench, **keys):
    bench, seen = make_bench(board(**keys)), []
    bench.bl.on_change(lambda light: seen.append((light.target(), light.state())))
    return bench, seen


def test_each_change_of_target_or_state_is_told_once(make_bench):
    bench, seen = watched(make_bench)
    bl = bench.bl
    for call, expected in [
        (lambda: bl.brightness(40), [(40, "starting"), (40, "on")]),
        (lambda: bl.brightness(40), []),
        (lambda: bl.brightness(45), [(45, "on")]),
        (lambda: bl.step(5), [(50, "on")]),
        (lambda: bl.chip.duty(100), [(100, "on")]),
        (lambda: bl.brightness(60, ms=500), [(60, "on")]),
        (lambda: bench.run(1000), []),
        (bl.off, [(0, "stopping"), (0, "off")]),
        (bl.off, []),
        (bl.deinit, []),
    ]:
        seen.clear()
        call()
        assert seen == expected


def test_a_button_and_a_fault_are_told_too(make_bench):
    bench, seen = watched(make_bench, also=["power"])
    for level in (0, None):
        bench.wires["power"].drive(level)
        bench.run(200)
    bench.chip.over_voltage()
    bench.run(1200)
    assert seen == [(50, "starting"), (50, "on"), (50, "retrying"), (50, "on")]


def test_the_callback_may_change_the_light_or_raise(make_bench, capsys):
    bench = make_bench(board())
    bench.bl.on_change(lambda light: light.target() > 60 and light.brightness(60))
    for level in (90, 30, 90):
        bench.bl.brightness(level)
        assert bench.bl.brightness() == min(level, 60)
        assert bench.light() > 0
    bench.bl.on_change(lambda light: 1 / 0)
    bench.bl.off()
    assert (bench.light(), capsys.readouterr()) == (0, ("", ""))
    assert "ZeroDivisionError" in bench.bl.status()["note"]


def test_none_removes_it_and_a_number_is_refused(make_bench):
    bench, seen = watched(make_bench)
    with pytest.raises(TypeError, match="on_change takes a function or None, not 3"):
        bench.bl.on_change(3)
    bench.bl.on_change(None)
    bench.bl.on()
    assert seen == []


def test_a_listener_hears_within_a_poll_and_of_deinit(make_bench):
    bench, seen = make_bench(board(boot="on")), []
    bench.bl.add_listener(lambda light: seen.append((light.target(), light.is_released)))
    bench.bl.brightness(20)
    bench.run(125)
    assert seen == [(20, False)]
    bench.bl.deinit()
    assert seen[-1] == (0, True)


def test_a_task_runs_when_woken_and_then_at_its_period(make_bench):
    bench, times_ms = make_bench(board()), []
    ticks_ms = bench.import_module("time").ticks_ms
    task = bench.bl.add_task(lambda: times_ms.append(ticks_ms()) or (len(times_ms) < 3) * 250)
    bench.run(1000 - ticks_ms())
    for ms in (900, 110, 500):
        task.wake(ms)
    bench.run(2000)
    assert times_ms == pytest.approx([1110, 1250, 1500], abs=1)

    task.wake(10)
    task.sleep()
    bench.run(100)
    task.wake(10)
    bench.bl.deinit()
    bench.run(100)
    assert len(times_ms) == 3


def test_a_failing_task_is_noted_and_leaves_the_others_working(make_bench):
    bench, tries = make_bench(board()), []
    bench.bl.add_task(lambda: tries.append(1) or 1 / 0).wake()
    bench.bl.brightness(80, ms=300)
    bench.run(1000)
    assert (bench.bl.brightness(), bench.bl.is_fading()) == (80, False)
    assert 8 <= len(tries) <= 10
    assert "ZeroDivisionError" in bench.bl.status()["note"]


def test_preset_and_level_for_stay_within_the_limits(make_bench):
    bl = make_bench(board(max_brightness=80)).bl
    bl.preset(100)
    bl.on()
    bl.preset(20)
    assert (bl.brightness(), bl.max_brightness()) == (80, 80)
    least, most = bl.duty_range()
    for percent, expected in (0, least), (25, 25), (100, most):
        bl.brightness(bl.level_for(percent))
        assert bl.duty() == pytest.approx(expected, abs=0.01)
    assert least == pytest.approx(1.008)
