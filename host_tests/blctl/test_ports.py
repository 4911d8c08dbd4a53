"""Finding and opening a port. The port list is faked, and every port is a terminal of our own."""

import contextlib
import json
import os
import re
import select
import sys
import threading
import time

import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

from blctl import BoardError, Client, _link, _serial
from blctl._ports import choose_port
from vm.virtual_boards import firmware, on_board

PICO, CP2102, MODEM = (0x2E8A, 0x0005), (0x10C4, 0xEA60), (0x1199, 0x9071)
ZERO, CH340 = (0x2E8A, 0x101F), (0x1A86, 0x7523)

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows has no pseudo-terminals")


@pytest.fixture
def usb(monkeypatch):
    def plug(devices, serials=None):
        ports = [ListPortInfo(device, skip_link_detection=True) for device in devices]
        for port in ports:
            port.vid, port.pid, port.manufacturer = (*devices[port.device], None)[:3]
            port.serial_number = (serials or {}).get(port.device)
        monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)

    return plug


@pytest.fixture
def terminal():
    """A port with nothing behind it: our end, and its name."""
    ours, theirs = os.openpty()
    yield ours, os.ttyname(theirs)
    os.close(ours)
    os.close(theirs)


def test_the_one_board_is_found_among_other_ports(blctl, plug_in, usb):
    usb({"built-in": (None, None), "modem": MODEM, plug_in().port: PICO})
    assert blctl("get").out == "0\n"


def test_several_boards_are_listed(blctl, usb):
    usb({"first": PICO, "second": ZERO, "modem": MODEM})
    line = blctl("get").failure(1)
    assert "--port: first (n/a, 2e8a:0005), second (n/a, 2e8a:101f)" in line
    assert "modem" not in line


def test_field_failure_a_board_wins_over_a_printers_bridge(blctl, plug_in, usb, terminal):
    ours, printer = terminal
    usb({printer: CH340, plug_in().port: ZERO})
    assert blctl("get").out == "0\n"
    assert not select.select([ours], [], [], 0)[0]


@pytest.mark.parametrize(
    ("devices", "chosen"),
    [
        ({"bridge": CH340, "modem": MODEM}, "bridge"),
        ({"bridge": CP2102, "feather": (0x239A, 0x80F2)}, "feather"),
        ({"bridge": CH340, "tinys3": (0x303A, 0x80D1)}, "tinys3"),
        ({"bridge": CH340, "custom": (0xCAFE, 0x4001, "MicroPython")}, "custom"),
        ({"bridge": CH340, "another": CP2102}, None),
        ({"bridge": CH340, "newer": (0x2E8A, 0x1FFF)}, None),
        ({"newer": (0x2E8A, 0x1FFF)}, None),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, dict) else str(value),
)
def test_a_port_is_chosen_only_where_the_choice_is_clear(usb, devices, chosen):
    usb(devices)
    if chosen:
        assert choose_port(None) == chosen
    else:
        with pytest.raises(BoardError, match=".*".join(["--port", *sorted(devices)])):
            choose_port(None)


def test_every_board_in_micropythons_source_is_known(usb, micropython_source):
    headers = [
        header.read_text()
        for port in ("rp2", "esp32")
        for header in (micropython_source / "ports" / port).rglob("mpconfig*.h")
    ]
    pairs = [re.findall(r"^#define MICROPY_HW_USB_[VP]ID +\(?(0x\w+)", h, re.M) for h in headers]
    ids = {(int(pair[0], 16), int(pair[1], 16)) for pair in pairs if pair}
    assert len(ids) > 25
    for each in ids:
        usb({"bridge": CH340, "board": each})
        assert choose_port(None) == "board", each


def test_an_unknown_device_is_named_but_not_spoken_to(blctl, usb, terminal):
    ours, name = terminal
    usb({name: MODEM})
    assert f"no known board found; if it is here, use --port: {name}" in blctl("get").failure(1)
    os.set_blocking(ours, False)
    with pytest.raises(BlockingIOError):
        os.read(ours, 1)


def test_ports_lists_the_boards_and_sends_nothing(blctl, usb, terminal):
    ours, name = terminal
    assert blctl("ports").out == "No boards\n"
    usb({name: PICO, "bridge": CH340, "modem": MODEM}, {name: "e661a4"})
    result = blctl("ports")
    rows = [line.split()[:3] for line in result.out.splitlines()[2:]]
    assert rows == [[name, "e661a4", "2e8a:0005"], ["bridge", "none", "1a86:7523"]]
    assert "cannot pick bridge:" in result.err
    assert [port["serial"] for port in json.loads(blctl("ports", "--json").out)] == [
        "e661a4",
        None,
    ]
    assert not select.select([ours], [], [], 0)[0]


def test_a_serial_number_picks_one_of_four_fixtures(blctl, plug_in, usb, monkeypatch):
    serials = {"a": "e661a1", "b": "e661a2", plug_in().port: "E661A3", "d": "e661a4"}
    usb(dict.fromkeys(serials, PICO), serials)
    assert blctl("get", "--port", "id:e661a3").out == "0\n"
    monkeypatch.setenv("BLCTL_PORT", "id:e661a2")
    assert choose_port(None) == "b"
    assert "'e661a'; `blctl ports`" in blctl("get", "--port", "id:e661a").failure(1)


def test_a_serial_number_that_is_shared_or_missing_picks_nothing(blctl, usb):
    usb({"a": CP2102, "b": CP2102, "c": CH340}, {"a": "0001", "b": "0001"})
    assert "several ports" in blctl("get", "--port", "id:0001").failure(1)
    assert "no board has" in blctl("get", "--port", "id:").failure(1)
    assert "cannot pick a, b, c:" in blctl("ports").err


def test_a_hard_reset_follows_the_board_to_its_new_port(plug_in, usb, monkeypatch, tmp_path):
    board, before = plug_in(), tmp_path / "before"
    before.symlink_to(board.port)
    usb({str(before): PICO}, {str(before): "e661a1"})
    close = _serial.SerialPort.close

    def come_back_elsewhere(port):
        close(port)
        before.unlink(missing_ok=True)
        usb({board.port: PICO}, {board.port: "e661a1"})

    monkeypatch.setattr(_serial.SerialPort, "close", come_back_elsewhere)
    with contextlib.closing(_link.Link(str(before))) as link:
        link.hard_reset()
        assert link.port == board.port


def test_a_login_in_a_ports_url_is_not_printed(blctl):
    assert "no port made-up://...@hub;" in blctl("get", "--port", "made-up://me:p@ss@hub").err


def test_no_port(blctl):
    assert "no board found" in blctl("get").failure(1)


def test_the_option_goes_before_or_after_the_command_and_beats_the_variable(blctl, monkeypatch):
    monkeypatch.setenv("BLCTL_PORT", "variable")
    assert "no port variable;" in blctl("get").failure(1)
    assert "no port before;" in blctl("--port", "before", "get").failure(1)
    assert "no port after;" in blctl("--port", "before", "get", "--port", "after").failure(1)
    assert "no port before;" in blctl("--port", "before", "flash", "pico-pm6600").failure(1)


def test_a_file_is_not_a_port_and_is_left_alone(blctl, tmp_path):
    (tmp_path / "notes").write_text("mine")
    assert "not a serial port" in blctl("get", "--port", tmp_path / "notes").failure(1)
    assert (tmp_path / "notes").read_text() == "mine"


def test_a_port_that_stays_busy(blctl, terminal, monkeypatch):
    monkeypatch.setattr(_serial, "TURN_S", 0.1)
    with serial.Serial(terminal[1], exclusive=True):
        assert "is busy" in blctl("get", "--port", terminal[1]).failure(1)


def test_no_permission(blctl, terminal, monkeypatch):
    def refuse(_):
        raise serial.SerialException(13, "Permission denied")

    os.chmod(terminal[1], 0)
    if os.geteuid() == 0:  # Root may open anything.
        monkeypatch.setattr(serial.Serial, "open", refuse)
    assert "no permission" in blctl("get", "--port", terminal[1]).failure(1)


def test_a_silent_board_is_given_up_within_seconds(blctl, terminal):
    started_s = time.monotonic()
    assert "no answer" in blctl("get", "--port", terminal[1]).failure(1)
    assert time.monotonic() - started_s < 10


def test_a_device_that_never_stops_talking_is_given_up_too(blctl, terminal, monkeypatch):
    monkeypatch.setattr(_link, "ANSWER_S", 0.2)
    done = threading.Event()

    def chatter():
        while not done.wait(0.02):
            os.write(terminal[0], b"$GPGGA\r\n")

    device = threading.Thread(target=chatter)
    device.start()
    try:
        assert "no answer" in blctl("get", "--port", terminal[1]).failure(1)
    finally:
        done.set()
        device.join()  # Or it could write to a descriptor that the next test has reused.


def test_an_unplugged_cable(plug_in):
    board = plug_in()
    with Client(board.port) as client:
        board.close()
        with pytest.raises(BoardError, match="was the cable unplugged"):
            client.brightness()


def test_a_board_without_the_firmware_points_to_flash(blctl, plug_in):
    assert "blctl flash" in blctl("get", "--port", plug_in(files={}).port).failure(1)


def test_field_failure_opening_the_port_never_resets_an_esp32(blctl, plug_in, monkeypatch):
    """A development board holds the chip in reset while RTS is asserted and DTR is not."""
    lines, history = {"dtr": False, "rts": False}, []

    def follow(name):
        def update(port):
            lines[name] = getattr(port, name)
            history.append((lines["dtr"], lines["rts"]))

        monkeypatch.setattr(serial.Serial, f"_update_{name}_state", update)

    follow("dtr")
    follow("rts")
    port = plug_in("esp32-led7706").port
    assert blctl("set", "40", "--port", port).out == "40\n"
    assert blctl("flash", "esp32-led7706", "--port", port).status == 0
    assert (False, True) not in history
    assert (True, True) in history
    assert history[-1] == (False, False)  # Closing leaves the driver no line to drop out of turn.


def test_a_command_that_waits_its_turn_never_resets_an_esp32(terminal, monkeypatch):
    """Linux raises DTR and RTS at each open, even one that then finds the port locked."""
    import termios

    dtr, rts = termios.TIOCM_DTR, termios.TIOCM_RTS
    states = []

    def move_lines(_fd, request, argument):
        bits = int.from_bytes(argument, sys.byteorder)
        # Another command has always just tried to open the port.
        states.append((dtr | rts) & ~bits if request == termios.TIOCMBIC else dtr | rts)

    monkeypatch.setattr("fcntl.ioctl", move_lines)
    _serial.SerialPort(terminal[1]).close()
    assert (rts in states, states[-1]) == (False, 0)


def test_field_failure_a_boot_banner_and_lost_keystrokes_are_tolerated(blctl, plug_in):
    noisy_start = rb"""
import micropython, sys
micropython.kbd_intr(-1)
sys.stdin.read(2)
sys.stdout.buffer.write(b'\xff\xfe\x04>ets Jun  8 2016\r\nrst:0x1 (POWERON_RESET)\r\n')
sys.stdin.read(1)
"""
    files = firmware("esp32-led7706")
    files["boot.py"] = noisy_start + files["boot.py"]
    result = blctl("set", "40", "--port", plug_in("esp32-led7706", files=files).port)
    assert (result.out, result.err) == ("40\n", "")


@pytest.mark.parametrize(
    "left",
    [b"bl.on()", b"\x05bl.on()", b"\x01bl.on()", b"\x01\x05A\x01bl.on()", b"if 1:\rbl.on()"],
    ids=["half a line", "paste mode", "raw REPL", "raw paste", "half a block"],
)
def test_what_was_left_at_the_prompt_is_dropped_and_not_run(blctl, plug_in, left):
    board = plug_in()
    on_board(board, "pass")
    with serial.Serial(board.port) as terminal:
        terminal.write(left)
        time.sleep(0.1)
    result = blctl("get", "--port", board.port)
    assert (result.out, result.err) == ("0\n", "")
