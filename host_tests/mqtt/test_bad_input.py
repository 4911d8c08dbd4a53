"""Bad commands, bad packets and floods change nothing that they should not."""

import json
import random
import tracemalloc

import pytest

from mqtt.homes import BAD_COMMANDS, GOOD_COMMANDS
from rigs import LONG, board

ROUNDS = 200_000 if LONG else 5000


@pytest.fixture
def module(make_bench):
    bench = make_bench(board(), boot=False)
    return lambda name: bench.import_module(f"backlight.controls.mqtt.{name}")


def test_what_people_and_automations_write_is_understood(module):
    assert {each: module("commands").parse(each) for each in GOOD_COMMANDS} == GOOD_COMMANDS


def test_loose_commands_reach_the_light(home):
    steps = [
        ('{"state":"ON","brightness":82.5}', 82),
        ("toggle", None),
        ("TOGGLE", 82),
        ("0", None),
    ]
    for payload, brightness in steps:
        home.broker.publish(f"{home.base}/main/set", payload)
        home.bench.run(600)
        assert home.state().get("brightness") == pytest.approx(brightness, abs=1)
        assert (home.bench.light() > 0) == bool(brightness)


def test_a_bad_command_changes_nothing_and_leaves_a_note(home):
    for payload, cause in BAD_COMMANDS.items():
        home.broker.publish(f"{home.base}/main/set", payload)
        home.bench.run(130)
        assert home.bl.target() == 0, payload
        assert cause in home.take_note(), payload
    home.broker.publish(f"{home.base}/other/set", '{"state":"ON"}')
    home.bench.run(130)
    assert "no backlight here" in home.take_note()
    assert home.bench.chip.starts == 0
    home.command(state="ON")
    assert (home.bench.chip.starts, home.network.connects) == (1, 1)


def test_a_retained_command_is_not_replayed(make_home):
    home = make_home()
    home.broker.publish(f"{home.base}/main/set", '{"state":"ON"}', retain=True)
    assert (home.start().status(), home.bench.chip.starts) == ("connected", 0)
    assert "retained" in home.take_note()


def test_a_retained_greeting_from_home_assistant_is_no_command(make_home):
    home = make_home()
    home.broker.publish("homeassistant/status", "online", retain=True)
    assert (home.start().status(), home.bl.note) == ("connected", None)


@pytest.mark.parametrize(("size", "obeyed"), [(1024, True), (1025, False)])
def test_the_limit_of_a_packet(home, size, obeyed):
    topic = f"{home.base}/main/set"
    home.broker.publish(topic, '{"state":"ON"}'.ljust(size - 2 - len(topic)))
    home.bench.run(300)
    assert (home.bl.is_on(), home.network.connects) == (obeyed, 1)
    assert ("over 1022 bytes" in (home.take_note() or "")) != obeyed


def test_a_huge_packet_passes_through_without_being_held(home):
    home.broker.publish(f"{home.base}/main/set", b" " * 2_000_000)
    home.command(ms=0, state="ON", brightness=51)
    only_firmware = [tracemalloc.Filter(True, "*/controls/mqtt/*")]
    tracemalloc.start()
    home.bench.run(250)
    held = sum(
        each.size for each in tracemalloc.take_snapshot().filter_traces(only_firmware).traces
    )
    tracemalloc.stop()
    assert not home.bl.is_on()
    assert held < 2000
    home.bench.run(1000)
    assert (home.bl.brightness(), home.network.connects) == (20, 1)
    assert "over 1022 bytes" in home.take_note()


def test_a_flood_stalls_nothing_and_the_last_command_wins(home):
    rng = random.Random(1)
    for _ in range(2000):
        home.command(ms=0, state=rng.choice(("ON", "OFF")), brightness=rng.randrange(1, 100))
    home.command(ms=0, state="ON", brightness=204)
    home.broker.messages.clear()
    assert home.longest_stall_ms(2500) < 15
    assert (home.bl.brightness(), home.state()["brightness"]) == (80, 204)
    assert len(home.broker.messages) < 10


def test_half_a_packet_waits_for_its_other_half(home):
    topic, payload = f"{home.base}/main/set".encode(), b'{"state":"ON"}'
    packet = bytes([0x30, 2 + len(topic) + len(payload), 0, len(topic)]) + topic + payload
    home.broker.send_raw(packet[:20])
    assert home.longest_stall_ms(3000) < 15
    home.broker.send_raw(packet[20:])
    home.bench.run(200)
    assert home.bl.is_on()


def test_noise_from_the_broker_leaves_the_light_alone_and_is_outlasted(home):
    rng = random.Random(2)
    for _ in range(ROUNDS // 25):
        kind = rng.choice((0x20, 0x30, 0x32, 0x90, 0xD0, rng.randrange(256)))
        body = rng.randbytes(rng.randrange(6))
        length = b"\xff" * 4 if rng.random() < 0.01 else bytes([len(body)])
        home.broker.send_raw(bytes([kind]) + length + body)
        home.bench.run(130)
    home.bench.run(65_000)
    home.take_note()  # Some noise may pass for a command that is refused.
    assert home.bench.chip.starts == 0
    home.command(state="ON")
    assert home.bl.is_on()


class Trickle:
    """A socket that gives its bytes in pieces of any size, with gaps."""

    def __init__(self, data, rng):
        self.data, self.rng = bytearray(data), rng

    def readinto(self, buffer, size):
        count = min(size, len(buffer), len(self.data), self.rng.choice((0, 1, 2, 50, 5000)))
        buffer[:count] = self.data[:count]
        del self.data[:count]
        return count or None


# The lengths at which the encoding grows, from table 2.4 of MQTT 3.1.1, and ours.
LENGTHS = {0: "00", 2: "02", 127: "7f", 128: "8001", 1024: "8008", 1025: "8108", 16_384: "808001"}


def test_fuzz_the_reader_finds_every_packet_however_it_arrives(module):
    rng, reader = random.Random(3), module("packets").Reader()
    sent = [
        (rng.randrange(256), rng.randbytes(rng.choice([*LENGTHS]))) for _ in range(ROUNDS // 5)
    ]
    stream = b"".join(bytes([k]) + bytes.fromhex(LENGTHS[len(body)]) + body for k, body in sent)
    socket, found = Trickle(stream, rng), []
    while socket.data:
        if reader.read(socket) and reader.kind in range(256):
            found.append((reader.kind, reader.body()))
        reader.kind = None
    assert found == [packet for packet in sent if len(packet[1]) <= 1024]


@pytest.mark.parametrize(("header", "ms"), [("30 ff ff ff ff 00", 2000), ("30 ff ff 7f", 28_000)])
def test_a_false_length_ends_the_connection(home, header, ms):
    home.broker.send_raw(bytes.fromhex(header))
    home.bench.run(ms)
    assert (home.status(), home.network.connects) == ("connected", 2)


@pytest.mark.sweep
def test_fuzz_a_command_that_is_taken_means_the_same_to_a_json_parser(module):
    rng, parse, compared = random.Random(4), module("commands").parse, 0
    for _ in range(4 * ROUNDS):
        fields = {"brightness": rng.randrange(256), "transition": rng.randrange(9999) / 8}
        fields = dict(rng.sample([*fields.items()], rng.randrange(3)))
        fields["state"] = rng.choice(("ON", "OFF"))
        text = bytearray(json.dumps(fields, indent=rng.choice((None, 1))).encode())
        for _ in range(edits := rng.randrange(3)):
            at = rng.randrange(len(text))
            text[at : at + rng.randrange(2)] = rng.choices(b'{}[]",:.-+e019 \\\0\xff', k=edits - 1)
        try:
            state, brightness, ms = parse(bytes(text))
        except ValueError:
            assert edits, text
            continue
        assert 0 <= (brightness or 0) <= 255
        try:
            meant = {key.strip(): value for key, value in json.loads(text).items()}
        except ValueError:  # It is no JSON, but it lacks nothing that was sent.
            assert (brightness is None, ms is None) == tuple(
                key not in fields for key in ("brightness", "transition")
            )
            continue
        compared += 1
        assert state == meant["state"].strip().lower(), text
        assert brightness == pytest.approx(meant.get("brightness"), abs=0.999), text
        assert ms == (round(1000 * meant["transition"]) if "transition" in meant else None), text
    assert compared > ROUNDS
