"""`--secrets` on build, flash and sim."""

import json
import stat

import pytest

import blboard
from blboard.flash import Flash
from vm.virtual_boards import firmware

ON_BOARD = "backlight-secrets.json"
USERS = {"secrets.toml": b"theirs", "secrets.py": b"theirs", "secrets.json": b"theirs"}


@pytest.fixture
def board_file(tmp_path):
    path = tmp_path / "wall.toml"
    path.write_text(
        'mcu = "rp2040"\n[mqtt]\nbroker = "broker.invalid"\n'
        '[backlight.main]\nchip = "pm6600"\npins = { dim = 8, en = 10 }\n'
    )
    write_secrets(tmp_path / "secrets.toml", "hunter2")
    return path


def write_secrets(path, password):
    path.write_text(f'wifi_ssid = "hunters-lodge"\nwifi_password = "{password}"\n')
    return path


def password(data):
    return json.loads(data)["wifi_password"]


def test_build_keeps_them_in_one_private_file(blctl, board_file, tmp_path):
    out = tmp_path / "out"
    result = blctl("build", board_file, "--out", out)
    assert (result.status, "hunter" in result.out + result.err) == (0, False)
    holders = [path for path in out.rglob("*.*") if b"hunter" in path.read_bytes()]
    assert holders == [out / ON_BOARD]
    assert stat.S_IMODE(holders[0].stat().st_mode) == 0o600

    other = write_secrets(tmp_path / "other.toml", "hunter3")
    assert blctl("build", board_file, "--out", out, "--secrets", other).status == 0
    assert password(holders[0].read_bytes()) == "hunter3"
    assert "left from an earlier build" in blctl("build", "pico-pm6600", "--out", out).err


def test_flash_stores_updates_and_removes_them(blctl, plug_in, board_file, tmp_path):
    board = plug_in(board_file, files=USERS | firmware(str(board_file)))

    def flash(*options):
        result = blctl("flash", board_file, "--port", board.port, *options)
        assert (result.status, "hunter" in result.out + result.err) == (0, False)
        return result

    assert f"copied {ON_BOARD}" in flash().out
    assert password(board.files()[ON_BOARD]) == "hunter2"
    assert "0 of" in flash().out
    flash("--secrets", write_secrets(tmp_path / "other.toml", "hunter3"))
    assert password(board.files()[ON_BOARD]) == "hunter3"
    assert "hunter" not in blctl("status", "--json", "--port", board.port).out

    (tmp_path / "secrets.toml").unlink()
    result = flash()
    assert (f"removed {ON_BOARD}" in result.out, "no wifi_ssid" in result.err) == (True, True)
    assert board.files() == USERS | firmware(str(board_file))


def test_a_cut_never_leaves_one_brokers_login_with_anothers_address(
    blctl, plug_in, board_file, monkeypatch
):
    before = firmware(str(board_file)) | blboard.Secrets("old", "hunter1").files()
    board_file.write_text(board_file.read_text().replace("broker.invalid", "other.invalid"))
    board, states = plug_in(board_file, files=before), []
    store = Flash._store
    monkeypatch.setattr(Flash, "_store", lambda *a: (store(*a), states.append(a[0].files())))
    assert blctl("flash", board_file, "--port", board.port).status == 0
    pairs = {
        (json.loads(files["board.json"])["mqtt"]["broker"], password(files[ON_BOARD]))
        for files in states
        if "board.json" in files
    }
    assert pairs == {("broker.invalid", "hunter1"), ("other.invalid", "hunter2")}


def test_sim_joins_the_simulated_network(blctl, board_file):
    result = blctl("sim", board_file, "-c", "bench.run(9000); print(bl.status()['mqtt'])")
    assert (result.status, result.out) == (0, "connected\n")


@pytest.mark.parametrize("network", [False, True])
def test_serve_hands_on_the_secrets_and_network(blctl, board_file, monkeypatch, network):
    def virtual_board(board, files, network):
        raise KeyError(password(files[ON_BOARD]), network)

    monkeypatch.setattr("blsim.vm.why_unavailable", lambda: None)
    monkeypatch.setattr("blsim.vm.VirtualBoard", virtual_board)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with pytest.raises(KeyError) as caught:
        blctl("sim", board_file, "--serve", *["--network"] * network)
    assert caught.value.args == ("hunter2", network)


def test_bad_usage_is_one_line(blctl, board_file, tmp_path):
    secrets, out = tmp_path / "secrets.toml", tmp_path / "out"
    assert "no [mqtt]" in blctl("flash", "pico-pm6600", "--secrets", secrets).failure(2)
    assert "no such file" in blctl("flash", board_file, "--secrets", out).failure(2)
    assert "--serve" in blctl("sim", board_file, "--network").failure(2)
    assert "flash" in blctl("sim", board_file, "--serve", "--blank", "--secrets", secrets).failure(
        2
    )
    secrets.write_text("wifi_password = hunter2")
    assert "hunter" not in blctl("build", board_file, "--out", out).failure(2)
    assert not out.exists()
