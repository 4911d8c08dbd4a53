"""DDC/CI: what the PC reads, and what its sets do to the light."""

import random

import pytest

from ddc_pc import (
    BRIGHTNESS,
    CAPABILITIES,
    NO_REPLY,
    POWER,
    VERSION,
    ask,
    capabilities,
    get,
    put,
    read_reply,
    request,
    setting,
)
from rigs import CHIPS, LONG, NEW, assert_pins_agree, board, each_mcu, light_at

FLOOR_PERCENT = 1  # A PM6600's 500 ns at 20 kHz.


@pytest.fixture
def monitor(make_bench):
    def make(setup="pm6600", mcu="rp2040", version=NEW, **keys):
        pins = (
            {"ddc_sda": 2, "ddc_scl": 3}
            if mcu.startswith("rp")
            else {"ddc_sda": 16, "ddc_scl": 17}
        )
        bench = make_bench(board(setup, mcu, pins=pins, **{"boot": "on"} | keys), version=version)
        bench.run(200)
        return bench

    return make


@each_mcu([("rp2040", NEW), ("rp2350", (1, 26, 0))])
def test_the_bytes_of_a_real_client(monitor, mcu, version):
    bench = monitor(mcu=mcu, version=version)
    assert bench.bl.status()["ddc"] == "answering at 0x37"
    assert bench.ddc.write(bytes.fromhex("51 84 03 10 00 46 EE"))
    assert bench.ddc.read(3) == NO_REPLY
    assert bench.ddc.write(bytes.fromhex("51 82 01 10 AC"))
    assert bench.ddc.read(14) == bytes.fromhex("6E 88 02 00 10 00 00 64 00 46 86 00 00 00")
    assert bench.ddc.read(3) == NO_REPLY
    bench.run(200)
    assert bench.light() == pytest.approx(light_at(70, FLOOR_PERCENT), rel=0.01)


@pytest.mark.parametrize(
    ("mcu", "version", "reason"),
    [
        ("rp2040", (1, 25, 0), "1.26 or later"),
        ("esp32", NEW, "RP2040"),
        ("esp32s3", NEW, "RP2040"),
    ],
)
def test_where_it_cannot_work_the_status_says_why(monitor, mcu, version, reason):
    bench = monitor(mcu=mcu, version=version)
    assert reason in bench.bl.status()["ddc"]
    assert (bench.ddc.write(b""), bench.ddc.read(1), bench.ddc.is_free) == (False, b"", True)
    bench.bl.brightness(30)
    bench.run(3500)
    bench.power_cycle()
    assert (bench.bl.brightness(), bench.bl.note) == (30, None)


def test_a_board_without_it_loads_none_of_it(make_bench):
    bench = make_bench("pico-pm6600")
    assert not [name for name in bench.import_module("sys").modules if "ddc" in name]
    assert "ddc" not in bench.bl.status()


def test_three_codes_are_supported(monitor):
    bench = monitor()
    values = {code: value for code in range(256) if (value := get(bench, code)) is not None}
    assert values == {BRIGHTNESS: 50, POWER: 1, VERSION: 0x0202}


def test_the_capabilities_from_any_offset(monitor):
    bench = monitor()
    assert capabilities(bench) == CAPABILITIES
    for offset in (5, len(CAPABILITIES) - 1, len(CAPABILITIES), 0x1234):
        text = ask(bench, 0xF3, *offset.to_bytes(2, "big"))[3:]
        assert CAPABILITIES[offset:].startswith(text)
        assert bool(text) == (offset < len(CAPABILITIES))


def test_a_question_with_a_wrong_checksum_is_answered(monitor):
    bench = monitor()
    for payload, first in ((0x01, BRIGHTNESS), 0x02), ((0xF3, 0, 0), 0xE3):
        bench.ddc.write(request(*payload)[:-1] + b"\x13")
        assert read_reply(bench)[0] == first


def test_a_reply_can_be_read_in_pieces_of_any_size(monitor):
    bench = monitor()
    for size in range(1, 12):
        bench.ddc.write(request(0x01, BRIGHTNESS))
        pieces = b"".join(bench.ddc.read(size) for _ in range(0, 11, size))
        assert pieces[:11] == bytes.fromhex("6E 88 02 00 10 00 00 64 00 32 F2")


@pytest.mark.parametrize("most", [100, 37.5, 1])
@pytest.mark.parametrize("setup", CHIPS)
def test_every_value_is_lit_and_reads_back(monitor, setup, most):
    bench, lights = monitor(setup, max_brightness=most), []
    for value in range(101) if LONG else (0, 1, 2, 33, 67, 99, 100):
        put(bench, BRIGHTNESS, value, then_ms=10)
        assert get(bench, BRIGHTNESS) == value  # Not where the fade has got to.
        bench.run(150)
        assert get(bench, BRIGHTNESS) == value
        lights.append(bench.light())
    assert lights == sorted(lights)
    assert [lights[0], lights[-1]] == pytest.approx(bench.bl.duty_range(), rel=0.01)
    assert lights[0] > 0
    assert (bench.bl.brightness(), bench.bl.note) == (most, None)


def test_0_is_still_lit_after_a_power_cut(monitor):
    bench = monitor()
    put(bench, BRIGHTNESS, 0, then_ms=3500)
    bench.power_cycle()
    assert get(bench, BRIGHTNESS) == 0
    bench.run(25)
    assert bench.light() == pytest.approx(FLOOR_PERCENT, rel=0.05)


def test_local_changes_show_and_the_user_hears_of_the_pcs(monitor):
    bench, heard = monitor(), []
    put(bench, BRIGHTNESS, 70)
    bench.bl.brightness(20.4)
    bench.run(130)
    assert get(bench, BRIGHTNESS) == 20
    bench.bl.off()
    bench.run(5)
    assert (get(bench, BRIGHTNESS), get(bench, POWER)) == (20, 4)
    bench.bl.on()
    bench.bl.on_change(lambda light: heard.append(light.target()))
    put(bench, BRIGHTNESS, 70)
    assert heard == [70]


@pytest.mark.parametrize("off", [2, 3, 4, 5])
def test_power_and_a_level_that_is_set_in_the_dark(monitor, off):
    bench = monitor()
    put(bench, POWER, off)
    put(bench, BRIGHTNESS, 80)
    assert (bench.light(), get(bench, POWER), get(bench, BRIGHTNESS)) == (0, off, 80)
    assert_pins_agree(bench)
    put(bench, POWER, 1)
    assert (bench.bl.brightness(), get(bench, POWER)) == (80, 1)
    assert_pins_agree(bench)


@pytest.mark.parametrize(("keys", "ms"), [({}, 100), ({"fade": "1 s"}, 1000), ({"fade": 0}, 0)])
def test_a_change_takes_the_boards_fade(monitor, keys, ms):
    bench = monitor(**keys)
    bench.run(1000)
    put(bench, BRIGHTNESS, 100, then_ms=ms / 2 + 5)
    assert bench.bl.brightness() == pytest.approx(75 if ms else 100, abs=3)


def test_the_pc_cannot_light_a_panel_without_video(monitor):
    bench = monitor(also=["enable"])
    put(bench, POWER, 1)
    assert (bench.chip.starts, get(bench, POWER)) == (0, 4)
    bench.wires["enable"].drive(1)
    bench.run(200)
    put(bench, POWER, 4)
    assert bench.light() == 0
    put(bench, POWER, 1)
    assert bench.light() > 0


def test_a_fault_that_holds_the_light_off_is_not_overruled(monitor):
    bench = monitor(on_fault="off")
    bench.chip.over_voltage(lasting=True)
    bench.run(500)
    put(bench, BRIGHTNESS, 90)
    put(bench, POWER, 1)
    assert (bench.light(), get(bench, POWER), bench.bl.note) == (0, 4, None)
    bench.chip.repair()
    bench.bl.retry()
    assert (bench.bl.brightness(), get(bench, BRIGHTNESS)) == (90, 90)


def test_sets_that_waited_together_show_no_level_between(monitor):
    bench = monitor(fade=0)
    before, since_ns = bench.light(), bench.clock.now_ns
    put(bench, POWER, 4, then_ms=0)
    put(bench, BRIGHTNESS, 100, then_ms=0)
    bench.block(500)
    assert (get(bench, POWER), get(bench, BRIGHTNESS)) == (4, 100)
    bench.run(100)
    assert bench.light() == 0
    assert bench.chip.peak_light(since_ns) <= before * 1.001


def test_a_cut_set_is_not_completed_by_the_one_before(monitor):
    bench = monitor()
    put(bench, BRIGHTNESS, 90)
    bench.bl.brightness(20)
    for size in range(7):
        bench.ddc.write(setting(BRIGHTNESS, 90)[:size])
    bench.run(200)
    assert bench.bl.brightness() == 20


def damaged(message, chance):
    yield from (message[:size] for size in range(len(message)))
    yield from (message[:index] + message[index + 1 :] for index in range(len(message)))
    yield message + bytes([chance.randrange(1, 256)])
    for bit in range(8 * len(message)):
        yield (int.from_bytes(message) ^ 1 << bit).to_bytes(len(message))


@pytest.mark.sweep
def test_damaged_sets_and_noise_change_nothing(monitor):
    bench, chance = monitor(), random.Random(37)
    revision = bench.bl.choice.revision
    noise = [setting(BRIGHTNESS, value) for value in (101, 168, 256, 0xFFFF)]
    noise += [setting(POWER, 0), setting(POWER, 6), setting(VERSION, 1), setting(0x12, 1)]
    noise += [setting(BRIGHTNESS, value)[:size] for value in range(256) for size in (5, 6)]
    for message in setting(BRIGHTNESS, 0), setting(BRIGHTNESS, 87), setting(POWER, 4):
        noise += damaged(message, chance)
    for _ in range(50_000 if LONG else 2000):
        start = chance.choice([setting(BRIGHTNESS, 7), request(1, 16), request(0xF3, 0, 0)])
        noise.append(start[: chance.randrange(4)] + chance.randbytes(chance.randrange(24)))
    for message in noise:
        assert bench.ddc.write(message)
        count = chance.choice([0, 0, 1, 3, 40])
        assert not count or len(bench.ddc.read(count)) == count
        assert (get(bench, BRIGHTNESS), get(bench, POWER)) == (50, 1), message.hex(" ")
    bench.run(500)
    assert (bench.bl.choice.revision, bench.bl.note) == (revision, None)
