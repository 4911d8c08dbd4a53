"""The control commands and the client, against the real VM."""

import enum
import json
import os
import signal
import subprocess
import sys
from importlib import metadata
from types import SimpleNamespace

import pytest
import serial

import blboard
from blctl import BoardError, Client, UsageError
from vm.virtual_boards import PATIENCE_S, firmware, mpremote, on_board, type_and_expect, wait_until


@pytest.fixture
def board(plug_in, monkeypatch):
    board = plug_in()
    monkeypatch.setenv("BLCTL_PORT", board.port)
    return board


def test_set_takes_levels_and_steps_as_people_type_them(blctl, board):
    for typed, level in [
        ("40", 40),
        ("45%", 45),
        ("60 %", 60),
        ("+10%", 70),
        ("10%-", 60),
        ("-5", 55),
        ("-2.5%", 52.5),
        ("5+", 57.5),
        ("12,5", 12.5),
        ("-100", 1),
        ("0", 0),
    ]:
        assert blctl("set", typed).out == f"{level}\n", typed
    assert blctl("set", "--ms", "0", "+7", "--port", board.port).out == "7\n"
    assert mpremote(board.port, "resume", "eval", "bl.brightness()") == "7.0"


@pytest.mark.parametrize(
    "args",
    [
        *(
            ("set", text)
            for text in ("", "101", "-101", "+5-", "nan", "1e1", "40);bl.off(", "--x")
        ),
        ("set", "40", "--ms", "-1"),
        ("set", "40", "50"),
        ("set",),
        *(("duty", text) for text in ("101", "-1", "+5", "half")),
        *(("limit", "night", text) for text in ("101", "-1", "off", "")),
        ("freq", "1,000 Hz"),
        ("freq", "20 ms"),
        ("freq", "bl.off()"),
        ("repl",),
    ],
    ids=" ".join,
)
def test_a_bad_value_is_refused_before_a_port_is_looked_for(blctl, args):
    assert "board" not in blctl(*args).failure(2)


def test_a_value_that_the_board_refuses_names_its_limit_and_changes_nothing(blctl, board):
    line = blctl("freq", "50 kHz").failure(2)
    assert "50000" in line
    assert "20000" in line
    assert blctl("freq").out == "20000\n"
    assert blctl("freq", "1k5").out == "1500\n"


def test_off_and_on_move_the_light(blctl, board):
    blctl("set", "100")
    assert blctl("off").out == "0\n"
    assert on_board(board, "answer = bench.light()") == 0
    assert blctl("on").out == "100\n"
    assert on_board(board, "bench.run(50)\nanswer = bench.light()") == pytest.approx(100)


def test_toggle_switches_and_retry_restarts_the_chip(blctl, board):
    assert [blctl("toggle").out for _ in range(3)] == ["50\n", "0\n", "50\n"]
    starts = board.bench.chip.starts
    assert blctl("retry").out == "on\n"
    assert board.bench.chip.starts == starts + 1


def test_status_shows_keys_that_only_some_firmware_has(blctl, board):
    more = {"freq_in_use": 1250.0, "mqtt": "connected to [hub]", "newer": [1], "ddc": None}
    on_board(board, f"bl.status = lambda status=bl.status: dict(status(), **{more})")
    rows = [" ".join(line.split()) for line in blctl("status").out.splitlines()]
    assert {"freq in use 1250 Hz", "mqtt connected to [hub]", "newer [1]"} <= set(rows)
    assert not any("ddc" in row for row in rows)


def test_a_released_backlight_points_to_reset_which_mends_it(blctl, board):
    on_board(board, "bl.deinit()")
    assert "`blctl reset`" in blctl("set", "40").failure(1)
    assert blctl("reset").status == 0
    assert blctl("set", "40").out == "40\n"


def test_polling_leaves_no_interned_string_behind(blctl, board):
    def interned_after(polls):
        for _ in range(polls):
            assert blctl("get").status == 0
        with serial.Serial(board.port, timeout=PATIENCE_S) as terminal:
            type_and_expect(terminal, b"import micropython; micropython.qstr_info()\r", b"n_qstr=")
            return terminal.read_until(b",")

    assert interned_after(1) == interned_after(3)


def test_a_fade_goes_on_after_the_command_has_returned(blctl, board):
    assert blctl("set", "80", "--ms", "60000").out == "80\n"
    first = float(blctl("get").out)
    wait_until(lambda: first < float(blctl("get").out) < 80)


def test_status_prints_the_boards_own_dict_or_a_table(blctl, board):
    blctl("set", "40")
    printed, own = json.loads(blctl("status", "--json").out), on_board(
        board, "answer = bl.status()"
    )
    assert printed | {"uptime_ms": 0} == own | {"uptime_ms": 0}
    rows = [line.split() for line in blctl("status").out.splitlines()]
    assert ["state", "on"] in rows
    assert ["freq", "20000", "Hz"] in rows
    assert ["firmware", metadata.version("backlight-controller")] in rows


def test_status_shows_limits_and_sensors(blctl, board):
    more = {"limits": {"night": 30, "heat": 12.5}, "auto": False, "lux": 120.0, "celsius": 41.5}
    more["uptime_ms"] = 3_723_900
    on_board(board, f"bl.status = lambda status=bl.status: dict(status(), **{more})")
    rows = {" ".join(line.split()) for line in blctl("status").out.splitlines()}
    assert {"limits heat 12.5, night 30", "auto off", "lux 120", "celsius 41.5"} <= rows
    assert "uptime 1:02:03" in rows


def test_duty_is_the_linear_light(blctl, board):
    assert float(blctl("duty", "12,5%").out) == pytest.approx(12.5, abs=0.02)
    assert on_board(board, "bench.run(50)\nanswer = bench.light()") == pytest.approx(
        12.5, abs=0.02
    )
    assert "not 0.1" in blctl("duty", "0.1").failure(2)  # Under the floor: 500 ns at 20 kHz.
    assert float(blctl("duty").out) == pytest.approx(12.5, abs=0.02)
    assert blctl("duty", "0").out == "0\n"


def test_faults_are_listed_with_their_causes(blctl, board):
    assert blctl("faults").out == "No faults\n"
    on_board(board, "bl.on()\nbench.run(100)\nbench.chip.short_row(1)\nbench.run(16_000)")
    (fault,) = json.loads(blctl("faults", "--json").out)
    assert "persistent" in blctl("faults").out
    assert fault["causes"][0] in blctl("faults").out
    assert "persistent" in blctl("status").out


def test_reading_never_resets_the_board_or_leaves_a_name_behind(blctl, board):
    blctl("set", "40")
    on_board(board, "main['json'] = main['f'] = main['answer'] = 'mine'")
    look = "bench.run(50)\nanswer = bench.light(), {k: repr(v) for k, v in main.items()}"
    before = on_board(board, look)
    for command in ("get", "status", "faults", "freq"):
        assert blctl(command).status == 0
    assert on_board(board, look) == before
    assert set(before[1]) >= {"bl", "json"}


def test_light_picks_a_backlight_and_its_name_stays_text(blctl, plug_in, monkeypatch):
    monkeypatch.setenv("BLCTL_PORT", plug_in("pico-dual").port)
    first, second = (light.name for light in blboard.load("pico-dual").backlights)
    blctl("--light", second, "set", "30")
    assert blctl("get", "--light", second).out == "30\n"
    assert json.loads(blctl("get", "--json").out)["name"] == first
    assert f"has {first}, {second}" in blctl("get", "--light", "'];bl.on()#").failure(2)
    assert blctl("get").out == "0\n"


@pytest.mark.parametrize(
    "loop",
    [b"while True: pass", b"try:\n while True: pass\nexcept KeyboardInterrupt: pass"],
    ids=["plain", "catches Ctrl-C"],
)
def test_stopping_main_py_is_said_once(blctl, plug_in, loop):
    board = plug_in(files=firmware(main_py=b"open('up', 'w').close()\n" + loop))
    wait_until(lambda: "up" in board.files())
    first, second = (blctl("get", "--port", board.port) for _ in range(2))
    assert "stopped a running program" in first.err
    assert "`blctl reset`" in first.err
    assert (first.out, second.out, second.err) == ("0\n", "0\n", "")


@pytest.mark.usefixtures("ctrl_c_heard")
def test_watch_prints_each_change_until_ctrl_c(board):
    on_board(board, "bl.brightness(80, ms=60_000)")
    command = [sys.executable, "-m", "blctl", "watch", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as watch:
        try:
            first, second = (json.loads(watch.stdout.readline()) for _ in range(2))
        finally:
            watch.send_signal(signal.SIGINT)
    assert first["duty"] < second["duty"] or first["brightness"] < second["brightness"]
    assert watch.returncode == 0


def test_repl_joins_a_terminal_to_the_prompt_until_the_cable_goes(board):
    keyboard, terminal = os.openpty()
    command = [sys.executable, "-m", "blctl", "repl"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, stdin=terminal, **pipes) as repl:
        try:
            assert b"Connected" in repl.stdout.readline()
            os.write(keyboard, b"bl.freq()\r")
            assert any(b"20000" in line for line in repl.stdout)
        finally:
            board.close()
        _, complaint = repl.communicate(timeout=PATIENCE_S)
    os.close(keyboard)
    os.close(terminal)
    assert (repl.returncode, complaint.count(b"\n"), b"unplugged" in complaint) == (1, 1, True)


def test_the_client_holds_one_connection_and_mirrors_the_prompt(board):
    with Client() as light:
        with pytest.raises(serial.SerialException, match="lock"):
            serial.Serial(board.port, exclusive=True)
        light.brightness(30, ms=100)
        light.wait()
        light.step(5)
        assert light.brightness() == 35
        light.duty(50)
        assert light.duty() == pytest.approx(50, abs=0.02)
        light.toggle()
        assert light.status()["state"] == "off"
        light.save()
        assert "backlight-settings.json" in board.files()
    with pytest.raises(BoardError, match="closed"):
        light.on()


def test_the_client_sends_only_numbers(board):
    class Sly(int):
        def __repr__(self):
            return "bl.off()"

    with Client() as light:
        for value in ("40", float("nan"), True, [40], 400):
            with pytest.raises(UsageError):
                light.brightness(value)
        assert light.brightness() == 0
        light.brightness(Sly(40))
        assert light.brightness() == 40


def test_the_client_goes_on_after_a_timeout_and_skips_stray_output(board):
    on_board(board, "bl.status = lambda status=bl.status: print('{stray}') or status()")
    with Client() as light:
        light.brightness(80, ms=600_000)
        with pytest.raises(BoardError, match="stopped answering"):
            light.wait(timeout_s=0.1)
        assert light.status()["target"] == 80


def test_a_limit_holds_the_light_down_until_it_is_lifted(blctl, board):
    blctl("set", "80")
    assert blctl("limit", "night", "30%").out == "30\n"
    result = blctl("set", "90")
    assert (result.out, result.err) == ("90\n", "blctl: a limit holds the light lower: night 30\n")
    assert blctl("get").out == "30\n"
    assert blctl("limit", "night", "none").out == "90\n"
    assert blctl("limit", "", "30").failure(2)
    assert blctl("set", "80").err == ""


@pytest.mark.parametrize("name", ["', 0);bl.off()#", 'a"\\b', "夜 🌙"])
def test_a_limits_name_stays_text(blctl, board, name):
    blctl("set", "80")
    status = json.loads(blctl("limit", name, "30", "--json").out)
    assert (status["limits"], status["target"]) == ({name: 30}, 80)


def test_the_client_requests_as_a_control_does(board):
    with Client() as light:
        light.request(30)
        assert light.brightness() == 0  # A level alone does not switch on.
        light.request(on=True, ms=0, save=False)
        light.wait()
        assert light.brightness() == 30
        light.limit(enum.StrEnum("Reason", "night").night, 10)
        assert light.status()["limits"] == {"night": 10}
        for refused in (lambda: light.request(on="no"), lambda: light.limit(5, 10)):
            with pytest.raises(UsageError):
                refused()


def test_watch_takes_the_passing_of_time_for_no_change(blctl, board, monkeypatch):
    pauses = iter([lambda: None, lambda: on_board(board, "bl.brightness(40)"), lambda: None])

    def pause(_seconds):
        if not (action := next(pauses, None)):
            raise KeyboardInterrupt
        action()

    monkeypatch.setattr("blctl.commands.inspect.time", SimpleNamespace(sleep=pause))
    lines = blctl("watch", "--json").out.splitlines()
    assert [json.loads(line)["target"] for line in lines] == [0, 40]


def test_the_client_wakes_and_switches_the_sensor(board):
    hooks = (
        "bl.auto = lambda *on: calls.append(on) or True\nbl.wake = lambda: calls.append('wake')"
    )
    with Client() as light, pytest.raises(UsageError, match="ambient"):
        light.auto(True)
    on_board(board, f"calls = main['calls'] = []\n{hooks}")
    with Client() as light:
        assert light.auto() is True
        light.auto(False)
        light.wake()
    assert on_board(board, "answer = calls") == [[], [False], "wake"]
