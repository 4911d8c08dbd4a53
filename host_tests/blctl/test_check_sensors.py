"""`blctl check` on a light sensor, idling, an NTC and an encoder."""

import pytest

import blboard
from blctl._check import check_board

ENCODER = {"encoder_a": 18, "encoder_b": 19}
BUS = {"ambient_sda": 20, "ambient_scl": 21}


def findings(mcu, pins, **keys):
    panel = {"dim": 14, "en": 13} if mcu in ("rp2040", "esp32") else {"dim": 6, "en": 7}
    light = {"chip": "generic", "pins": panel | pins, **keys}
    report = check_board(blboard.from_dict({"mcu": mcu, "backlight": {"main": light}}))
    return report.errors + report.warnings + report.notes


@pytest.mark.parametrize(
    ("mcu", "pins", "keys"),
    [
        ("rp2040", ENCODER, {"button_step": 2, "encoder_transitions": 2}),
        ("rp2040", BUS, {"ambient": "bh1750", "default_brightness": 20}),
        ("rp2040", {"wake": 2}, {"idle_off": 60, "wake_active": "low", "boot": "off", "fade": 1}),
        ("esp32", {"ambient": 34, "ntc": 35}, {"ambient": "ldr", "derate": [60, 85]}),
        ("esp32c3", {"ambient": 3}, {"ambient": "ldr", "ldr_resistor": "2k2"}),
    ],
)
def test_what_works_draws_no_finding(mcu, pins, keys):
    assert findings(mcu, pins, **keys) == []


@pytest.mark.parametrize(
    ("mcu", "pins", "keys", "key", "words"),
    [
        ("rp2040", {"wake": 2}, {}, "pins.wake", "nothing to wake from"),
        ("rp2040", {}, {"idle_off": 9, "idle_level": 5}, "idle_level", "without idle_dim"),
        ("rp2040", {}, {"idle_dim": 9, "max_brightness": 10}, "idle_dim", "not below max_"),
        ("rp2040", {}, {"wake_active": "low"}, "wake_active", "no wake pin"),
        ("rp2040", {}, {"ambient_curve": [[0, 1], [9, 9]]}, "ambient_curve", "no ambient or"),
        ("rp2040", {}, {"ambient_address": 0x5C}, "ambient_address", "no ambient_sda pin"),
        ("rp2040", BUS, {"ambient": "bh1750", "ldr_resistor": 999}, "ldr_resistor", "no effect"),
        ("rp2040", {}, {"ntc_beta": 3435}, "ntc_beta", "no ntc pin"),
        ("rp2040", {}, {"encoder_transitions": 2}, "encoder_transitions", "no encoder_a pin"),
        ("rp2040", {**BUS, "ambient_scl": 2}, {"ambient": "bh1750"}, "pins.ambient_sda", "softw"),
        (
            "rp2040",
            BUS,
            {"ambient": "bh1750", "ambient_curve": [[0, 5], [50_000, 100]]},
            "ambient_curve",
            "reads only to 27306 lx",
        ),
        ("esp32", {"ntc": 4}, {"derate": [60, 85]}, "pins.ntc", "on ADC2"),
        ("esp32", {"wake": 34}, {"idle_dim": 9}, "pins.wake", "fit 10k to ground"),
        ("esp32", ENCODER, {}, "pins.encoder_a", "before MicroPython 1.26"),
        ("esp32c3", {"encoder_a": 0, "encoder_b": 1}, {}, "pins.encoder_a", "no pulse counter"),
        # At 120 C the NTC has 407 ohm, and at 2.5 V the LDR has 3.2 kohm.
        ("esp32", {"ntc": 34}, {"derate": [60, 120]}, "derate", "120 C puts 0.13 V on the pin"),
        ("esp32c3", {"ambient": 3}, {"ambient": "ldr"}, "ldr_resistor", "about 91 lx"),
    ],
)
def test_each_case_draws_one_finding(mcu, pins, keys, key, words):
    (finding,) = findings(mcu, pins, **keys)
    assert finding.key == key
    assert words in finding.message


def test_an_encoder_on_an_esp32s_worst_pin():
    found = findings("esp32", {**ENCODER, "encoder_b": 36})
    no_pull, glitches = (each.message for each in found if each.key == "pins.encoder_b")
    assert "fit 10k to 3.3 V" in no_pull
    assert "false edges" in glitches
