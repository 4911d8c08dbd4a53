"""The board is asked for, borrowed and given back, whatever happens in between."""

import os
import signal

import pytest

import blboard
from blctl import _link
from blctl._link import Link
from blctl.errors import BoardError
from boardtest import checks, files, run
from vm.virtual_boards import firmware, on_board, wait_until

OWNERS = {
    "main.py": b"bench.mains = getattr(bench, 'mains', 0) + 1",
    "lib/theirs.py": b"# theirs",
    "backlight-secrets.json": b'{"wifi_password": "hunter2"}',
    "backlight-settings.json": b'{"format": 1, "backlights": {"main": {"chip": "pm6600",'
    b' "on": true, "level_ppm": 375000, "options": {}}}}',
    "lib/backlight/patch.py": bytes(range(256)) * 24,  # Just two of the pieces that we read.
}


@pytest.fixture
def visit(answer, monkeypatch, capsys):
    """Runs the command with only these checks, and gives its status and what it printed."""

    def with_checks(board, *answers, **only):
        answer(*answers or ["y"])
        monkeypatch.setattr(checks, "for_port", lambda _: only)
        monkeypatch.setattr(_link, "MAIN_START_S", 30)
        return run.main([board.port]), *capsys.readouterr()

    return with_checks


@pytest.fixture
def owned(plug_in):
    """A Pico that is in use, with its panel lit."""
    board = plug_in(files=firmware() | OWNERS)
    wait_until(lambda: hasattr(board.bench, "mains"))
    return board


def light_and_save(rig):
    rig.start()
    rig.ask("bl.brightness(90), bl.save(), bl.brightness(100)")
    return "lit"


def assert_given_back(board):
    assert board.files() == firmware() | OWNERS
    assert on_board(board, "answer = bl.brightness(), bench.mains") == [37.5, 2]
    assert [board.bench.wire(gpio).level for gpio in (6, 7, 9, 13)] == [None] * 4
    assert os.listdir(run.COPIES) == []


@pytest.mark.parametrize("typed", ["", "n", "yes please no"])
def test_without_a_yes_the_port_is_not_even_opened(answer, capsys, typed):
    answer(typed)
    assert run.main(["no-such-port"]) == 1
    out, err = capsys.readouterr()
    assert "rp2040   GPIO 6, 7, 9, 13" in out
    assert "overwrites boot.py, board.json, lib/backlight" in out
    assert str(run.COPIES.resolve()) in out
    assert err == ""


def test_a_missing_port_is_one_line(answer, capsys):
    answer("y")
    assert run.main(["no-such-port"]) == 1
    assert capsys.readouterr().err.startswith("error: there is no port no-such-port")


@pytest.mark.sweep
def test_it_ends_with_a_report_and_gives_the_board_back(owned, visit):
    def look_at_the_copy(rig):
        (folder,) = run.COPIES.iterdir()
        kept = {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*.*")}
        ours = ("backlight-settings.json", "lib/backlight/patch.py")
        assert kept == firmware() | {path: OWNERS[path] for path in ours}
        raise checks.Skipped("no meter")

    status, out, err = visit(owned, Light=light_and_save, Copy=look_at_the_copy)
    heading, *results, tally = out.splitlines()[-4:]
    assert heading.endswith(", MicroPython 1.28.0, Raspberry Pi Pico with RP2040")
    assert [line.split(None, 2) for line in results] == [
        ["pass", "Light", "lit"],
        ["skip", "Copy", "no meter"],
    ]
    assert tally.startswith("1 passed, 0 failed, 1 skipped, in ")
    assert (status, err) == (0, "")
    assert_given_back(owned)


@pytest.mark.sweep
def test_a_failure_stops_neither_the_other_checks_nor_the_return(owned, visit):
    status, out, _ = visit(owned, Bad=lambda rig: rig.ask("1 / 0"), Light=light_and_save)
    assert status == 1
    assert "1 passed, 1 failed, 0 skipped" in out
    assert_given_back(owned)


@pytest.mark.sweep
def test_skipping_everything_is_no_pass(owned, visit):
    def skip(rig):
        raise checks.Skipped("no meter")

    assert visit(owned, Only=skip)[0] == 1


@pytest.mark.sweep
@pytest.mark.parametrize(
    "moment", ["/lib/boardtest/measure.mpy", "ms=9000", "/backlight-settings"]
)
def test_ctrl_c_in_the_installation_a_check_or_the_return(owned, visit, monkeypatch, moment):
    def send(link, code, real=Link._send):  # noqa: SLF001
        real(link, code)
        if moment in code and (moment == "ms=9000" or "a2b_base64" in code):
            signal.raise_signal(signal.SIGINT)

    def fade(rig):
        light_and_save(rig)
        return rig.ask("bl.brightness(1, ms=9000), bl.wait()") if moment == "ms=9000" else "done"

    monkeypatch.setattr(Link, "_send", send)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        status, _, err = visit(owned, Fade=fade)
    finally:
        signal.signal(signal.SIGINT, before)
    assert (status, err) == (130, "Interrupted.\n")
    assert_given_back(owned)


@pytest.mark.sweep
def test_after_a_pulled_cable_the_next_run_puts_the_files_back(owned, visit, monkeypatch):
    def lose(*_):
        raise BoardError("lost the port")

    with monkeypatch.context() as patch:
        patch.setattr(files.Copy, "put_back", lose)
        status, _, err = visit(owned, Light=light_and_save)
    (folder,) = run.COPIES.resolve().iterdir()
    assert status == 1
    assert f"They are in {folder}" in err
    borrowed = owned.files()
    assert borrowed != firmware() | OWNERS

    assert visit(owned, "y", "n", Light=light_and_save)[0] == 1
    assert (owned.files(), folder.exists()) == (borrowed, True)
    assert visit(owned, "y", "y", Light=light_and_save)[0] == 1
    assert_given_back(owned)


@pytest.mark.sweep
@pytest.mark.parametrize("theirs", [{}, {"boot.py": b"mine = 1", "board.json": b"[]"}])
def test_a_board_without_the_firmware_is_left_without_it(plug_in, visit, theirs):
    board = plug_in("esp32-led7706", files=theirs)
    assert visit(board, Light=light_and_save)[0] == 0
    assert board.files() == theirs
    assert on_board(board, "import os\nanswer = sorted(os.listdir('/'))") == sorted(theirs)


@pytest.mark.sweep
def test_the_owners_watchdog_does_not_bite(plug_in, visit):
    light = {"chip": "pm6600", "pins": {"dim": 8, "en": 10}}
    wiring = blboard.from_dict({"mcu": "rp2040", "watchdog": "2 s", "backlight": {"main": light}})
    board = plug_in(wiring)
    status, _, err = visit(board, Wait=lambda rig: rig.ask("measure.sleep_ms(2500) or 'waited'"))
    assert (status, err, board.files()) == (0, "", firmware(wiring))


@pytest.mark.parametrize("level", [0, 1])
def test_a_pin_with_something_on_it_is_refused(owned, visit, level):
    on_board(owned, f"bench.wire(7).pull({level})")
    status, _, err = visit(owned, Light=light_and_save)
    assert (status, err) == (1, "error: something is wired to GPIO 7; this test needs it bare\n")
    assert owned.files() == firmware() | OWNERS
    assert on_board(owned, "answer = bl.brightness(), bench.mains") == [37.5, 2]
