"""secrets.toml is read as it was meant, and never shown."""

import json
import traceback

import pytest

import blboard

BOARD = 'mcu = "esp32"\n[mqtt]\nbroker = "x.invalid"\n[backlight.main]\nchip = "pm6600"\n'
BOARD += "pins = { dim = 25 }\n"


def refusal(load, path):
    with pytest.raises(blboard.BoardFileError) as caught:
        load(path)
    assert "hunter" not in "".join(traceback.format_exception(caught.value))
    return str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_values_are_kept_to_the_letter(tmp_path, encoding):
    text = "WIFI_SSID = ' Café\xa0 '\r\nwifi_password = 'hunter\\2\"'\r\nmqtt_user = ''\r\n"
    (tmp_path / "secrets.toml").write_bytes(text.encode(encoding))
    secrets = blboard.secrets_beside(tmp_path / "board.toml")
    stored = json.loads(secrets.files()["backlight-secrets.json"])
    assert stored == {"wifi_ssid": " Café\xa0 ", "wifi_password": 'hunter\\2"'}
    assert "hunter" not in repr(secrets)


def test_without_a_file_there_is_nothing_to_store(tmp_path):
    assert blboard.secrets_beside(tmp_path / "board.toml").files() == {}
    assert "no such file" in refusal(blboard.load_secrets, tmp_path / "absent.toml")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("\nwifi_password = hunter2", "line 2: not valid TOML"),
        ('wifi_password = "hunter2', "not valid TOML"),
        ("[hunter2]\n[hunter2]", "not valid TOML"),
        ('hunter2 = "x"', "a key other than wifi_ssid"),
        ('wifi_ssid = ["hunter2"]', "wifi_ssid: must be text"),
        (f'wifi_ssid = "hunter{"é" * 14}"', "at most 32 bytes"),
        ('mqtt_user = "hunter\\u0000"', "without NUL"),
        ('mqtt_user = "hunter"\nMQTT_USER = "hunter2"', "a second time"),
        ('mqtt_password = "hunter2"', "needs mqtt_user"),
        ('wifi_password = "hunter2"', "needs wifi_ssid"),
        ("hunter\0\0", "encoding"),
    ],
)
def test_a_bad_file_is_refused_without_being_quoted(tmp_path, text, words):
    (path := tmp_path / "secrets.toml").write_text(text, "utf-8")
    assert words in refusal(blboard.load_secrets, path)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("secrets.toml", "hunter2"),
        ("logins.toml", 'wifi_password = "hunter2"'),
        ("logins.toml", "wifi_password = hunter2"),
        ("board.toml", BOARD + 'mqtt_password = "hunter2"'),
    ],
)
def test_secrets_in_place_of_a_board_file_are_not_quoted(tmp_path, name, text):
    (path := tmp_path / name).write_text(text)
    assert "secrets" in refusal(blboard.load, path).removeprefix(str(path))


@pytest.mark.parametrize(
    "line",
    [
        'psk = "hunter2"',
        'key = "hunter2"',
        "key = 24681357",
        "key = hunter2",
        "broker = mqtt://u:hunter2@h",
        'broker = "mqtt://u:hunter2@h"',
        'broker = "u:hunter2"',
        'port = "hunter2"',
        "port = 24681357",
        'discovery_prefix = "hunter2#"',
        'mcu = "hunter2"',
        'boot = "hunter2"',
        'freq = ["hunter2"]',
        'follow_range = ["hunter2", 1]',
        'pins.en = "hunter2"',
        "pins = { en = 5, x = hunter2 }",
        "freq = 20 kHz # hunter2",
        "hunter2",
        "hunter2==",
        "hunter2 = 1",
        "hunter2 = 1\nHUNTER2 = 1",
        "x = { hunter2 = 1, hunter2 = 2 }",
        "[hunter2]",
        "[hunter2]\n[hunter2]",
    ],
)
@pytest.mark.parametrize("after", ['"esp32"\n', "[mqtt]\n", '"pm6600"\n'])
def test_a_password_is_not_quoted_wherever_in_a_board_file_it_is(tmp_path, line, after):
    key = line.partition(" ")[0]
    text = BOARD.replace(after, after + "@\n").replace("pins = { dim = 25 }", "pins.dim = 25")
    lines = [each for each in text.split("\n") if not each.startswith(f"{key} ")]
    (path := tmp_path / "board.toml").write_text("\n".join(lines).replace("@", line))
    message = refusal(blboard.load, path).removeprefix(str(path))
    assert "hunter" not in message.lower()
    assert "24681357" not in message


@pytest.mark.parametrize("space", "\xa0\u202f\u200b\u3000")
def test_a_pasted_space_counts_as_one_unless_it_is_in_quotes(tmp_path, space):
    text = "_wifi_ssid_=_'a#_b'_# it's\nwifi_password_=_\"\\\"_\"_\n_"
    text = text.replace("_", space).replace(f"wifi{space}", "wifi_")
    (path := tmp_path / "secrets.toml").write_text(text, "utf-8")
    assert blboard.load_secrets(path) == blboard.Secrets(f"a#{space}b", f'"{space}')


def test_secrets_among_the_shipped_boards_are_no_board(tmp_path, monkeypatch):
    monkeypatch.setattr("blboard._load.BOARDS_DIR", tmp_path)
    (tmp_path / "mine.toml").write_text(BOARD)
    (tmp_path / "secrets.toml").write_text('wifi_ssid = "home"')
    assert (blboard.shipped(), blboard.secrets_beside("mine").wifi_ssid) == (["mine"], "home")
