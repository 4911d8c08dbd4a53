"""Values as engineers type them."""

import pytest


@pytest.mark.parametrize(
    "typed",
    [20000, 2e4, "20000", "20KHz", "20 kHz", " 20 KHZ ", "20k", "20 000 Hz", "2e4", "0.02 MHz"],
)
def test_frequency(make, typed):
    assert make(freq=typed).backlights[0].freq_hz == 20_000


@pytest.mark.parametrize(
    ("part", "value", "spellings"),
    [
        ("r_ilim", 49900, ["49k9", "49K9", "49.9k", "49,9 k", "49.9 kOhm", "49900R", "0.0499M"]),
        ("r_ilim", 49900, ["49.9 k\u03a9", "49.9 k\u2126", "49.9\u202fk ohms", "49k9 \u2126"]),
        ("r_en", 4.7, ["4R7", "4.7 ohm", "4700m"]),
        ("c_ss", 3.3e-9, ["3n3", "3N3", "3,3 nF", "3.3NF", "3300 pF", "3300P", "3.3e-9 F"]),
        ("c_en", 470e-9, ["0.47 \xb5F", "0.47 \u03bcF", ".47uF", "0,470 UF", "0u47", "470n"]),
    ],
)
def test_every_spelling_gives_the_same_float(make, part, value, spellings):
    for typed in spellings:
        assert make(parts={part: typed}).backlights[0].parts == {part: value}, typed


@pytest.mark.parametrize("typed", [8, "8", "GP8", "gp8", "GPIO8", "GPIO 08", "IO8"])
def test_pin(make, typed):
    assert make(pins={"dim": typed}).backlights[0].pins == {"dim": 8}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"freq": "1,000 Hz"}, 'freq = "1,000 Hz": the comma is ambiguous; write 1000 or 1.000'),
        ({"freq": "1.000 Hz"}, "1 Hz is outside 100 Hz to 20 kHz"),
        ({"freq": "20 ms"}, "this is a time, but it must be a frequency"),
        ({"freq": "fast"}, 'must be a frequency, such as "20 kHz"'),
        ({"freq": "10\xb3"}, "must be a frequency"),
        ({"freq": "1 2"}, "must be a frequency"),
        ({"freq": True}, "freq = true: must be a frequency"),
        ({"freq": [20000]}, "must be a frequency"),
        ({"freq": float("nan")}, "freq = nan: must be a frequency"),
        ({"freq": 16**5000}, "must be a frequency"),
        ({"freq": "9e20"}, "9e+20 Hz is outside"),
        ({"vin_settle": 10}, "10 s is outside 0 s to 1 s"),
        ({"vin_settle": "10 MS"}, "10 Ms is outside"),
        ({"parts": {"r_fsw": "0.2m"}}, "200 uohm is outside"),
        ({"parts": {"c_ss": "3.3 nH"}}, "this is an inductance, but it must be a capacitance"),
        ({"pins": {"dim": "D8"}}, 'pins.dim = "D8": must be a GPIO number'),
        ({"pins": {"dim": True}}, "must be a GPIO number"),
        ({"pins": {"dim": 8.5}}, "must be a GPIO number"),
    ],
)
def test_refused(make, refusal, keys, expected):
    assert expected in refusal(make, **keys)
