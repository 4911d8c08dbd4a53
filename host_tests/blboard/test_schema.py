"""The keys of one backlight: their defaults, their limits and the rules of each chip."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import blboard

EN_FILTER = {"r_en": "3.3k", "c_en": "470n"}


@pytest.mark.parametrize(
    ("chip", "keys", "dimming", "freq_hz"),
    [
        ("pm6600", {}, None, 20_000),
        ("pam2846", {}, "hybrid", 1000),
        ("pam2846", {"pins": {"dim": 4}}, "pwm", 1000),
        ("pam2846", {"pins": {"en": 4}}, "pulse", None),
        ("pam2846", {"dimming": "pulse", "freq": "20 kHz"}, "pulse", None),
        ("pm6602", {"freq": "50 Hz"}, "smbus", None),
        ("pm6602", {"dimming": "pwmi", "pins": {"sda": 4, "scl": 5, "dim": 8}}, "pwmi", None),
        ("pm6602", {"dimming": "pins", "pins": {"dim": 8}}, "pins", 20_000),
    ],
)
def test_dimming_and_frequency(make, chip, keys, dimming, freq_hz):
    light = make(chip, **keys).backlights[0]
    assert (light.dimming, light.freq_hz) == (dimming, freq_hz)


def test_either_name_serves_for_the_row_resistor(make):
    assert make("pm6600", parts={"r_iset": "51k"}).backlights[0].parts == {"r_ilim": 51e3}
    assert make("pam2846", parts={"r_ilim": "10k"}).backlights[0].parts == {"r_iset": 10e3}


def test_a_message_names_the_file_the_key_the_value_and_the_limit(make, refusal):
    assert refusal(make, freq="25 kHz") == (
        'my.toml: backlight.main.freq = "25 kHz": 25 kHz is outside 100 Hz to 20 kHz'
    )


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"chip": "pm660"}, 'chip = "pm660": unknown chip; did you mean pm6600 or pm6602?'),
        ({"mcu": "stm32f4"}, "use rp2040, rp2350, esp32, esp32s3 or esp32c3"),
        ({"frequ": 1000}, "frequ = 1000: unknown key; did you mean freq?"),
        ({"pins": {"dim": 4, "falt": 5}}, "pins.falt = 5: unknown key; did you mean fault?"),
        ({"parts": {"css": "3n3"}}, "did you mean c_ss?"),
        ({"pins": 4}, "pins = 4: must be a table"),
        ({"boot": True}, "boot = true: must be restore, restore_on, on or off"),
        ({"freq": 99}, "outside 100 Hz to 20 kHz"),
        ({"min_on_time": "499 ns"}, "outside 500 ns to"),
        ({"min_on_time": "26 us"}, "at most 25 us, half the period at 20 kHz"),
        ({"max_brightness": 0}, "outside 1 % to 100 %"),
        ({"rows": 7}, "rows = 7: must be a whole number, 1 to 6"),
        ({"parts": {"r_en": "100k", "c_en": "10u"}}, "the limit is 2 s"),
        ({"parts": {"r_ilim": "51k", "r_iset": "51k"}}, "the same resistor"),
        ({"pins": {"en": 4}}, "pins.dim: missing"),
        ({"pins": {"dim": 4, "en": "GP4"}}, "GPIO 4 is already used by backlight.main.pins.dim"),
        ({"pins": {"dim": 4, "up": 4}}, "pins.up = 4: GPIO 4 is already used"),
        ({"pins": {"dim": 30}}, "the RP2040 has only GPIO 0 to 29"),
        ({"pins": {"dim": -1}}, "the RP2040 has only GPIO 0 to 29"),
        ({"pins": {"dim": 4, "knob": 22}}, "needs an ADC pin: GPIO 26 to 29"),
        ({"pins": {"dim": 24}, "mcu": "esp32"}, "0 to 19, 21 to 23, 25 to 27, 32 to 39"),
        ({"pins": {"dim": 8}, "mcu": "esp32"}, "GPIO 6 to 11 run the ESP32's flash"),
        ({"pins": {"dim": 12}, "mcu": "esp32c3"}, "GPIO 12 to 17 run the ESP32-C3's flash"),
        ({"pins": {"dim": 34}, "mcu": "esp32"}, "GPIO 34 to 39 are input-only"),
        ({"dimming": "pwm"}, "the PM6600 has no such setting"),
        ({"pins": {"dim": 4, "sda": 6}}, "the PM6600 has no such pin"),
        ({"chip": "pam2846", "freq": "1.1 kHz"}, "outside 100 Hz to 1 kHz"),
        ({"chip": "pam2846", "parts": EN_FILTER}, "an EN filter swallows"),
        ({"chip": "pam2846", "parts": EN_FILTER, "dimming": "pulse"}, "an EN filter swallows"),
        ({"chip": "pam2846", "parts": {"c_ss": "3n3"}}, "has no use for this part"),
        ({"chip": "pam2846", "pins": {"en": 4, "fault": 5}}, "has no FAULT pin"),
        ({"chip": "pam2846", "pins": {"dim": 4}, "dimming": "hybrid"}, "needs dim and en"),
        ({"chip": "pm6602", "pins": {"sda": 4, "scl": 5, "fault": 6}}, "can sit at VIN"),
        ({"chip": "pm6602", "pins": {"dim": 8, "sda": 4}, "dimming": "pins"}, "pins.scl: missing"),
        ({"chip": "pm6602", "pins": {"dim": 4}}, '"smbus" needs sda and scl'),
        ({"chip": "pm6602", "dimming": "pwmi"}, "pins.dim: missing"),
        ({"chip": "pm6602", "address": 0xB0}, "must be a 7-bit address, 0x08 to 0x77"),
    ],
)
def test_refused_by_name(make, refusal, keys, expected):
    assert expected in refusal(make, **keys)


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ({}, "backlight: missing"),
        (
            {"name": 7, "backlight": {"a": {"chip": "pm6600", "pins": {"dim": 4}}}},
            "name = 7: must be text",
        ),
        ({"backlights": {}}, "did you mean backlight?"),
        ({"backlight": {"chip": "pm6600"}}, "such as [backlight.main]"),
        ({"backlight": {"a": {"chp": "pm6600"}}}, "did you mean chip?"),
        ({"backlight": {"": {}}}, "the name must be 1 to 100 characters"),
        ({"backlight": {"a\x1b[2J\n": {}}}, "backlight.a\\x1b[2J\\n.chip: missing"),
        ({"backlight": {"a": {"chip": "pam2846", "pins": {"dim": 4}}}}, "dim_active: missing"),
    ],
)
def test_refused_layouts(refusal, data, expected):
    assert expected in refusal(blboard.from_dict, {"mcu": "rp2040", **data})


def test_data_that_is_no_table(refusal):
    assert refusal(blboard.from_dict, []) == "board: must be a table of keys, not list"


_KEYS = """freq rows mode boot dimming address timer channel vin_settle min_on_time pins parts
freq_range power_order min_duty lowest_freq off_delay fade follow follow_range max_duty dim_settle
ambient ambient_curve idle_dim idle_off derate encoder_transitions driver driver_args"""
_PINS = {
    "pm6600": {"dim": 8},
    "pam2846": {"en": 8},
    "pm6602": {"sda": 4, "scl": 5},
    "generic": {"dim": 8, "follow": 26},
}
_VALUES = st.recursive(
    st.integers() | st.floats() | st.booleans() | st.dates() | st.text("0123.,-e kMnF\xb5x"),
    lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(["dim", "c_en", "x"]), inner),
    max_leaves=3,
)


@settings(derandomize=True, deadline=None, max_examples=400, database=None)
@given(st.sampled_from(list(_PINS)), st.sampled_from(_KEYS.split()), _VALUES)
def test_any_value_is_refused_or_gives_a_usable_board(chip, key, value):
    data = {"mcu": "rp2040", "backlight": {"a": {"chip": chip, "pins": _PINS[chip], key: value}}}
    with contextlib.suppress(blboard.BoardFileError):
        assert blboard.board_json(blboard.from_dict(data))["backlights"][0]["chip"] == chip
