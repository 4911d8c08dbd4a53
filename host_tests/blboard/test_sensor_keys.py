"""A light sensor, idling, an NTC and an encoder: their keys, and what board.json gets."""

import pytest

import blboard

BUS = {"ambient_sda": 4, "ambient_scl": 5}
BH1750 = {"ambient": "bh1750", "pins": BUS}
LDR = {"ambient": "ldr", "pins": {"ambient": 26}}
NTC = {"derate": [60, 85], "pins": {"ntc": 27}}
ENCODER = {"pins": {"encoder_a": 18, "encoder_b": 19}}
PM6602 = {"chip": "pm6602", "ambient": "bh1750", "pins": {"sda": 4, "scl": 5, **BUS}}
CURVE = [[0, 10], [10, 30], [100, 60], [1000, 100]]
MQTT = {"mqtt": {"broker": "hub"}}


def entries(*lights, mcu="rp2040", **top):
    backlights = {
        name: {"chip": "generic", **keys, "pins": {"dim": dim, **keys.get("pins", {})}}
        for name, dim, keys in zip("ab", (13, 14), lights, strict=False)
    }
    board = blboard.from_dict({"mcu": mcu, "backlight": backlights, **top})
    return blboard.board_json(board)["backlights"]


def on_bus(kind, address, block=0, curve=CURVE):
    return {"kind": kind, "sda": 4, "scl": 5, "block": block, "address": address, "curve": curve}


def ldr(at_10_lux, resistor):
    ohms = {"ohms_at_10_lux": at_10_lux, "resistor_ohms": resistor}
    return {"kind": "ldr", "gpio": 26, **ohms, "curve": CURVE}


def idle(dim_ms, off_ms, level=10, wake=None, active="high"):
    times = {"dim_ms": dim_ms, "off_ms": off_ms}
    return {**times, "level": level, "wake": wake, "wake_active": active}


@pytest.mark.parametrize(
    ("keys", "name", "expected"),
    [
        (BH1750, "ambient", on_bus("bh1750", 0x23)),
        ({**BH1750, "ambient_address": "0x5C"}, "ambient", on_bus("bh1750", 0x5C)),
        ({**BH1750, "ambient": "VEML7700"}, "ambient", on_bus("veml7700", 0x10)),
        (
            {**BH1750, "ambient_curve": [["0.5 lx", "90 %"], ["2 klux", 0.5]]},
            "ambient",
            on_bus("bh1750", 0x23, curve=[[0.5, 90], [2000, 0.5]]),
        ),
        (LDR, "ambient", ldr(15_000, 10_000)),
        ({**LDR, "ldr_at_10_lux": "50k", "ldr_resistor": "4k7"}, "ambient", ldr(50_000, 4700)),
        ({"idle_dim": "60 s", "idle_off": "5 min"}, "idle", idle(60_000, 300_000)),
        ({"idle_dim": 90, "idle_level": 2.5}, "idle", idle(90_000, None, 2.5)),
        (
            {"idle_off": "1,5 Hours", "wake_active": "low", "pins": {"wake": 2}},
            "idle",
            idle(None, 5_400_000, wake=2, active="low"),
        ),
        (NTC, "heat", {"gpio": 27, "from_c": 60, "to_c": 85, "beta": 3950}),
        (
            {**NTC, "derate": ["0 C", "42.5 \xb0C"], "ntc_beta": 3435},
            "heat",
            {"gpio": 27, "from_c": 0, "to_c": 42.5, "beta": 3435},
        ),
        (ENCODER, "encoder", {"a": 18, "b": 19, "transitions": 4, "step": 5, "unit": 0}),
        (
            {**ENCODER, "encoder_transitions": 2, "button_step": 1},
            "encoder",
            {"a": 18, "b": 19, "transitions": 2, "step": 1, "unit": 0},
        ),
    ],
)
def test_a_control_adds_its_own_entry_and_no_other(keys, name, expected):
    assert entries(keys) == [{**entries({})[0], name: expected}]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"pins": BUS}, "a.ambient: missing; use bh1750, veml7700 or ldr"),
        ({"ambient": "bh1750"}, "pins.ambient_sda: missing"),
        ({**BH1750, "ambient": "ldr"}, 'missing; ambient = "ldr" is wired to pins.ambient'),
        ({**LDR, "ambient": "veml7700"}, '26: ambient = "veml7700" is wired to pins.ambient_sda'),
        ({**BH1750, "pins": {"ambient_sda": 4}}, "pins.ambient_scl: missing"),
        ({**BH1750, "pins": dict.fromkeys(BUS, 4)}, "GPIO 4 is already used"),
        ({**BH1750, "pins": {**BUS, "knob": 26}}, "pins.knob also sets the level"),
        ({**BH1750, "pins": {**BUS, "follow": 2}}, "pins.follow also sets the level"),
        ({**BH1750, "ambient_address": 0x10}, "a BH1750 answers only at 0x23 or 0x5C"),
        ({**LDR, "pins": {"ambient": 2}}, "needs an ADC pin: GPIO 26 to 29"),
        ({**LDR, "ldr_resistor": 10}, "10 ohm is outside 100 ohm to 1 Mohm"),
        ({"ambient_curve": [[0, 5]]}, "[[0, 5]]: must be 2 to 16 pairs"),
        ({"ambient_curve": [0, 5]}, "= 0: must be a list of two values"),
        ({"ambient_curve": [[9, 5], [9, 6]]}, "9 lx follows 9 lx; each point needs more lux"),
        ({"ambient_curve": [[-1, 5], [9, 6]]}, "-1 lx is outside 0 lx to 100000 lx"),
        ({"ambient_curve": [[0, 0], [9, 6]]}, "0 % is outside 0.1 % to 100 %"),
        ({"idle_dim": "5 m"}, "5 ms is outside 1 s to 24 h"),
        ({"idle_dim": "soon"}, "the range is 1 s to 24 h"),
        ({"idle_dim": True}, "the range is 1 s to 24 h"),
        ({"idle_dim": "25 h"}, "25 h is outside 1 s to 24 h"),
        ({"idle_dim": "1h30"}, 'one unit, after the number, such as "90 min"'),
        ({"idle_dim": "1 min", "idle_off": 60}, "idle_off = 60: must be more than idle_dim, 60 s"),
        ({"idle_level": 0}, "0 % is outside 1 % to 100 %"),
        ({"derate": [60, 85]}, "pins.ntc: missing"),
        ({"pins": {"ntc": 27}}, "derate: missing"),
        ({**NTC, "pins": {"ntc": 2}}, "needs an ADC pin"),
        ({**NTC, "derate": [85, 60]}, "[85, 60]: 60 C must be at least 5 C above 85 C"),
        ({**NTC, "derate": [140, 185]}, "140 C is outside 0 C to 120 C"),
        ({**NTC, "derate": ["60 \xb0F", 85]}, "must be a temperature in Celsius"),
        ({**NTC, "ntc_beta": 395}, "from 2000 to 6000"),
        ({"pins": {"encoder_a": 2}}, "pins.encoder_b: missing"),
        ({**ENCODER, "encoder_transitions": 3}, "= 3: must be 2 or 4"),
        ({**PM6602, "address": 0x23}, "backlight.a already answers at 0x23"),
        ({**PM6602, "pins": {**PM6602["pins"], "ambient_scl": 9}}, "GPIO 4 is already used"),
        ({**BH1750, "pins": {**BUS, "ddc_sda": 4, "ddc_scl": 5}}, "GPIO 4 is already used"),
    ],
)
def test_refused(refusal, keys, expected):
    assert expected in refusal(entries, keys)


def test_an_esp32s_pins(refusal):
    inputs = {**BH1750, "pins": {"ambient_sda": 34, "ambient_scl": 35}}
    assert "are input-only" in refusal(entries, inputs, mcu="esp32")
    for on_adc2 in (LDR, NTC):
        assert entries(on_adc2, mcu="esp32")
        message = refusal(entries, on_adc2, mcu="esp32", **MQTT)
        assert "the Wi-Fi of [mqtt] takes; use GPIO 32 to 39" in message


@pytest.mark.parametrize(
    ("mcu", "pins", "chip_block", "sensor_block"),
    [
        ("rp2040", {"sda": 4, "scl": 5}, 0, 0),
        ("rp2040", {"sda": 2, "scl": 3}, 1, 0),
        ("rp2040", {"sda": 0, "scl": 1}, 0, None),
        ("rp2040", {"sda": 2, "scl": 3, "ddc_sda": 0, "ddc_scl": 1}, 1, None),
        ("esp32", {"sda": 4, "scl": 5}, 0, 0),
        ("esp32", {"sda": 21, "scl": 22}, 0, 1),
    ],
)
def test_the_sensor_has_the_last_pick_of_the_i2c_blocks(mcu, pins, chip_block, sensor_block):
    (entry,) = entries({**PM6602, "pins": {**pins, **BUS}}, mcu=mcu)
    assert (entry["driver"]["bus"], entry["ambient"]["block"]) == (chip_block, sensor_block)


def test_two_backlights(refusal):
    assert "backlight.a already answers at 0x23" in refusal(entries, BH1750, BH1750)
    both = entries(BH1750, {**BH1750, "ambient_address": 0x5C})
    assert [entry["ambient"]["block"] for entry in both] == [0, 0]
    both = entries(ENCODER, {"pins": {"encoder_a": 2, "encoder_b": 3}})
    assert [entry["encoder"]["unit"] for entry in both] == [0, 1]
