"""`blctl check --diagram`: what it joins, and the file that it writes."""

import json
from xml.etree import ElementTree

import pytest

import blboard
from blboard.mcus import MCUS
from blctl._diagram.wiring import devices

EVERY_CONTROL = "up = 34, knob = 32, enable = 19, follow = 33, ddc_sda = 21, ddc_scl = 22"
DOWN, UP = ("resistor", "8.2k", "GND"), ("resistor", "10k", "3.3 V")
SWITCH = ("box", "Load switch", "Panel supply")


def wires(board):
    """For each far pin: the MCU's pin, and then the parts on the wire."""
    return {
        wire.pin.split("\n")[0]: [wire.mcu_pin, *((p.kind, p.label, p.rail) for p in wire.parts)]
        for device in devices(board.backlights[0], MCUS[board.mcu])
        for wire in device.wires
    }


def wired(chip, pins, mcu="rp2040", **keys):
    light = {"chip": chip, "pins": pins, **keys}
    return wires(blboard.from_dict({"mcu": mcu, "backlight": {"main": light}}))


def texts(path):
    return [each.text for each in ElementTree.parse(path).iterfind(".//{*}text")]


def test_a_shipped_board():
    assert wires(blboard.load("pico-pm6600")) == {
        "VIN": ["GP11", DOWN, SWITCH],
        "DIM": ["GP8", DOWN],
        "EN": ["GP10", DOWN, ("resistor", "3.3k", None), ("capacitor", "470 nF", "GND")],
        "FAULT": ["GP12", UP],
        "MODE": [None, ("tie", "", "AVCC")],
        "FSW": [None, ("tie", "", "AVCC")],
        "SYNC": [None, ("open", "Open, or to the next chip's FSW", None)],
        "GND": ["GND"],
    }


def test_active_low_lines_are_pulled_to_the_mcus_rail():
    levels = dict.fromkeys(("dim_active", "en_active", "vin_active", "enable_active"), "low")
    found = wired("generic", {"dim": 8, "en": 9, "vin": 10, "enable": 11}, **levels)
    assert [found[pin][1] for pin in ("PWM", "EN", "VIN", "Enable")] == [UP] * 4


@pytest.mark.parametrize(
    ("chip", "pins", "keys", "pin", "rail"),
    [
        ("led7706", {"dim": 8}, {"mode": "low"}, "MODE", "GND"),
        ("pam2846", {"en": 8}, {}, "PWMD", "GND"),  # "Method 2": lit when low
        ("pam2846", {"en": 8}, {"dim_active": "high"}, "PWMD", "3.3 V"),
        ("pam2846", {"dim": 8}, {"dim_active": "low"}, "ENA", "3.3 V"),
        ("pm6602", {"sda": 4, "scl": 5}, {}, "EN", "GND"),  # table 2
        ("pm6602", {"sda": 4, "scl": 5}, {"dimming": "dpst"}, "PWMI", "3.3 V"),
        ("pm6602", {"dim": 8}, {"dimming": "pins"}, "EN", "3.3 V"),
        ("pm6602", {"dim": 8}, {"dimming": "pins"}, "DFSET", "GND"),  # table 2
    ],
)
def test_a_pin_without_a_gpio_is_tied(chip, pins, keys, pin, rail):
    assert wired(chip, pins, **keys)[pin] == [None, ("tie", "", rail)]


def test_a_resistor_on_fsw_goes_to_ground():
    found = wired("led7706", {"dim": 8}, parts={"r_fsw": "330k"})
    assert found["FSW"] == [None, ("tie", "", "GND"), ("resistor", "330k", None)]  # 5.1.5


def test_en_fed_from_dim_has_a_bleed_resistor():
    assert ("resistor", "100k", "GND") in wired("pm6600", {"dim": 8})["EN"]


def test_no_line_above_3v3_meets_a_gpio():
    pins = {"dim": 8, "mode": 9, "vin": 10, "ddc_sda": 4, "ddc_scl": 5}
    found = wired("pm6600", pins)
    assert [found[pin][-1][0] for pin in ("MODE", "VIN", "DDC SDA", "DDC SCL")] == ["box"] * 4
    assert wires(blboard.load("pico-pm6602"))["FAULT"][0] is None


def test_an_esp32s_buttons_are_smoothed():
    found = wired("generic", {"dim": 25, "up": 34, "down": 18}, mcu="esp32")
    assert found["down"] == ["GPIO18", ("capacitor", "100 nF", "GND"), ("button", "down", "GND")]
    assert found["up"][1] == UP  # GPIO34 has none of its own


def test_dividers_are_the_way_up_that_the_firmware_expects():
    keys = {"ambient": "ldr", "ldr_resistor": 4700, "derate": [60, 85]}
    found = wired("generic", {"dim": 8, "ambient": 26, "ntc": 27}, **keys)
    assert found["ambient"] == ["GP26", ("resistor", "4.7k", "GND"), ("ldr", "LDR", "3.3 V")]
    assert found["ntc"] == ["GP27", UP, ("ntc", "NTC, 10k, B = 3950", "GND")]


def test_a_light_sensor_has_its_address_strap_and_no_second_pull_up():
    bus = {"ambient_sda": 4, "ambient_scl": 5}
    alone = wired("generic", {"dim": 8, **bus}, ambient="bh1750")
    assert alone["SDA"] == ["GP4", ("resistor", "4.7k", "3.3 V")]
    assert alone["ADDR"] == [None, ("tie", "", "GND")]
    shared = wired("pm6602", {"sda": 4, "scl": 5, **bus}, ambient="bh1750", ambient_address=0x5C)
    assert (shared["SDA"], shared["ADDR"]) == (["GP4"], [None, ("tie", "", "3.3 V")])


@pytest.mark.parametrize("name", blboard.shipped())
@pytest.mark.sweep
def test_every_pin_is_drawn(blctl, tmp_path, name):
    path, board = tmp_path / "wiring.svg", blboard.load(name)
    assert blctl("check", name, "--diagram", path).out.endswith(f"Wrote {path}\n")
    prefix = "GP" if board.mcu.startswith("rp") else "GPIO"
    gpios = [f"{prefix}{gpio}" for light in board.backlights for gpio in light.pins.values()]
    assert sorted(text for text in texts(path) if text.startswith("GP")) == sorted(gpios)


@pytest.mark.filterwarnings("error")
def test_names_stay_text(blctl, tmp_path):
    name = r"$\frac{a$ <script>&amp; 背光"
    board = tmp_path / "odd.toml"
    board.write_text(
        f"name = {json.dumps(name + chr(27))}\nmcu = 'esp32'\n[backlight.main]\n"
        f"chip = 'generic'\npins = {{ dim = 25, {EVERY_CONTROL} }}\n"
    )
    result = blctl("check", board, "--json", "--diagram", tmp_path / "odd.svg")
    assert json.loads(result.out)["ok"]
    assert name + r"\x1b" in texts(tmp_path / "odd.svg")
    assert blctl("check", board, "--diagram", tmp_path / "odd.PNG").status == 0
    assert (tmp_path / "odd.PNG").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("file", "words"), [("wiring.jpg", "end in .svg or .png"), ("no/wiring.svg", "No such file")]
)
def test_a_bad_path_is_refused(blctl, tmp_path, file, words):
    assert words in blctl("check", "pico-pm6600", "--diagram", tmp_path / file).failure(2)
    assert not list(tmp_path.iterdir())


def test_a_board_with_an_error_is_not_drawn(blctl, tmp_path):
    board, path = tmp_path / "hot.toml", tmp_path / "hot.svg"
    board.write_text(
        "mcu = 'rp2040'\n[backlight.main]\nchip = 'pm6600'\npins.dim = 8\nparts.r_ilim = '20k'"
    )
    assert "no diagram was drawn" in blctl("check", board, "--diagram", path).failure(1)
    assert not path.exists()


def test_without_schemdraw_it_says_what_to_install(blctl, tmp_path, monkeypatch):
    monkeypatch.setattr("blctl.commands.check.find_spec", lambda package: None)
    line = blctl("check", "pico-pm6600", "--diagram", tmp_path / "wiring.svg").failure(2)
    assert "pip install" in line
    assert line.endswith("schemdraw`")
