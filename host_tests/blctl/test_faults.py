"""Faults as a PC sees them: `retry`, `FaultError`, the history and `forget`."""

import json
import pickle
import re
from datetime import datetime, timedelta

import pytest

import blboard
from blctl import BoardError, Client, FaultError
from blctl._report import fault_summary
from vm.virtual_boards import PATIENCE_S, on_board

SHORT = "bl.on()\nbench.run(100)\nbench.chip.short_row(1)\nbench.run(%d)\n"


@pytest.fixture
def pm6600(plug_in, monkeypatch):
    def start(on_fault="off", mcu="rp2040", **top):
        light = {
            "chip": "pm6600",
            "pins": {"dim": 18, "en": 19, "fault": 21},
            "on_fault": on_fault,
        }
        board = plug_in(blboard.from_dict({"mcu": mcu, **top, "backlight": {"main": light}}))
        monkeypatch.setenv("BLCTL_PORT", board.port)
        return board

    return start


@pytest.mark.parametrize("policy", ["retry", "off", "report"])
def test_field_failure_retry_waits_until_the_restart_has_held(blctl, pm6600, policy):
    on_board(pm6600(policy), SHORT % 16_000 + "bench.chip.repair()")
    result = blctl("retry")
    assert (result.status, result.out, result.err) == (0, "on\n", "blctl: the fault has gone\n")


@pytest.mark.parametrize("policy", ["off", "report"])
def test_retry_fails_on_a_fault_that_stays(blctl, pm6600, policy):
    on_board(pm6600(policy), SHORT % 2000)
    result = blctl("retry")
    assert result.out == "fault\n"
    assert "still there: fault_pin. Shorted LEDs" in result.failure(1)


def test_retry_does_not_wait_for_a_light_that_is_off(blctl, pm6600):
    on_board(pm6600("report"), SHORT % 10 + "bl.off()")
    result = blctl("retry")
    assert (result.status, result.out, "still pending" in result.err) == (0, "off\n", True)


def test_a_fault_error_carries_the_fault(pm6600):
    on_board(pm6600(), "bench.chip.short_row(1)")
    with Client() as light, pytest.raises(FaultError, match=r"^the board raised") as caught:
        light.on()
    error = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(error, BoardError)
    assert (error.fault["kind"], error.fault["outcome"]) == ("fault_pin", "persistent")


def test_field_failure_last_nights_fault_outlasts_a_reset_and_a_flash(blctl, pm6600, tmp_path):
    board = pm6600("report")
    assert blctl("faults", "--all").out == "No faults\n"
    heat = "bl.brightness(40)\nbench.chip.overheat()\nbench.run(6000)\nbench.chip.cool()\n"
    on_board(board, heat + "bl.off()\nbl.save()")
    path = tmp_path / "board.toml"
    path.write_text(
        'mcu = "rp2040"\n[backlight.main]\nchip = "pm6600"\non_fault = "off"\n'
        "pins = { dim = 18, en = 19, fault = 21 }"
    )
    assert blctl("flash", path).status == 0
    assert blctl("faults").out == "No faults\n"
    on_board(board, "bench.chip.lose_power(1)\nbench.run(5)\n" + SHORT % 10)

    first, *causes, second, total = blctl("faults", "--all").out.splitlines()
    assert re.match(r"1\. fault_pin .* after an earlier start, at level 40, for 6\.\d s,", first)
    assert len(causes) == 3
    told = datetime.fromisoformat(re.match(r"2\. fault_pin at ([^,]*),", second)[1])
    assert abs(datetime.now() - told) < timedelta(seconds=PATIENCE_S)
    assert total == "2 shown, of 2 in all"
    history = json.loads(blctl("faults", "--all", "--json").out)
    assert [fault["this_start"] for fault in history] == [False, True]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "at 2026-03-01 01:30:05, at level 40, for 60.0 s"),
        ({"duration_ms": None}, "at 2026-03-01 01:30:05, at level 40, not over yet"),
        (
            {"this_start": False, "duration_ms": 3},
            "2 h 0 min after an earlier start, at level 40, for 3 ms",
        ),
        (
            {"this_start": False, "time": [2026, 2, 3, 4, 5, 6], "duration_ms": None},
            "at 2026-02-03 04:05:06 by the board's clock, at level 40, until a reset",
        ),
    ],
)
def test_a_fault_says_when_it_came_and_how_long_it_lasted(keys, words):
    fault = {"kind": "thermal", "outcome": "cleared", "at_ms": 7_205_000, "level": 40.0}
    fault |= {"duration_ms": 60_000, "time": None, **keys}
    started = datetime(2026, 2, 28, 23, 30).astimezone()
    assert fault_summary(fault, started) == f"thermal {words}, cleared"


@pytest.mark.parametrize(
    ("mcu", "autosave"), [("rp2040", True), ("rp2040", False), ("esp32", True)]
)
def test_forget_leaves_nothing_saved_or_unsaved(blctl, pm6600, mcu, autosave):
    board = pm6600(mcu=mcu, autosave=autosave)
    new = set(board.files())
    drafts = "for name in 'settings', 'history': open('backlight-%s.new' % name, 'w').close()\n"
    on_board(
        board,
        SHORT % 100
        + "bench.chip.repair()\nbl.retry()\nbl.freq(1000)\nbl.save()\n"
        + drafts
        + "bl.brightness(77)",
    )
    assert blctl("forget").status == 0
    look = "bench.run(40_000)\nanswer = bl.is_on(), round(bl.preset()), bl.freq(), bench.light()"
    assert on_board(board, look) == [False, 50, 20_000, 0]
    assert set(board.files()) == new
