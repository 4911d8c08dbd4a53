"""The PC's side of DDC/CI, written apart from the firmware's. It works on any bench."""

from functools import reduce
from operator import xor

BRIGHTNESS, POWER, VERSION = 0x10, 0xD6, 0xDF
NO_REPLY = bytes.fromhex("6E 80 BE")
CAPABILITIES = (
    b"(prot(monitor)type(lcd)model(backlight)cmds(01 02 03 0C F3)"
    b"vcp(10 D6(01 04) DF)mccs_ver(2.2))"
)


def request(*payload):
    message = bytes([0x51, 0x80 | len(payload), *payload])
    return message + bytes([reduce(xor, message, 0x6E)])


def setting(code, value):
    return request(0x03, code, *value.to_bytes(2, "big"))


def read_reply(bench):
    """The payload, read in two transactions and checked."""
    head = bench.ddc.read(2)
    assert head[0] == 0x6E
    assert head[1] & 0x80
    rest = bench.ddc.read(head[1] - 0x80 + 1)
    assert reduce(xor, head + rest) == 0x50
    return rest[:-1]


def ask(bench, *payload):
    assert bench.ddc.write(request(*payload))
    return read_reply(bench)


def get(bench, code):
    """The value, or None if the code is unsupported."""
    kind, result, echo, _, _, _, high, low = ask(bench, 0x01, code)
    assert (kind, echo) == (0x02, code)
    assert result in (0, 1)
    return None if result else high << 8 | low


def put(bench, code, value, then_ms=200):
    assert bench.ddc.write(setting(code, value))
    if then_ms:
        bench.run(then_ms)


def capabilities(bench):
    text = b""
    while True:
        head = bytes([0xE3, *len(text).to_bytes(2, "big")])
        reply = ask(bench, 0xF3, *head[1:])
        assert reply.startswith(head)
        assert len(reply) <= 3 + 32
        if reply == head:
            return text
        text += reply[3:]
