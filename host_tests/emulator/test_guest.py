"""A user's program beside the firmware, under real MicroPython on the emulated RP2040."""

import pytest

from rigs import board


def test_a_file_left_open_is_whole_after_a_soft_reset(emulate):
    bench = emulate("pico-pm6600")
    bench.exec("f = open('a.txt', 'w'); f.write('hello')")
    bench.soft_reset()
    assert b"Error" not in bench.output
    assert bench.eval("open('a.txt').read()") == "hello"


def test_files_that_a_collection_closes_are_whole_and_saving_goes_on(emulate):
    bench = emulate("pico-pm6600")
    printed = bench.exec("""
import gc
def drop(name):
    open(name, "w").write("hello")
for name in "abc":
    drop(name)
[str(number) for number in range(20)]  # Leaves no stale pointer to the last file.
gc.collect()
""")
    assert printed == ""
    assert bench.eval("[open(name).read() for name in 'ab']") == ["hello"] * 2
    bench.exec("bl.brightness(33); bl.save()")
    bench.hard_reset()
    assert bench.eval("bl.brightness()") == 33


def test_lightsleep_lasts_as_long_as_asked_once_the_light_is_off(emulate):
    bench = emulate("pico-pm6600")
    bench.exec("""
import machine, time
def sleep(ms):
    start = time.ticks_ms()
    machine.lightsleep(ms)
    return time.ticks_diff(time.ticks_ms(), start)
""")
    for going_dark, asked_ms in (
        ("bl.off()", 300),
        ("bl.off(ms=20); bl.wait()", 300),
        ("bl.off(); bl.save()", 5000),
        ("bl.deinit()", 5000),
    ):
        slept_ms = int(bench.exec(f"bl.on(); {going_dark}; print(sleep({asked_ms}))"))
        assert slept_ms == pytest.approx(asked_ms, abs=3), going_dark


def test_dim_is_right_again_after_its_neighbour_is_released(uf2):
    from blsim.emulator import EmulatedBench

    bench = EmulatedBench("pico-pm6600", uf2)  # The user's own code breaks the chip's rules here.
    bench.exec("from machine import PWM, Pin; bl.brightness(40)")
    bench.exec("PWM(Pin(9), freq=2000, duty_u16=32768).deinit()")
    bench.run(140)
    assert bench.light() == pytest.approx(14.85, abs=0.02)
    assert bench.wires["dim"].signal.period_ns == pytest.approx(50_000)
    assert "GP9" in bench.eval("bl.status()['note']")


def test_a_fade_leaves_the_queue_to_the_user_through_a_long_callback(emulate):
    bench = emulate("pico-pm6600")
    bench.exec("""
import micropython, time
def hog(_):
    global free
    time.sleep_ms(60)  # Callbacks never nest, so ours queue up behind this one.
    free = 0
    try:
        while True:
            micropython.schedule(id, None)
            free += 1
    except RuntimeError:
        time.sleep_ms(20)  # And now they find the queue full.
bl.brightness(10)
bl.brightness(90, ms=100)
micropython.schedule(hog, None)
time.sleep_ms(130)
""")
    assert bench.eval("(free, bl.brightness(), bl.is_fading())") == (7, 90, False)


def test_a_press_inside_a_long_callback_counts(emulate):
    bench = emulate(board(also=["power"]))
    bench.start(
        "import micropython, time; micropython.schedule(time.sleep_ms, 100); time.sleep_ms(1)"
    )
    for level, ms in (None, 10), (0, 50), (None, 0.1):
        bench.wires["power"].drive(level)
        bench.run(ms)
    bench.finish()
    bench.run(5)
    assert bench.eval("bl.is_on()")


def test_background_work_waits_for_a_program_that_has_used_up_the_stack(emulate):
    bench = emulate("pico-pm6600")
    printed = bench.exec("""
import time
def dive(depth, ms):
    return dive(depth - 1, ms) if depth else time.sleep_ms(ms)
limit = 10
try:
    while True:
        dive(limit + 1, 0)
        limit += 1
except RuntimeError:
    bl.brightness(10)
bl.brightness(90, ms=100)
for spare in range(8, 2, -1):
    dive(limit - spare, 20)
time.sleep_ms(150)
""")
    assert (printed, bench.eval("(bl.brightness(), bl.is_fading())")) == ("", (90, False))
    assert bench.light() == pytest.approx(bench.eval("bl.duty()"), abs=0.01)
