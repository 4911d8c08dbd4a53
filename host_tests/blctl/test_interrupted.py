"""Ctrl-C at every exchange with the board, and several commands at once."""

import itertools
import json
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import serial

from blctl import Client, _serial
from blctl._serial import SerialPort
from blctl.cli import main
from vm.virtual_boards import (
    LONG,
    PATIENCE_S,
    firmware,
    on_board,
    type_and_expect,
    wait_until,
    with_aiorepl,
)

pytestmark = pytest.mark.usefixtures("ctrl_c_heard")


@pytest.fixture
def sweep(blctl, monkeypatch):
    """Runs a command again and again, with Ctrl-C before or after a later write each time."""
    write = SerialPort.write

    def run(*args, stride=1, last=None):
        for moment in itertools.count(0, 1 if LONG else stride):
            moments = itertools.count()

            def pass_a_moment(moments=moments, moment=moment):
                if next(moments) == moment:
                    signal.raise_signal(signal.SIGINT)

            def interrupted_write(port, data, pass_a_moment=pass_a_moment):
                pass_a_moment()
                write(port, data)
                pass_a_moment()

            with monkeypatch.context() as patch:
                patch.setattr(SerialPort, "write", interrupted_write)
                result = blctl(*args)
            if next(moments) <= moment or (last and moment > last):
                assert moment > 20
                return
            yield result

    return run


def at_the_prompt(board, line, expected):
    with serial.Serial(board.port, timeout=PATIENCE_S) as terminal:
        type_and_expect(terminal, line + b"\r", b"\r\n" + expected + b"\r\n")


@pytest.mark.parametrize(
    ("command", "stride", "status"),
    [(["set", "40"], 1, 130), (["watch"], 3, 0), *[(["selftest"], 1, 130)] * LONG],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_field_failure_ctrl_c_leaves_a_prompt(sweep, plug_in, command, stride, status):
    board = plug_in()
    for result in sweep(*command, "--port", board.port, stride=stride, last=80):
        assert (result.status, result.err) == (status, "")
        at_the_prompt(board, b"bl.freq()", b"20000")


def test_ctrl_c_never_ends_a_program_that_runs_aiorepl(sweep, plug_in):
    board = plug_in(files=with_aiorepl())
    wait_until(lambda: "up" in board.files())
    for result in sweep("get", "--port", board.port):
        assert (result.status, result.err) == (130, "")
        turns = board.bench.turns
        wait_until(lambda turns=turns: board.bench.turns > turns)


def test_ctrl_c_does_not_hide_that_a_program_was_stopped(sweep, plug_in):
    board = plug_in(files=firmware(main_py=b"print('up')\nwhile True: pass"))

    def start_again():
        with serial.Serial(board.port, timeout=PATIENCE_S) as terminal:
            type_and_expect(terminal, b"\x04", b"up\r\n")

    on_board(board, "pass")
    start_again()
    for result in sweep("get", "--port", board.port, stride=7):
        assert "`blctl reset`" in result.failure(130)
        start_again()


@pytest.mark.usefixtures("patient")
@pytest.mark.parametrize(
    ("command", "stride"),
    [(["flash", "pico-pm6600"], 29), (["reset"], 17)],
    ids=["flash", "reset"],
)
@pytest.mark.sweep
def test_field_failure_ctrl_c_leaves_the_panel_lit(sweep, plug_in, command, stride):
    board = plug_in(files=firmware(main_py=b"started = True"))
    outdate = "with open('board.json', 'a') as file: file.write(' ')"
    on_board(board, f"bl.brightness(40)\n{outdate}")
    for result in sweep(*command, "--port", board.port, stride=stride):
        assert result.status == 130
        assert result.err.count("\n") <= 1
        if "Flashing" in result.out and "files changed" not in result.out:
            assert "run the command again" in result.err
        at_the_prompt(
            board,
            b"started, bl.step(1), bl.step(-1), bl.brightness()",
            b"(True, None, None, 40.0)",
        )
        on_board(board, outdate)


def test_a_killed_watch_leaves_a_prompt_too(plug_in):
    board = plug_in()
    slow = "import time\nbl.faults = lambda: open('asked', 'w').close() or time.sleep(2) or []"
    on_board(board, slow)
    with subprocess.Popen([sys.executable, "-m", "blctl", "watch", "--port", board.port]) as watch:
        try:
            wait_until(lambda: "asked" in board.files())
        finally:
            watch.terminate()
    assert watch.returncode == -signal.SIGTERM
    at_the_prompt(board, b"6 * 7", b"42")


@pytest.mark.usefixtures("patient")
def test_field_failure_a_held_key_loses_no_step(blctl, plug_in):
    port = plug_in().port
    blctl("set", "20", "--port", port)
    with ThreadPoolExecutor(12) as keys:
        statuses = list(keys.map(main, [["set", "+5%", "--port", port]] * 12))
    assert statuses == [0] * 12
    assert blctl("get", "--port", port).out.split()[-1] == "80"


@pytest.mark.usefixtures("patient")
def test_watch_lets_others_in_and_outwaits_them(blctl, plug_in):
    port = plug_in().port
    code = f"import {_serial.__name__} as s, blctl.cli as c; s.TURN_S = 0; c.main()"
    command = [sys.executable, "-c", code, "watch", "--json", "--port", port]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as watch:
        try:
            assert json.loads(watch.stdout.readline())["target"] == 0
            with Client(port) as light:
                light.brightness(40, ms=300)
                light.wait()
            assert json.loads(watch.stdout.readline())["target"] == 40
        finally:
            watch.send_signal(signal.SIGINT)
