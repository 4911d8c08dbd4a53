"""`blctl check` on generic panels, deep dimming, the controls, and keys that do nothing."""

import json

import pytest

import blboard
from blctl._check import check_board
from blctl.commands.check import check

# Wiring that draws no remark.
PINS = {
    "pm6600": {"dim": 14, "en": 10, "vin": 11, "fault": 12},
    "generic": {"dim": 14, "en": 10},
    "pam2846": {"dim": 14, "en": 10, "vin": 11},
    "pm6602": {"dim": 14, "vin": 11, "sda": 4, "scl": 5},
}
ESP32 = {"mcu": "esp32", "wire": {"dim": 18, "en": 19}}
PAM2846 = {"chip": "pam2846", "dim_active": "low"}
PM6602 = {"chip": "pm6602"}
PM6602_PINS = {**PM6602, "dimming": "pins", "wire": {"sda": None, "scl": None}}
PM6600 = {"chip": "pm6600"}
C3_FOLLOWER = {"mcu": "esp32c3", "wire": {"dim": 4, "follow": 3}}
MQTT = {"mqtt": {"broker": "hub"}}


def report(chip="generic", mcu="rp2040", wire=(), top=(), **keys):
    pins = {role: gpio for role, gpio in (PINS[chip] | dict(wire)).items() if gpio is not None}
    light = {"chip": chip, "pins": pins, **keys}
    return check_board(blboard.from_dict({"mcu": mcu, "backlight": {"main": light}, **dict(top)}))


def idle(result):
    return {
        found.key: found.message
        for found in result.warnings
        if found.message.startswith("has no effect: ")
    }


@pytest.mark.parametrize(
    ("board", "key", "value", "reason"),
    [
        ({}, "vin_settle", "200 ms", "use on_delay"),
        ({}, "vin_active", "high", "no vin pin"),
        ({}, "power_order", "dim, vin, en", "no vin pin"),
        ({"wire": {"en": None}}, "en_active", "low", "no en pin"),
        ({"wire": {"en": None}}, "off_delay", "10 ms", "no en pin"),
        ({"wire": {"power": 2}}, "button_step", 5, "no up or down pin"),
        ({"wire": {"en": None}}, "dim_settle", "10 ms", "no en pin"),
        ({**PM6602, "wire": {"en": 10}}, "dim_settle", "10 ms", "EN stays low"),
        ({}, "enable_active", "low", "no enable pin"),
        ({}, "follow", "analog", "no follow pin"),
        ({}, "follow_range", [100, 0], "no follow pin"),
        ({}, "on_fault", "off", "no fault line"),
        ({"wire": {"enable": 2}}, "boot", "on", "the enable pin decides"),
        ({"wire": {"knob": 26}}, "boot", "off", "the knob decides"),
        ({"wire": {"knob": 26}}, "default_brightness", 20, "the knob pin sets the level"),
        ({"wire": {"follow": 2}}, "default_brightness", 20, "the follow pin sets the level"),
        ({"boot": "off"}, "fade", "1 s", "has no controls"),
        ({}, "min_duty", "0.04 %", "at 1 kHz, min_on_time sets a higher floor"),
        ({"min_duty": 5}, "min_on_time", "49 us", "the least duty of 5 %"),
        ({"min_duty": 5}, "lowest_freq", 200, "min_duty already sets the floor"),
        ({}, "lowest_freq", "1 kHz", "no darker floor than at 1 kHz"),
        ({"mcu": "esp32s3", "freq": 200}, "lowest_freq", 100, "no darker floor than at 200 Hz"),
        (PM6600, "off_delay", "4 ms", "already gets 5 ms"),
        ({**PM6600, "wire": {"fault": None}}, "on_fault", "off", "no fault line"),
        (PAM2846, "lowest_freq", 200, "1 % at every frequency"),
        (PAM2846, "min_duty", 0.5, "own floor of 1 %"),
        (PAM2846, "min_on_time", "9 us", "the least duty of 1 %"),
        ({**PAM2846, "wire": {"en": None}}, "channel", 1, "no en pin"),
        ({**PAM2846, "dimming": "pulse"}, "freq", 500, '"pulse" does not dim by'),
        ({"chip": "pam2846", "wire": {"dim": None}}, "dim_active", "low", "no dim pin"),
        ({"chip": "pam2846", "wire": {"dim": None, "vin": None}}, "off_delay", 1, "no dim or vin"),
        (PM6602, "min_duty", 5, '"smbus" does not dim by'),
        (PM6602, "min_on_time", "1 us", '"smbus" does not dim by'),
        (PM6602, "lowest_freq", 200, '"smbus" does not dim by'),
        ({**PM6602, "dimming": "pwmi"}, "freq", 500, "always runs at 10 kHz"),
        ({**PM6602, "wire": {"en": 10}}, "off_delay", 1, "EN stays low"),
        (PM6602_PINS, "address", 0x2D, "does not use the bus"),
        (PM6602_PINS, "on_fault", "off", "does not use the bus"),
    ],
)
def test_a_key_without_effect_is_warned_of_only_when_stated(board, key, value, reason):
    assert idle(report(**board)) == {}
    ((found_key, message),) = idle(report(**board, **{key: value})).items()
    assert found_key == key
    assert reason in message


def test_pins_and_parts_without_effect():
    assert idle(report(**PM6602, dimming="pins")).keys() == {"pins.sda"}
    assert idle(report(**PM6602, parts={"r_iset": "10k"})).keys() == {"parts.r_iset"}
    assert idle(report(**PAM2846, parts={"r_en": "10k"})).keys() == {"parts.r_en"}


def test_only_a_second_and_different_timer_is_warned_of():
    lights = {
        name: {"chip": "generic", "pins": {"dim": dim}, "timer": timer}
        for name, dim, timer in (("a", 18, 1), ("b", 19, 1), ("c", 21, 2))
    }
    (found,) = check_board(blboard.from_dict({"mcu": "esp32", "backlight": lights})).warnings
    assert (found.backlight, found.key) == ("c", "timer")
    assert "shares timer 1" in found.message


@pytest.mark.parametrize(
    "board",
    [
        {"wire": {"vin": 11}, "vin_settle": 0.1, "power_order": "dim, vin, en", "off_delay": 0},
        {"wire": {"up": 2}, "button_step": 2, "boot": "off", "fade": 1, "on_delay": 1},
        {"top": MQTT, "boot": "off", "fade": 1, "default_brightness": 5},
        {"wire": {"knob": 26, "power": 2}, "boot": "restore_on", "min_duty": 5},
        {"wire": {"enable": 2, "follow": 3, "en": None}, "follow_range": [100, 0]},
        {"wire": {"enable": 2, "en": None}, "enable_active": "high"},
        {"mcu": "rp2350", "wire": {"enable": 2}, "enable_active": "low"},
        {"mcu": "esp32", "wire": {"dim": 18, "en": 19, "knob": 34, "follow": 35}},
        {**PM6600, "lowest_freq": 100, "min_duty": 0.1, "min_on_time": "1 us", "off_delay": 1},
        {**PM6602, "wire": {"enable": 2}, "on_fault": "off", "address": 0x2D},
    ],
)
def test_keys_that_work_draw_no_warning(board):
    result = report(**board)
    assert result.errors + result.warnings == []


def esp32(**wire):
    return {**ESP32, "wire": ESP32["wire"] | wire}


@pytest.mark.parametrize(
    ("board", "severity", "key", "words"),
    [
        (esp32(knob=4), "warning", "pins.knob", "Wi-Fi is on; GPIO 32 to 39 are on ADC1"),
        ({"mcu": "esp32s3", "wire": {"follow": 11}}, "warning", "pins.follow", "GPIO 1 to 10"),
        ({**esp32(follow=34), "follow_range": ["0%", "100%"]}, "warning", "follow_range", "3.1 V"),
        ({**esp32(follow=34), "follow_range": [0.1, 3]}, "warning", "follow_range", "under 0.15"),
        ({**C3_FOLLOWER, "follow_range": [0, 3.1]}, "warning", "follow_range", "only to 2.5 V"),
        (esp32(up=34), "warning", "pins.up", "10k to 3.3 V"),
        (esp32(enable=34), "warning", "pins.enable", "10k to ground"),
        (esp32(ddc_sda=21, ddc_scl=22), "warning", "pins.ddc_sda", "no I2C target"),
        ({"wire": {"ddc_sda": 0, "ddc_scl": 1}}, "note", "pins.ddc_sda", "1.26 or later, and a"),
        ({"mcu": "rp2350", "wire": {"enable": 2}}, "warning", "pins.enable", "E9); fit 8.2k"),
        ({"wire": {"en": None, "vin": 11, "enable": 5}}, "warning", "pins.enable", "you mean en"),
        ({"top": MQTT}, "note", "mqtt", "Pico W"),
        ({"wire": {"en": None}}, "note", "pins.en", "off is a duty of 0"),
        ({"en_active": "low"}, "warning", "en_active", "pull-up of 10k or less to 3.3 V"),
        ({"wire": {"vin": 11}, "dim_active": "low"}, "warning", "dim_active", "while vin is off"),
        ({"mcu": "esp32s3", "lowest_freq": 100}, "note", "lowest_freq", "only to 216 Hz: the ESP"),
        (
            {**PM6600, "lowest_freq": 100, "min_duty": 0.3},
            "note",
            "lowest_freq",
            "4.32 kHz: there",
        ),
    ],
)
def test_each_case_draws_one_finding(board, severity, key, words):
    result = report(**board)
    (finding,) = result.errors + result.warnings + result.notes
    assert (finding.severity, finding.key) == (severity, key)
    assert words in finding.message


@pytest.mark.parametrize("gpio", [23, 24, 25, 29])
def test_mqtt_needs_the_pins_of_the_radio(gpio):
    (finding,) = report(top=MQTT, wire={"en": gpio}).warnings
    assert f"GPIO {gpio} runs a Pico W's radio" in finding.message


# Worked by hand from each port's machine_pwm.c.
@pytest.mark.parametrize(
    ("board", "floor", "lowest_hz", "flicker"),
    [
        ({**PM6600, "lowest_freq": 3000}, 63 / 41667, 3000, "no_effect"),
        ({**PM6600, "lowest_freq": 100}, 4 / 65359, 120, "risk"),
        ({**PM6600, "mcu": "esp32s3", "lowest_freq": 100}, 1 / 8192, 201, "risk"),
        ({**PM6600, "mcu": "esp32s3", "lowest_freq": 2000}, 9 / 8192, 2000, "low_risk"),
        ({**PM6600, "min_duty": 5, "lowest_freq": 100}, 313 / 6250, 20_000, "no_effect"),
        ({**PM6600, "min_duty": 0.3, "lowest_freq": 100}, 87 / 28_935, 4320, "no_effect"),
        ({**PAM2846, "min_duty": 4, "lowest_freq": 100}, 2581 / 64516 / 32, 1000, "risk"),
        ({**PM6602, "dimming": "pwmi", "min_duty": 2}, 250 / 12_500, None, None),
        ({**PM6602, "min_duty": 2}, 1 / 256, None, None),
        ({}, 33 / 64516, 1000, "risk"),
    ],
)
def test_the_floor_and_the_frequency_there(board, floor, lowest_hz, flicker):
    (light,) = report(**board).backlights
    assert (light.floor, light.contrast) == pytest.approx((floor, 1 / floor))
    assert (light.lowest_freq_hz, light.lowest_flicker) == (lowest_hz, flicker)


def test_a_panel_starts_after_its_supply_and_one_period():
    assert report(wire={"vin": 11}).backlights[0].start_up_s == pytest.approx(0.011)


def test_dim_settle_delays_the_start_and_max_duty_lowers_the_contrast():
    (light,) = report(dim_settle="10 ms", min_duty=2, max_duty=80).backlights
    assert (light.start_up_s, light.contrast) == pytest.approx((0.011, 40), rel=0.001)


def test_the_report_in_words_and_as_json(tmp_path, capsys):
    path = tmp_path / "panel.toml"
    path.write_text(
        'mcu = "rp2040"\n[mqtt]\nbroker = "hub"\n[backlight.main]\nchip = "generic"\n'
        'freq = "10 kHz"\nlowest_freq = "200 Hz"\npins = { dim = 8, en = 10 }\n'
    )
    check(str(path))
    output = capsys.readouterr().out
    assert "pwm at 10 kHz, falling to 200 Hz" in output
    assert "no_effect; risk at 200 Hz" in output
    assert "shared with GPIO 9, 24, 25" in output
    assert "note: mqtt: needs a board with Wi-Fi" in output
    assert "Row current" not in output
    assert "Passed: no errors, no warnings." in output

    check(str(path), as_json=True)
    result = json.loads(capsys.readouterr().out)
    (light,) = result["backlights"]
    assert (light["freq_hz"], light["flicker"]) == (10_000, "no_effect")
    assert (light["lowest_freq_hz"], light["lowest_flicker"]) == (200, "risk")
    assert light["slice_gpios"] == [9, 24, 25]
    assert result["notes"][0]["key"] == "mqtt"
    assert report(**ESP32).backlights[0].slice_gpios == []
