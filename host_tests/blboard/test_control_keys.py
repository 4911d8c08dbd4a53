"""Following a video board, DDC, MQTT and autosave."""

import pytest

import blboard

FOLLOWER = {"dim": 25, "follow": 26}


def panel(dim, **pins):
    return {"chip": "generic", "pins": {"dim": dim, **pins}}


def content(*lights, mcu="rp2040", **keys):
    backlights = dict(zip("abcde", lights or [panel(4)], strict=False))
    return blboard.board_json(blboard.from_dict({"mcu": mcu, "backlight": backlights, **keys}))


@pytest.mark.parametrize(
    ("mcu", "keys", "kind", "low", "high"),
    [
        ("rp2040", {}, "pwm", 0, 1),
        ("rp2040", {"follow_range": ["90 %", 10]}, "pwm", 0.9, 0.1),
        ("rp2040", {"follow": "analog"}, "analog", 0, 3.3),
        ("rp2040", {"follow": "analog", "follow_range": ["2V75", "750 mV"]}, "analog", 2.75, 0.75),
        ("rp2040", {"follow": "analog", "follow_range": ["10 %", 3]}, "analog", 0.33, 3),
        ("esp32", {}, "analog", 0, 3.1),
        ("esp32", {"follow_range": ["0 %", "100 %"]}, "analog", 0, 3.3),
    ],
)
def test_follow(make, mcu, keys, kind, low, high):
    board = make(mcu=mcu, pins=FOLLOWER, **keys)
    (entry,) = blboard.board_json(board)["backlights"]
    channel = {"channel": 0} if kind == "pwm" else {}
    assert entry["follow"] == {"gpio": 26, "kind": kind, "low": low, "high": high, **channel}
    assert "inputs" not in entry
    assert board.backlights[0].pins == FOLLOWER


def test_a_c3_follows_as_far_as_it_can_read(make):
    (light,) = make(mcu="esp32c3", pins={"dim": 4, "follow": 3}).backlights
    assert light.follow == blboard.Follow("analog", 0, 2.5)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"mcu": "esp32", "follow": "pwm"}, "RC filter"),
        ({"follow": "analog", "pins": {"dim": 8, "follow": 9}}, "needs an ADC pin: GPIO 26 to 29"),
        ({"follow_range": ["0 V", "3 V"]}, 'for volts, add follow = "analog"'),
        ({"follow_range": [0, 101]}, "101 % is outside 0 % to 100 %"),
        ({"follow_range": [0, 1]}, "at least 5 % apart"),
        ({"follow": "analog", "follow_range": [1, "1 V"]}, "at least 165 mV apart"),
        ({"follow": "analog", "follow_range": [0, "4.8 V"]}, "to 3.3 V; give the volts at the"),
        ({"pins": {"dim": 8}, "follow_range": "all"}, "must be a list of two values"),
        ({"pins": {"dim": 8, "follow": 8}}, "GPIO 8 is already used"),
        ({"pins": {"dim": 8, "ddc_scl": 5}}, "pins.ddc_sda: missing"),
    ],
)
def test_refused_controls(make, refusal, keys, expected):
    assert expected in refusal(make, **{"pins": FOLLOWER, **keys})


def test_followers_take_the_state_machines_that_the_pam2846s_leave(refusal):
    pulsed = [{"chip": "pam2846", "pins": {"en": en, "follow": en + 1}} for en in (0, 2)]
    pulsed[1]["channel"] = 2
    entries = content(*pulsed)["backlights"]
    assert [(e["driver"]["channel"], e["follow"]["channel"]) for e in entries] == [(0, 1), (2, 3)]
    message = refusal(content, *pulsed, panel(8, follow=9))
    assert "c.pins.follow = 9: no state machine is left" in message


@pytest.mark.parametrize(
    ("mcu", "sda", "scl", "block"),
    [("rp2040", 0, 1, 0), ("rp2350", 26, 3, 1), ("esp32", 21, 22, None)],
)
def test_ddc(mcu, sda, scl, block):
    (entry,) = content(panel(4, ddc_sda=sda, ddc_scl=scl), mcu=mcu)["backlights"]
    assert entry["ddc"] == {"sda": sda, "scl": scl, "block": block}
    assert "inputs" not in entry


def test_ddc_needs_a_block_of_its_own(refusal):
    bus = {"chip": "pm6602", "pins": {"sda": 4, "scl": 5, "vin": 11}}
    assert refusal(content, panel(8, ddc_sda=0, ddc_scl=1), bus).endswith(
        "a.pins.ddc_sda = 0: GPIO 0 and 1 are on I2C block 0, which the bus of backlight.b uses; "
        "for ddc_sda/ddc_scl use GPIO 2/3, 6/7, 14/15, 18/19 or 26/27"
    )
    first = panel(8, ddc_sda=2, ddc_scl=3)
    assert content(first, bus)["backlights"][0]["ddc"]["block"] == 1
    message = refusal(content, first, bus, panel(10, ddc_sda=6, ddc_scl=7))
    assert message.endswith("which the DDC of backlight.a uses; no pair is free")
    message = refusal(content, panel(8, ddc_sda=1, ddc_scl=0))
    assert "not a hardware I2C pair; for ddc_sda/ddc_scl use GPIO 0/1, 2/3, 4/5" in message


def test_autosave_appears_only_when_off(refusal):
    assert content(autosave=False)["autosave"] is False
    assert content(autosave="False")["autosave"] is False
    assert content(autosave=True) == content()
    assert "autosave = 0: must be true or false" in refusal(content, autosave=0)


@pytest.mark.parametrize("broker", ["hub", "Home-1.local", "core_mqtt.lan.", "192.168.1.10"])
def test_mqtt_defaults(broker):
    expected = {"broker": broker, "port": 1883, "discovery_prefix": "homeassistant"}
    assert content(mqtt={"broker": broker})["mqtt"] == expected


def test_mqtt_in_full():
    table = {"broker": "hub", "port": 1884, "discovery_prefix": "house/ha"}
    assert content(mqtt=table)["mqtt"] == table


@pytest.mark.parametrize(
    ("key", "values", "expected"),
    [
        ("broker", ["", "a b", "a..b", "-a", "h\xfcb", "a" * 64], "must be a host name"),
        ("broker", ["10.0.0.256", "10.0.1", "010.0.0.1", "7"], "or an IPv4 address"),
        ("broker", ["mqtt://hub", "hub:1883", "fe80::1"], "with no scheme, user or port"),
        ("broker", [7], "must be text"),
        ("port", [0, 65536, 1.5, True], "must be from 1 to 65535"),
        ("discovery_prefix", ["", "a/#", "+", "$SYS", "a/", "/a", "a//b", "a\0"], "of a topic"),
        ("host", ["hub"], "unknown key"),
    ],
)
def test_refused_mqtt(refusal, key, values, expected):
    for value in values:
        message = refusal(content, mqtt={"broker": "hub", key: value})
        assert f"mqtt.{key} = " in message
        assert expected in message


def test_mqtt_needs_a_broker_and_never_repeats_a_password(refusal):
    assert "mqtt.broker: missing" in refusal(content, mqtt={})
    message = refusal(content, mqtt={"broker": "hub", "password": "sesame"})
    assert message.endswith("mqtt.password: user names and passwords belong in secrets.toml")
    assert "sesame" not in refusal(content, mqtt={"broker": "me:sesame@hub"})
