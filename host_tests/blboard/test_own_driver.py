"""A driver of the user's, named in a board file."""

import pytest

import blboard
from blctl._check import check_board

DRIVER = '''\
"""Caf\xe9's chip."""

from machine import Pin

from backlight.chips.generic import GENERIC

open("ran.txt", "w").close()


class MyChip(GENERIC):
    def __init__(self, error, *, gain=1, **options):
        super().__init__(**options)
        self.gain = gain
        self._error_pin = Pin(error, Pin.IN, Pin.PULL_DOWN)

    def find_fault(self):
        return "error_pin" if self.power.is_up() and self._error_pin() else None
'''
BOARD = """\
mcu = "rp2040"
[backlight.main]
chip = "generic"
driver = "mychip.MyChip"
driver_args = { gain = [1, 2.5, "x", true] }
on_fault = "report"
pins = { dim = 8, en = 10, driver.error = "GP15" }
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "project").mkdir()

    def load(board=BOARD, driver=DRIVER, encoding="utf-8"):
        (folder / "mychip.py").write_text(driver, encoding)
        (folder / "board.toml").write_text(board)
        return blboard.load(folder / "board.toml")

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_file_goes_along_and_is_not_run(load, tmp_path, encoding):
    board = load(encoding=encoding)
    assert blboard.file_tree(board, compiled=False)["lib/mychip.py"] == DRIVER.encode()
    assert not list(tmp_path.rglob("ran.txt"))
    assert check_board(board).warnings == []


def test_it_gets_a_generic_panels_arguments_and_its_own(load, make):
    (entry,) = blboard.board_json(load())["backlights"]
    (panel,) = blboard.board_json(make("generic", pins={"dim": 8, "en": 10}))["backlights"]
    assert entry["driver_class"] == "mychip.MyChip"
    assert entry["driver"] == {**panel["driver"], "error": 15, "gain": [1, 2.5, "x", True]}
    assert "driver_class" not in panel


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("mychip.", "other.", "there is no other.py beside the board file"),
        (".MyChip", ".Mychip", "mychip.py defines no class Mychip; did you mean MyChip?"),
        (".MyChip", ".py", "must be a module and a class in it"),
        ("mychip.", "../mychip.", "must be a module and a class in it"),
        ("mychip.", "time.", "another module is named time"),
        ("mychip.", "backlight.", "another module is named backlight"),
        ('"generic"', '"pm6600"', "the PM6600 has no such setting"),
        ('driver = "mychip.MyChip"', "", "driver: missing"),
        ('"GP15"', "10", "pins.driver.error: GPIO 10 is already used by backlight.main.pins.en"),
        ('"GP15"', "31", "pins.driver.error = 31: the RP2040 has only GPIO 0 to 29"),
        ("driver.error", "driver.fault", "MyChip needs error; give it in pins.driver or"),
        ("gain", "error", "already gets an argument of this name"),
        ("gain", "vin", "already gets an argument of this name"),
        ("gain", "found", "already gets an argument of this name"),
        ("gain", "a-b", "must be named as an argument in Python is"),
        ("2.5", "nan", "must be a number, true, false, text"),
        ("2.5", "2026-01-01", "must be a number, true, false, text"),
    ],
)
def test_a_bad_board_file(load, refusal, old, new, expected):
    assert expected in refusal(load, BOARD.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("(GENERIC):", "(GENERIC)", "mychip.py, line 10: expected ':'"),
        (
            "self.gain = gain",
            "match gain:\n            case 1: pass",
            "compile mychip.py, line 13",
        ),
        (", **options):", "):", "MyChip.__init__ must take the board's keys as **options"),
        ("gain=1", "gain, trim", "MyChip needs trim"),
        ("gain=1", "gain, is_running", "MyChip needs is_running"),
    ],
)
def test_a_bad_driver(load, refusal, old, new, expected):
    assert expected in refusal(load, driver=DRIVER.replace(old, new))


def test_a_native_function_is_no_error(load):
    assert load(driver=DRIVER.replace("    def find", "    @micropython.native\n    def find"))


def test_it_runs_on_the_bench_with_its_pin_and_its_saved_level(load, make_bench):
    bench = make_bench(load())
    bench.bl.duty(40)
    bench.run(4000)
    bench.power_cycle()
    bench.run(100)
    assert bench.light() == pytest.approx(40, abs=0.1)
    assert bench.bl.chip.gain == [1, 2.5, "x", True]
    bench.wires["driver.error"].drive(1)
    bench.run(300)
    assert [fault["kind"] for fault in bench.bl.faults()] == ["error_pin"]
