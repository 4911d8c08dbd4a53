"""The start-up, the tasks and the notices, in the cases that have gone wrong."""

import gc
import weakref

import pytest

import blboard
from hands import DDC_PINS, set_enable
from rigs import NEW, OLD, assert_pins_agree, board, changes, each_mcu

DAY_MS = 86_400_000


@pytest.mark.parametrize("missing", ["ddc/display", "ddc/__init__", "autosave", "enable"])
def test_field_failure_a_missing_module_leaves_the_pins_safe_for_good(make_bench, missing):
    bench = make_bench(board(also=["enable"], pins=DDC_PINS, on_delay="200 ms"), boot=False)
    files = bench.mcu.flash.files
    (path,) = [path for path in files if path.endswith(f"/{missing}.py")]
    del files[path]
    bench.wires["enable"].drive(1)
    bench.boot()
    assert "bl" not in bench.globals
    for is_active in True, False, True:
        set_enable(bench, is_active, 4000)
    assert (bench.chip.starts, bench.chip.supplied, bench.wires["en"].level) == (0, False, 0)


@each_mcu([("esp32", OLD), ("esp32s3", NEW)])
@pytest.mark.parametrize("days", [1, 7, 9, 13])
def test_field_failure_it_lights_after_days_of_sleep(make_bench, mcu, version, days):
    bench = make_bench(board("generic", mcu, boot="on", on_delay="500 ms"), version=version)
    bench.run(1000)
    bench.bl.off()
    bench.import_module("machine").lightsleep(days * DAY_MS)
    bench.bl.on()
    bench.run(25)
    assert bench.light() > 0
    assert_pins_agree(bench)


@each_mcu([("esp32", OLD), ("esp32s3", NEW)])
@pytest.mark.parametrize("days", [0.001, 2, 4, 4.3, 5, 6, 6.3, 8, 11, 12.3])
def test_tasks_that_fell_due_in_days_of_sleep_go_on(make_bench, mcu, version, days):
    bench, runs = make_bench(board("generic", mcu, boot="on"), version=version), []
    bench.bl.add_task(lambda: runs.append(1) or 125).wake()
    bench.run(4030)
    bench.import_module("machine").lightsleep(int(days * DAY_MS))
    runs.clear()
    bench.bl.off(ms=200)
    bench.run(1000)
    assert (bench.light(), bench.bl.state()) == (0, "off")
    assert len(runs) in (8, 9)


def two_panels(*names):
    gpios = {"screen": 8, "keys": 14}
    lights = {name: {"chip": "generic", "pins": {"dim": gpios[name]}} for name in names}
    return blboard.from_dict({"mcu": "rp2040", "autosave": False, "backlight": lights})


def test_field_failure_no_backlight_takes_anothers_state(make_bench):
    bench = make_bench(two_panels("screen", "keys"))
    bench.bl.brightness(100)
    bench.run(200)
    bench.mcu.flash.files.update(blboard.file_tree(two_panels("keys", "screen"), compiled=False))
    bench.soft_reset()
    bench.run(200)
    assert bench.chips["keys"].peak_light(0) == 0
    assert bench.light("screen") == bench.backlights["screen"].duty()


@each_mcu([("rp2040", NEW), ("esp32", NEW)])
@pytest.mark.parametrize("reset", ["soft_reset", "power_cycle"])
def test_field_failure_start_up_waits_off_delay_once_at_most(make_bench, mcu, version, reset):
    bench = make_bench(board("generic", mcu, watchdog="2 s", off_delay="1 s"), version=version)
    bench.run(400)  # The watchdog was last fed some time ago.
    since_ns = bench.clock.now_ns
    getattr(bench, reset)()
    assert bench.clock.now_ns - since_ns < 1.1e9
    bench.run(10_000)
    assert bench.boots == 2


@pytest.mark.parametrize("reset_ms", [500, 4900])
def test_field_failure_a_soft_reset_does_not_cut_on_delay_short(make_bench, reset_ms):
    bench = make_bench(board("generic", without=["en", "vin"], on_delay="5 s", boot="on"))
    bench.run(reset_ms)
    bench.soft_reset()
    bench.run(4950 - reset_ms)
    assert bench.chip.peak_light(0) == 0
    bench.run(5100)
    assert bench.light() > 0


@pytest.mark.parametrize("period_ms", [2, 4, 5, 125])
def test_field_failure_a_task_runs_alike_at_any_period(make_bench, period_ms):
    bench, turns = make_bench(board("generic")), []
    bench.bl.add_task(lambda: turns.append(1) or (period_ms if len(turns) < 5 else None)).wake()
    bench.run(1000)
    assert len(turns) == 5

    def fail_once():
        turns.append(1)
        if len(turns) == 8:
            raise OSError("from the third turn")
        return period_ms if len(turns) < 8 else None

    bench.bl.add_task(fail_once).wake()
    bench.run(1000)
    assert "from the third turn" in bench.bl.status()["note"]


@pytest.mark.parametrize("error", [ZeroDivisionError, MemoryError])
def test_field_failure_a_listener_that_raises_is_a_note_and_nothing_else(make_bench, error):
    bench, states, heard = make_bench(board("generic", boot="on")), [], []

    def listener(light):
        raise error

    bench.bl.add_listener(listener)
    bench.bl.add_listener(heard.append)
    bench.bl.on_change(lambda light: states.append(light.state()))
    bench.bl.off()
    bench.run(4000)
    assert (states[-1], bench.light(), bool(heard)) == ("off", 0, True)
    assert error.__name__ in bench.bl.status()["note"]
    callbacks = bench.callbacks
    bench.run(10_000)
    assert bench.callbacks == callbacks


def test_field_failure_a_closed_task_is_not_kept(make_bench):
    bench, works = make_bench(board("generic")), weakref.WeakSet()
    for _ in range(1000):

        def work():
            pass

        works.add(work)
        bench.bl.add_task(work).close()
    del work
    gc.collect()
    assert len(works) == 0


def test_a_task_that_closes_itself_stays_closed(make_bench):
    bench, turns = make_bench(board("generic")), []
    task = bench.bl.add_task(lambda: turns.append(task.close()) or 10)
    task.wake()
    bench.run(100)
    task.wake()
    bench.run(100)
    assert len(turns) == 1


def test_field_failure_a_return_to_an_earlier_level_is_told(make_bench):
    bench, seen = make_bench(board("generic", boot="on")), []
    bench.bl.brightness(40)
    bench.run(250)
    bench.bl.brightness(60)
    bench.bl.on_change(lambda light: seen.append(light.target()))
    bench.bl.brightness(40)
    bench.run(500)
    assert seen == [40]


def test_field_failure_a_restart_from_the_depths_keeps_off_delay(make_bench):
    bench = make_bench(board("generic", lowest_freq=100, off_delay="300 ms"))
    bench.bl.brightness(0.01)
    bench.bl.off(1)
    bench.run(100)
    bench.bl.brightness(50)
    bench.run(500)
    assert_pins_agree(bench)


@pytest.mark.parametrize(("keys", "most_ms"), [({}, 5), ({"lowest_freq": 100}, 25)])
@pytest.mark.parametrize("levels", [(0.01, 3), (3, 0.01)])
def test_field_failure_enable_puts_a_fade_out_in_time(make_bench, keys, most_ms, levels):
    """A change of frequency has to wait for the slow period to end, and may delay it."""
    bench = make_bench(board("pm6600", also=["enable"], **keys))
    for after_ms in range(1, 300, 13):
        set_enable(bench, True)
        bench.bl.brightness(levels[0])
        bench.bl.brightness(levels[1], ms=300)
        since_ns = bench.clock.now_ns + after_ms * 1e6
        bench.clock.after(after_ms * 1e6, lambda: bench.wires["enable"].drive(0))
        bench.run(after_ms + 100)
        ((ms, edge),) = changes(bench, since_ns, ["en"])
        assert (edge, ms < most_ms) == ("-en", True), (after_ms, ms)


def test_the_rp2_alarm_leaves_no_spent_timer_that_remembers_an_id(make_bench):
    """`init` cancels the id that a one-shot timer last had, which the SDK may have reused."""
    bench, spent = make_bench(board(), boot=False), set()
    machine = bench.import_module("machine")

    class Timer(machine.Timer):
        def init(self, **options):
            assert self not in spent
            if options.get("mode") == self.ONE_SHOT:
                spent.add(self)
                shots.append(self)
            super().init(**options)

        def deinit(self):
            spent.discard(self)
            super().deinit()

    shots, machine.Timer = [], Timer
    bench.boot()
    for _ in range(3):
        bench.bl.toggle()
        bench.run(4000)
    assert (len(shots) > 1, spent, bench.bl.note) == (True, set(), None)


def test_the_rp2_alarm_runs_on_through_a_fade_and_at_rest(make_bench):
    bench, starts = make_bench(board(boot="on", top={"autosave": False}), boot=False), []
    machine = bench.import_module("machine")

    class Timer(machine.Timer):
        def init(self, **options):
            starts.append(options)
            super().init(**options)

    machine.Timer = Timer
    bench.boot()
    bench.bl.brightness(90, ms=1000)
    for settling_ms, steady_ms in (50, 900), (500, 5000):
        bench.run(settling_ms)
        assert starts
        starts.clear()
        bench.run(steady_ms)
        assert starts == []
    assert_pins_agree(bench)


def add_slow_task(bench, period_ms, takes_ms):
    """Each run takes the next of `takes_ms`. Returns the list of the times when they began."""
    began_ms = []

    def work():
        began_ms.append(bench.clock.now_ns / 1e6)
        bench.mcu.block(1e6 * takes_ms[len(began_ms) - 1])
        return period_ms if len(began_ms) < len(takes_ms) else None

    bench.bl.add_task(work).wake()
    return began_ms


@each_mcu([("rp2040", NEW), ("rp2350", OLD), ("esp32", OLD), ("esp32s3", NEW)])
def test_work_that_fills_most_of_its_period_causes_no_idle_callbacks(make_bench, mcu, version):
    bench = make_bench(board("generic", mcu, boot="off"), version=version)
    before = bench.callbacks
    began_ms = add_slow_task(bench, 4, [2.5] * 100)
    bench.run(420)
    assert bench.callbacks - before == len(began_ms) == 100


@each_mcu([("rp2040", NEW), ("rp2350", OLD), ("esp32", OLD), ("esp32s3", NEW)])
def test_work_that_outlasts_its_period_is_followed_at_once(make_bench, mcu, version):
    bench = make_bench(board("generic", mcu, boot="off"), version=version)
    began_ms = add_slow_task(bench, 125, [0, 0, 0, 0, 130, 0])
    bench.run(1000)
    assert began_ms[5] - began_ms[4] == pytest.approx(131, abs=1)


def test_a_call_revives_an_rp2_callback_that_was_queued_but_never_began(make_bench):
    """As when its turn comes with the stack full."""
    bench = make_bench(board(boot="on"))
    bench.block(200)
    assert len(bench.mcu.pending) == 1
    bench.mcu.pending.clear()
    bench.run(1000)
    bench.bl.off(ms=100)
    bench.run(130)
    assert bench.light() == 0


def test_a_callback_that_waits_for_a_fade_does_not_fill_the_queue(make_bench):
    bench, queued = make_bench(board(boot="on")), []

    def callback(_):
        bench.bl.brightness(90, ms=9000)
        bench.bl.wait()
        queued.append(len(bench.mcu.pending))

    bench.run(2000)
    bench.mcu.schedule(callback, None)
    bench.run(10_000)
    assert queued in ([1], [2])
