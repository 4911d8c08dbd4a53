"""blctl beside a user's program: one that runs aiorepl, one that prints, one that must restart."""

import json
import re

import pytest

from blctl import Client
from blctl._serial import SerialPort
from vm.virtual_boards import firmware, older_firmware, on_board, wait_until, with_aiorepl

# What a program might print that means something in the raw REPL, or to a reader of JSON.
NOISE = rb"""b'OK\x04\x04>R\x00\x01>>> {"level": 1} \xff raw REPL; CTRL-B to exit\r\n'"""
PRINTER = b"""
import machine, sys
timer = machine.Timer(-1, period=10, callback=lambda _: sys.stdout.buffer.write(%s))
"""


@pytest.fixture(params=["stand-in", "real"])
def beside_aiorepl(request, plug_in, monkeypatch):
    files = with_aiorepl()
    if request.param == "real":
        library = request.getfixturevalue("micropython_source") / "lib/micropython-lib"
        files["aiorepl.py"] = (library / "micropython/aiorepl/aiorepl.py").read_bytes()
    board = plug_in(files=files)
    monkeypatch.setenv("BLCTL_PORT", board.port)
    wait_until(lambda: "up" in board.files())
    return board


def goes_on(board):
    """Returns once the program has taken another turn, with no help from the serial port."""
    turns = board.bench.turns
    wait_until(lambda: board.bench.turns > turns + 1)


def test_field_failure_a_program_with_aiorepl_goes_on(blctl, beside_aiorepl):
    results = [blctl("set", "40"), blctl("get"), blctl("status", "--json")]
    assert [result.err for result in results] == [""] * 3
    assert [json.loads(result.out) for result in results[:2]] == [40, 40]
    assert json.loads(results[2].out)["state"] == "on"
    assert "20000" in blctl("freq", "50 kHz").failure(2)
    goes_on(beside_aiorepl)
    assert beside_aiorepl.files()["up"] == b"x"


def test_it_goes_on_between_the_calls_of_a_client(beside_aiorepl):
    with Client() as light:
        goes_on(beside_aiorepl)
        light.brightness(30)
        goes_on(beside_aiorepl)
        assert (light.brightness(), light.stopped_program) == (30, False)


@pytest.mark.usefixtures("hasty")
@pytest.mark.parametrize("command", [["reset"], ["flash", "pico-pm6600"]], ids=" ".join)
def test_reset_and_flash_really_restart_it(blctl, beside_aiorepl, command):
    on_board(beside_aiorepl, "main['from_before'] = True")
    result = blctl(*command)
    assert (result.status, result.err, "Started main.py" in result.out) == (0, "", True)
    wait_until(lambda: beside_aiorepl.files()["up"] == b"xx")
    assert on_board(beside_aiorepl, "answer = 'from_before' in main") is False
    goes_on(beside_aiorepl)


@pytest.mark.usefixtures("hasty")
@pytest.mark.parametrize("handler", [b"raise", b"pass"], ids=["plain", "catches Ctrl-C"])
def test_field_failure_reset_restarts_a_stopped_program(blctl, plug_in, monkeypatch, handler):
    main = b"""
try:
    with open('up', 'a') as file: file.write('x')
    while True: pass
except KeyboardInterrupt:
    """
    board = plug_in(files=firmware(main_py=main + handler))
    monkeypatch.setenv("BLCTL_PORT", board.port)
    wait_until(lambda: board.files().get("up") == b"x")
    assert "`blctl reset`" in blctl("set", "40").err
    assert blctl("reset").out.endswith("Started main.py\n")
    wait_until(lambda: board.files()["up"] == b"xx")
    again = blctl("get")
    assert (again.out, "`blctl reset`" in again.err) == ("40\n", True)


def test_a_command_that_fails_still_says_that_it_stopped_a_program(blctl, plug_in):
    board = plug_in(files=firmware(main_py=b"open('up', 'w').close()\nwhile True: pass"))
    wait_until(lambda: "up" in board.files())
    result = blctl("get", "--light", "side", "--port", board.port)
    assert (result.status, "`blctl reset`" in result.err) == (2, True)


@pytest.mark.usefixtures("patient")
def test_reset_says_what_did_not_start(blctl, plug_in):
    files = firmware(main_py=b"bl.on()") | {"board.json": b"{"}
    result = blctl("reset", "--port", plug_in(files=files).port)
    assert result.status == 1
    assert re.search("backlight: not started.*\n.*main.py failed: NameError", result.err)


@pytest.mark.usefixtures("patient")
def test_field_failure_a_timer_that_prints_breaks_nothing(blctl, plug_in, monkeypatch):
    main = PRINTER % NOISE
    board = plug_in(files=older_firmware() | {"main.py": main})
    monkeypatch.setenv("BLCTL_PORT", board.port)
    wait_until(lambda: on_board(board, "answer = 'timer' in main or execfile('main.py', main)"))
    for level in range(10, 20):
        assert blctl("set", level).out == f"{level}\n"
    assert blctl("flash", "pico-pm6600").status == 0
    assert firmware(main_py=main).items() <= board.files().items()
    assert blctl("get").out == "19\n"


@pytest.mark.parametrize("every", [97, 211, 503])
def test_printing_into_the_middle_of_a_reply_misleads_nobody(plug_in, monkeypatch, every):
    """A full USB buffer lets callbacks run within a write, and a second core never waits."""
    board = plug_in(files={})
    connect = SerialPort.__init__

    def connect_with_noise(port, name):
        connect(port, name)
        read, received = port.serial.read, bytearray()

        def noisy_read(size):
            data = bytearray()
            for byte in read(size):
                received.append(byte)
                data += bytes([byte]) + b"7" * (len(received) % every == 0)
            return bytes(data)

        port.serial.read = noisy_read

    monkeypatch.setattr(SerialPort, "__init__", connect_with_noise)
    assert on_board(board, "answer = list(range(300)), 'µ' * 99") == [list(range(300)), "µ" * 99]
