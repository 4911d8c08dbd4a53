"""The generic panel, and the keys for the floor, the delays and the start-up."""

import pytest

import blboard

PINS_MODE = {"dimming": "pins", "pins": {"dim": 8}}
PWMI_MODE = {"dimming": "pwmi", "pins": {"sda": 4, "scl": 5, "dim": 8}}


def entry(board):
    return blboard.board_json(board)["backlights"][0]


def test_a_bare_panel(make):
    assert entry(make("generic", pins={"dim": 8})) == {
        "name": "main",
        "chip": "generic",
        "driver": {
            **{"dim": 8, "freq": 1000, "min_freq": 100, "max_freq": 20_000, "min_on_ns": 500},
            **{"dim_active": "high", "en_active": "high", "vin_active": "high"},
            **{"vin_settle_us": 10_000, "power_order": "vin, dim, en"},
        },
        "light": {"on_fault": "retry", "max_brightness": 100, "timer": -1},
        "boot": "restore",
    }


def test_a_panel_with_every_key(make):
    board = make(
        "generic",
        pins={"dim": 8, "en": 9, "vin": 10},
        **{"freq_range": ["200 Hz", "50 kHz"], "freq": "50 kHz", "lowest_freq": 200},
        **{"power_order": "DIM,VIN,EN", "en_active": "low", "min_duty": "2.5 %"},
        **{"on_delay": "200 ms", "off_delay": "70 ms", "fade": "1.5 s"},
        **{"boot": "Restore-On", "default_brightness": 30},
    )
    assert entry(board) == {
        "name": "main",
        "chip": "generic",
        "driver": {
            **{"dim": 8, "en": 9, "vin": 10, "min_on_ns": 500, "min_duty": 2.5},
            **{"freq": 50_000, "min_freq": 200, "max_freq": 50_000, "lowest_freq": 200},
            **{"dim_active": "high", "en_active": "low", "vin_active": "high"},
            **{"vin_settle_us": 10_000, "off_delay_us": 70_000, "power_order": "dim, vin, en"},
        },
        "light": {
            **{"on_fault": "retry", "max_brightness": 100, "timer": -1},
            "default_brightness": 30,
        },
        **{"boot": "restore_on", "on_delay_ms": 200, "fade_ms": 1500},
    }
    light = board.backlights[0]
    assert (light.off_delay_s, light.power_order, light.en_active) == (0.07, "dim, vin, en", "low")


@pytest.mark.parametrize(
    ("freq_range", "freq_hz"), [([200, 10_000], 1000), ([190, 210], 210), (["5k", "9k"], 5000)]
)
def test_a_panels_frequency_is_the_nearest_to_1_khz(make, freq_range, freq_hz):
    assert make("generic", freq_range=freq_range).backlights[0].freq_hz == freq_hz


def test_zero_is_a_stated_value_and_a_least_time_rounds_up(make):
    content = entry(make(fade=0, off_delay=0, min_duty=0, on_delay="0.2 ms"))
    assert (content["fade_ms"], content["on_delay_ms"]) == (0, 1)
    assert (content["driver"]["off_delay_us"], content["driver"]["min_duty"]) == (0, 0)


@pytest.mark.parametrize(
    ("chip", "keys", "kept"),
    [
        ("pm6600", {}, {"min_duty", "lowest_freq"}),
        ("pm6602", PINS_MODE, {"min_duty", "lowest_freq"}),
        ("pm6602", PWMI_MODE, {"min_duty"}),
        ("pm6602", {}, set()),
        ("pm6602", {"dimming": "dpst"}, set()),
        ("pam2846", {}, {"min_duty"}),
        ("pam2846", {"dimming": "pwm"}, {"min_duty"}),
        ("pam2846", {"dimming": "pulse"}, set()),
    ],
)
def test_a_driver_gets_only_what_its_mode_can_use(make, chip, keys, kept):
    driver = entry(make(chip, min_duty=5, lowest_freq=200, **keys))["driver"]
    assert driver.keys() & {"min_duty", "lowest_freq"} == kept


def test_a_pm6602_on_its_pins_takes_30_khz(make):
    assert entry(make("pm6602", freq="30 kHz", **PINS_MODE))["driver"]["freq"] == 30_000


@pytest.mark.parametrize(
    ("chip", "keys", "expected"),
    [
        ("pm6602", {**PINS_MODE, "freq": 30_001}, "outside 100 Hz to 30 kHz"),
        ("pm6600", {"min_duty": 51}, "51 % is outside 0 % to 50 %"),
        ("pm6602", {"min_duty": "-1 %"}, "outside 0 % to 50 %"),
        ("pm6600", {"lowest_freq": 99}, "outside 100 Hz to 20 kHz"),
        ("pm6600", {"lowest_freq": "6k", "freq": "5k"}, "6 kHz is outside 100 Hz to 5 kHz"),
        ("pm6602", {"lowest_freq": "slow"}, "must be a frequency"),
        ("pm6600", {"on_delay": 200}, "200 s is outside 0 s to 10 s"),
        ("pm6600", {"off_delay": "2.1 s"}, "outside 0 s to 2 s"),
        ("pm6600", {"fade": 500}, "500 s is outside 0 s to 60 s"),
        ("pm6600", {"default_brightness": 0}, "outside 1 % to 100 %"),
        ("pm6600", {"default_brightness": 81, "max_brightness": 80}, "outside 1 % to 80 %"),
        ("pm6600", {"boot": "restore_of"}, "did you mean restore_on?"),
        ("pm6600", {"en_active": "low"}, "the PM6600 has no such setting"),
        ("pam2846", {"freq_range": [100, 200]}, "the PAM2846 has no such setting"),
        ("generic", {"freq": "25 kHz"}, "to 20 kHz; freq_range says what the panel allows"),
        ("generic", {"freq_range": [200, 900], "lowest_freq": 199}, "outside 200 Hz to 900 Hz"),
        ("generic", {"freq_range": [200, "51k"]}, '"51k": 51 kHz is outside 100 Hz to 50 kHz'),
        ("generic", {"freq_range": [900, 200]}, "the lower frequency must come first"),
        ("generic", {"freq_range": "200 Hz"}, "must be a list of two values"),
        ("generic", {"freq_range": [1, 2, 3]}, "must be a list of two values"),
        ("generic", {"power_order": "up"}, 'use "vin, dim, en" or "dim, vin, en"'),
        ("generic", {"pins": {"en": 4}}, "pins.dim: missing"),
        ("generic", {"pins": {"dim": 4, "fault": 5}}, "the generic panel has no such pin"),
        ("generic", {"rows": 1}, "the generic panel has no such setting"),
        ("generic", {"parts": {"r_iset": "10k"}}, "has no use for this part"),
        ("generic", {"parts": {"fuse": 1}}, "has no use for this part"),
    ],
)
def test_refused(make, refusal, chip, keys, expected):
    assert expected in refusal(make, chip, **keys)


def test_dim_settle_and_max_duty_reach_the_firmware_only_if_stated(make):
    (bare,) = blboard.board_json(make("generic"))["backlights"]
    board = make("generic", dim_settle="10 ms", max_duty="80 %")
    (entry,) = blboard.board_json(board)["backlights"]
    assert entry["driver"].pop("dim_settle_us") == 10_000
    assert entry["light"].pop("max_duty") == 80
    assert entry == bare


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"dim_settle": 10}, "10 s is outside 0 s to 1 s"),
        ({"max_duty": 0.8}, "0.8 % is outside 1 % to 100 %"),
        ({"max_duty": 5, "min_duty": 5}, "max_duty = 5: must be above 5 %, the least light"),
        ({"max_duty": 8, "min_on_time": "100 us"}, "must be above 10 %"),
    ],
)
def test_refused_panel_limits(make, refusal, keys, expected):
    assert expected in refusal(make, "generic", **keys)
