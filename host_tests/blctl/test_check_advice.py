"""What `blctl check` tells the user to connect."""

import pytest

import blboard
from blctl._check import check_board

ST = {"pins": {"dim": 8, "en": 10, "vin": 11, "fault": 12}}
LIGHTS = {
    "pm6600": ST,
    "led7706": ST,
    "pm6602": {"pins": {"sda": 4, "scl": 5, "vin": 11}},
    "pam2846": {"pins": {"dim": 8, "en": 10}, "dim_active": "low"},
}


def report(chip, **keys):
    light = {"chip": chip, **LIGHTS[chip], **keys}
    return check_board(blboard.from_dict({"mcu": "rp2040", "backlight": {"main": light}}))


def findings(chip, **keys):
    result = report(chip, **keys)
    return {finding.key: finding.message for finding in result.errors + result.warnings}


@pytest.mark.parametrize("chip", ["pm6600", "led7706"])
def test_rows_that_stay_open(chip):
    (note,) = report(chip, rows=4).notes
    assert "ROW5 to ROW6 open; MODE must be tied high, to AVCC" in note.message


@pytest.mark.parametrize(
    ("chip", "rows", "words"),
    [
        ("pam2846", 4, "only with a row that can take twice the current"),
        ("pam2846", 3, "parallel 2 of the LED pins on each row"),
        ("pm6602", 6, "FB7 to FB8 to SGND (table 2)"),
    ],
)
def test_rows_that_must_not_be_left_open(chip, rows, words):
    assert words in findings(chip, rows=rows)["rows"]
    assert findings(chip) == {}


def test_only_a_chip_that_needs_a_power_cycle_misses_its_vin_switch():
    pins = {"dim": 8, "en": 10, "fault": 12}
    assert findings("led7706", pins=pins) == {}  # 5.1.4, 5.1.8
    assert "overheats (7.8)" in findings("pm6600", pins=pins)["pins.vin"]


@pytest.mark.parametrize(
    ("chip", "keys", "key", "rail"),
    [
        ("pm6600", {"rows": 5, "mode": "low"}, "mode", "AVCC"),
        ("pm6600", {"pins": {"dim": 8, "mode": 13}}, "pins.mode", "AVCC"),
        ("pm6600", {"pins": {"dim": 8}}, "pins.en", "100k from EN to ground"),
        ("pm6600", {"vin_active": "low"}, "vin_active", "never to the panel's supply"),
        ("pm6602", {"dimming": "dpst"}, "pins.dim", "the MCU's 3.3 V"),
    ],
)
def test_advice_names_the_rail(chip, keys, key, rail):
    assert rail in findings(chip, **keys)[key]
