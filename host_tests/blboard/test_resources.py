"""Several backlights on one MCU."""

import pytest

import blboard


def pwm(dim, **keys):
    return {"chip": "pm6600", "pins": {"dim": dim}, **keys}


def pulsed(en, **keys):
    return {"chip": "pam2846", "pins": {"en": en}, **keys}


def bus(sda, scl, **keys):
    return {"chip": "pm6602", "pins": {"sda": sda, "scl": scl}, **keys}


def board(mcu, *lights, **keys):
    return blboard.from_dict(
        {"mcu": mcu, "backlight": dict(zip("abcde", lights, strict=False)), **keys}
    )


@pytest.mark.parametrize(
    ("mcu", "lights", "field", "expected"),
    [
        ("rp2040", [pwm(8), pwm(10)], "timer", [-1, -1]),
        ("esp32", [pwm(4), pwm(5, timer=3), pwm(13)], "timer", [3, 3, 3]),
        ("esp32", [pwm(4), pwm(5, timer=0), pwm(13, timer=2)], "timer", [0, 0, 0]),
        ("esp32", [pwm(4, timer=1), pwm(5, timer=1)], "timer", [1, 1]),
        ("esp32c3", [pwm(3), pwm(4), pwm(5)], "timer", [1, 1, 1]),
        ("rp2040", [pulsed(1), pwm(8), pulsed(2, channel=0)], "channel", [1, None, 0]),
        ("rp2040", [bus(6, 7), bus(4, 5)], "bus", [1, 0]),
        ("rp2040", [bus(4, 9), bus(0, 1)], "bus", [0, None]),
        ("rp2040", [bus(5, 4), bus(8, 11)], "bus", [None, None]),
        ("rp2040", [bus(4, 5), bus(4, 5, address="0x2D")], "bus", [0, 0]),
        ("esp32", [bus(4, 5), bus(21, 22), bus(25, 26)], "bus", [0, 1, None]),
        ("esp32c3", [bus(4, 5), bus(6, 7)], "bus", [0, None]),
    ],
)
def test_shared_out(mcu, lights, field, expected):
    assert [getattr(light, field) for light in board(mcu, *lights).backlights] == expected


@pytest.mark.parametrize(
    ("mcu", "lights", "expected"),
    [
        ("rp2040", [pwm(8), pwm(9)], "b.pins.dim = 9: PWM slice 4 already dims backlight.a"),
        ("rp2350", [pwm(2), pwm(18)], "PWM slice 1 already dims backlight.a on GPIO 2"),
        ("esp32", [pwm(4), pwm(4)], "GPIO 4 is already used by backlight.a.pins.dim"),
        ("rp2040", [bus(4, 5), bus(4, 5)], "b.address: backlight.a already answers at 0x2C"),
        ("rp2040", [bus(4, 5), bus(4, 9, address=9)], "already used by backlight.a.pins.sda"),
        ("rp2040", [bus(4, 5), bus(5, 4, address=9)], "already used by backlight.a.pins.scl"),
        ("rp2040", [pwm(8, timer=0)], "has only virtual timers"),
        ("esp32c3", [pwm(4, timer=2)], "timer = 2: must be a whole number, 0 to 1"),
        ("rp2040", [pulsed(n, channel=2) for n in (1, 2)], "state machine 2 is already used"),
        ("rp2040", [pulsed(n) for n in range(5)], "e.channel: no state machine is left"),
        ("esp32", [pulsed(4, channel=7)], "channel = 7: must be a whole number, 0 to 6"),
        ("esp32c3", [pulsed(4), pulsed(5)], "no RMT channel is left"),
    ],
)
def test_clashes(refusal, mcu, lights, expected):
    assert expected in refusal(board, mcu, *lights)


def test_the_watchdog_shares_the_boards_timer(refusal):
    for mcu, timer in (("esp32c3", 1), ("rp2040", -1)):
        content = blboard.board_json(board(mcu, pwm(4), pwm(6), watchdog="2.5 s"))
        assert content["watchdog"] == {"timeout_ms": 2500, "timer": timer}
    assert "outside 1 s to 8 s" in refusal(board, "rp2040", pwm(4), watchdog="9 s")
