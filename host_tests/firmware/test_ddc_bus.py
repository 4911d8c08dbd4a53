"""DDC/CI shares its bus with the EDID, and the MCU with the user's program."""

import contextlib

import pytest

from ddc_pc import BRIGHTNESS, POWER, get, put, read_reply, request, setting

AT_50 = bytes.fromhex("6E 88 02 00 10 00 00 64 00 32 F2")


@pytest.fixture
def bench(make_bench):
    bench = make_bench("pico-monitor")
    bench.run(200)
    return bench


def driver(bench):
    return bench.mcu.peripherals["i2c_target", 1]


def fail(*_):
    raise RuntimeError("maximum recursion depth exceeded")


def test_at_rest_a_dark_board_runs_no_callback_and_a_lit_one_eight_a_second(bench):
    for power, most in (4, 0), (1, 80):
        put(bench, POWER, power, then_ms=5000)
        before = bench.callbacks
        for _ in range(10):
            assert get(bench, POWER) == power
            bench.run(998)
        assert bench.callbacks - before <= most


def test_a_set_gets_through_a_full_callback_queue(bench):
    put(bench, POWER, 4, then_ms=5000)
    with contextlib.suppress(RuntimeError):
        while True:
            bench.import_module("micropython").schedule(lambda _: None, None)
    put(bench, POWER, 1, then_ms=0)
    bench.block(100)
    assert (get(bench, POWER), bench.light()) == (1, 0)
    bench.run(200)
    assert bench.bl.brightness() == 50


def test_a_set_that_lands_while_the_last_is_carried_out_is_not_lost(bench):
    def set_again(light):
        light.on_change(None)
        put(bench, BRIGHTNESS, 90, then_ms=0)

    bench.bl.on_change(set_again)
    put(bench, BRIGHTNESS, 10)
    assert (get(bench, BRIGHTNESS), bench.bl.brightness(), bench.bl.note) == (90, 90, None)


def test_a_reply_survives_interrupts_being_off_from_the_request_to_the_read(bench):
    driver(bench).hold_off(60e6)
    bench.ddc.write(request(0x01, BRIGHTNESS))
    bench.block(40)
    assert bench.ddc.read(11) == AT_50


@pytest.mark.parametrize("late_us", [50, 500])
def test_a_reply_survives_a_stop_that_is_served_with_the_next_start(bench, late_us):
    bench.ddc.write(request(0x01, BRIGHTNESS))
    # Two bytes and the address take 270 us, and the stop comes 10 us after them.
    bench.clock.after(275e3, lambda: driver(bench).hold_off(late_us * 1e3))
    assert bench.ddc.read(2) + bench.ddc.read(9) == AT_50


def test_an_empty_write_leaves_the_reply_alone(bench):
    bench.ddc.write(request(0x01, BRIGHTNESS))
    assert bench.ddc.write(b"")
    assert read_reply(bench) == AT_50[2:-1]


@pytest.mark.parametrize("kind", ["read", "write", "probe"])
def test_no_automatic_save_starts_within_a_second_of_a_transaction(bench, kind):
    put(bench, BRIGHTNESS, 70)
    for _ in range(8):
        assert bench.ddc.read(1) if kind == "read" else bench.ddc.write(b"\0" * (kind == "write"))
        bench.run(999)
    assert bench.mcu.flash.writes == 0
    bench.run(300)
    bench.power_cycle()
    assert get(bench, BRIGHTNESS) == 70


def test_deinit_frees_the_lines_and_saves_once_they_are_quiet(bench):
    put(bench, BRIGHTNESS, 70)
    bench.ddc.write(request(0x01, BRIGHTNESS))
    bench.ddc.read(2)
    bench.bl.deinit()
    assert (bench.ddc.is_free, bench.ddc.write(b"")) == (True, False)
    assert bench.bl.status()["ddc"] == "off: released"
    bench.run(990)
    assert bench.mcu.flash.writes == 0
    bench.run(3000)
    bench.power_cycle()
    assert get(bench, BRIGHTNESS) == 70


def test_a_set_that_deinit_overtakes_leaves_nothing_running(bench):
    put(bench, POWER, 4, then_ms=5000)
    put(bench, POWER, 1, then_ms=0)
    bench.bl.deinit()
    bench.run(100)
    before = bench.callbacks
    bench.run(1000)
    assert (bench.callbacks, bench.light()) == (before, 0)


@pytest.mark.parametrize("end", ["soft_reset", "deinit"])
def test_pins_that_were_outputs_before_are_left_free(make_bench, end):
    bench = make_bench("pico-monitor", boot=False)
    pin = bench.import_module("machine").Pin
    pin(2, pin.OUT, value=0), pin(3, pin.OUT, value=0)
    bench.boot()
    assert get(bench, POWER) == 1
    bench.mcu.soft_reset() if end == "soft_reset" else bench.bl.deinit()
    assert (bench.ddc.is_free, bench.ddc.write(b"")) == (True, False)


def test_a_soft_reset_in_the_middle_of_a_message(bench):
    bus = bench.ddc.bus
    bus.start(0x37, False, 100_000)
    for byte in setting(BRIGHTNESS, 90)[:4]:
        bus.write(byte)
    bench.soft_reset()
    assert (bench.ddc.is_free, get(bench, BRIGHTNESS)) == (True, 50)


@pytest.mark.parametrize("error", [KeyboardInterrupt, RuntimeError, MemoryError])
def test_an_exception_in_the_handler_costs_one_message(bench, monkeypatch, error):
    def interrupted(*_):
        raise error

    with monkeypatch.context() as patch:
        patch.setattr(bench.import_module("backlight.ports.rp2_ddc"), "pack_into", interrupted)
        assert bench.ddc.write(request(0x01, BRIGHTNESS))
        assert len(bench.ddc.read(11)) == 11
    assert get(bench, BRIGHTNESS) == 50


def test_a_handler_that_cannot_be_called_holds_no_line_and_comes_back(bench):
    driver(bench).handler = fail
    assert len(bench.ddc.read(11)) == 11
    assert bench.ddc.write(bytes(40))
    assert bench.ddc.is_free
    assert [str(error) for error in bench.mcu.callback_errors] == [
        "maximum recursion depth exceeded"
    ]
    bench.mcu.callback_errors.clear()
    bench.run(130)
    assert get(bench, BRIGHTNESS) == 50


@pytest.mark.parametrize("wait_ms", [0, 50])
def test_field_failure_a_lone_51_before_the_read_leaves_the_reply_alone(make_bench, wait_ms):
    bench = make_bench("pico-monitor")
    bench.run(200)
    assert bench.ddc.write(request(0x01, BRIGHTNESS))
    bench.run(wait_ms)
    assert bench.ddc.write(b"\x51")
    assert read_reply(bench) == bytes.fromhex("02 00 10 00 00 64 00 32")
