"""board.json, boot.py and the file tree."""

import ast
import json

import pytest

import blboard


def driver(board):
    return blboard.board_json(board)["backlights"][0]["driver"]


def park(board):
    (line,) = (line for line in blboard.boot_py(board).splitlines() if line.startswith("_PARK ="))
    return ast.literal_eval(line.removeprefix("_PARK = "))


def test_board_json_format_1():
    assert blboard.board_json(blboard.load("esp32-led7706")) == {
        "format": 1,
        "name": "ESP32 DevKitC with an LED7706",
        "mcu": "esp32",
        "backlights": [
            {
                "name": "main",
                "chip": "led7706",
                "driver": {
                    **{"dim": 25, "en": 26, "vin": 27, "fault": 32, "mode": "low"},
                    **{"freq": 20_000, "min_on_ns": 500, "dim_active": "high"},
                    **{"vin_active": "high", "vin_settle_us": 10_000},
                    "current_ma": 19.35,  # 987 V / 51k
                    "en_fall_us": 5000,
                    "start_us": 2000 + 2310,  # 2.8 V x 3.3 nF / 4 uA
                },
                "light": {"on_fault": "retry", "max_brightness": 100, "timer": 3},
                "boot": "restore",
            }
        ],
    }


def test_the_waits_follow_the_parts(make):
    # 3.3k and 470 nF fall from 3.3 V to 0.8 V in 2.198 ms, and rise to 1.6 V in 1.029 ms.
    waits = driver(make(parts={"r_en": "3.3k", "c_en": "470n", "c_ss": "3n3"}))
    assert waits["en_fall_us"] == pytest.approx(1.5 * 2198, abs=2)
    assert waits["start_us"] == pytest.approx(1.5 * 1029 + 2310, abs=2)
    assert driver(make(parts={"r_en": "1k", "c_en": "1n"}))["en_fall_us"] == 1000
    assert driver(make())["start_us"] == 2000 + 7000


def test_a_pam2846_has_waits_only_behind_a_filter(make):
    assert driver(make("pam2846", dimming="pwm")).keys().isdisjoint({"en_fall_us", "start_us"})
    # 10 ms x ln(3.3 / 0.4) down to its threshold, and 10 ms x ln(3.3 / 1.8) up to the other.
    waits = driver(make("pam2846", dimming="pwm", parts={"r_en": "10k", "c_en": "1u"}))
    assert waits["en_fall_us"] == pytest.approx(1.5 * 21_102, abs=2)
    assert waits["start_us"] == pytest.approx(1.5 * 6061, abs=2)


def test_a_pm6602_without_a_hardware_block_says_so(make):
    arguments = driver(make("pm6602", pins={"sda": 5, "scl": 4}))
    assert (arguments["bus"], arguments["address"]) == (None, 0x2C)
    assert "freq" not in arguments


def test_inputs_and_options(make):
    board = make(
        pins={"dim": 8, "mode": 9, "up": 2, "enable": 3},
        enable_active="low",
        button_step=2.5,
        max_brightness="80 %",
        vin_settle=0,
    )
    (entry,) = blboard.board_json(board)["backlights"]
    assert entry["inputs"] == {"up": 2, "enable": 3, "enable_active": "low", "step": 2.5}
    assert entry["light"]["max_brightness"] == 80
    assert (entry["driver"]["mode_pin"], entry["driver"]["vin_settle_us"]) == (9, 0)
    assert "up" not in entry["driver"]


def test_boot_py_powers_every_backlight_down_in_order(make):
    enables, supplies = ((10, 0, 0), (15, 0, 5000)), ((11, 0, 0), (13, 0, 0))
    assert park(blboard.load("pico-dual")) == (*enables, *supplies, (8, 0, 0), (14, 1, 0))
    assert park(make(pins={"dim": 8, "vin": 9}, vin_active="low")) == ((9, 1, 0), (8, 0, 0))


@pytest.mark.parametrize(
    ("name", "port", "other"), [("pico-pm6600", "rp2", "esp32"), ("esp32-pm6602", "esp32", "rp2")]
)
def test_the_tree_holds_one_port_as_portable_bytecode(name, port, other):
    board = blboard.load(name)
    tree, sources = blboard.file_tree(board), blboard.file_tree(board, compiled=False)
    assert {"boot.py", "board.json", f"lib/backlight/ports/{port}.mpy"} <= tree.keys()
    assert not [path for path in tree if other in path]
    assert {path.replace(".mpy", ".py") for path in tree} == sources.keys()
    # Version 6, no native code, 31-bit small integers.
    assert {data[:4] for path, data in tree.items() if path.endswith(".mpy")} == {b"M\6\0\x1f"}
    assert b"\x10light.py\0" in tree["lib/backlight/light.mpy"]


def test_firmware_that_does_not_compile_is_reported(make, monkeypatch, tmp_path):
    (tmp_path / "backlight").mkdir()
    (tmp_path / "backlight" / "broken.py").write_text("def (")
    (tmp_path / "boot.py").write_text("_PARK = ()\n")
    monkeypatch.setattr("blboard._tree.FIRMWARE_DIR", tmp_path)
    with pytest.raises(RuntimeError, match=r"(?s)broken\.py.*SyntaxError"):
        blboard.file_tree(make())


def test_names_stay_text():
    name = '"); import os # \\u0041 \x1b[2J\n_PARK = () caf\xe9 \U0001f4a1'
    light = {"chip": "pm6600", "pins": {"dim": 8}}
    board = blboard.from_dict({"name": name, "mcu": "rp2040", "backlight": {name: light}})
    tree = blboard.file_tree(board, compiled=False)
    content = json.loads(tree["board.json"])
    assert content["name"] == content["backlights"][0]["name"] == name
    assert b"import os" not in tree["boot.py"]
    # MicroPython would read an escaped surrogate pair as two broken characters.
    assert tree["board.json"].replace("\U0001f4a1".encode(), b"").isascii()
    assert b"\\ud83d" not in tree["board.json"]
