"""`blctl flash`, against the real VM and littlefs."""

import contextlib
import json
import re
from importlib import metadata

import pytest

import blboard
from blctl import _install
from blctl._link import Link
from vm.virtual_boards import firmware, older_firmware, on_board, wait_until

SETTINGS = "backlight-settings.json"
ESP32_BOOT = b"# This file is executed on every boot\r\n#import esp\n\n  # webrepl.start()\n"


@pytest.fixture
def flash(blctl):
    return lambda board, *args: blctl("flash", "--port", board.port, *(args or ["pico-pm6600"]))


@pytest.fixture
def variant(tmp_path):
    """The path of pico-pm6600's board file with something put before it, or changed."""

    def write(prefix="", freq="20 kHz"):
        path = tmp_path / "my board.toml"
        shipped = (blboard.FIRMWARE_DIR.parent / "boards/pico-pm6600.toml").read_text()
        path.write_text(prefix + shipped.replace('"20 kHz"', f'"{freq}"'))
        return str(path)

    return write


def test_a_blank_board_gets_the_tree_and_shows_its_status(flash, plug_in):
    board = plug_in(files={})
    result = flash(board)
    assert (result.status, result.err) == (0, "")
    total = len(firmware())
    assert result.out.splitlines()[1:] == [
        f"{total} of {total} files changed; all verified by SHA-256",
        f"Firmware {metadata.version('backlight-controller')} is running",
        "  main: pm6600, off",
    ]
    assert board.files() == firmware()


def test_only_what_changed_is_copied(flash, plug_in, variant):
    board = plug_in()
    writes = []
    board.flash.on_write = lambda: writes.append(1)
    assert "0 of" in flash(board).out
    assert writes == []
    assert "\n1 of" in flash(board, variant(freq="1 kHz")).out
    assert on_board(board, "answer = bl.freq()") == 1000


def test_stale_files_go_and_the_users_files_stay(flash, plug_in):
    users = {"notes.txt": b"1", "lib/mine.mpy": b"2", "lib/backlight/chips/mine.py": b"3"}
    stale = {"lib/backlight/gone.mpy": b"", "lib/backlight/light.py": b"from mip"}
    stale |= {"lib/backlight/control.py": b"1.1.0", "lib/backlight/chips/_st.py": b"1.0.0"}
    stale |= {"boot.py.blctl-new": b"cut", "lib/backlight/gone.mpy.blctl-new": b"cut"}
    board = plug_in(files=firmware() | users | stale)
    assert "and 4 removed" in flash(board).out
    assert board.files() == firmware() | users


def test_a_package_that_has_become_a_module_leaves_no_folder_to_hide_it(flash, plug_in):
    board = plug_in(files=firmware() | {"lib/backlight/help/deep/__init__.mpy": b""})
    assert flash(board).status == 0
    assert on_board(board, "bl.help()\nanswer = True")


def test_field_failure_a_saved_frequency_that_outlasts_the_flash_is_named(blctl, flash, plug_in):
    board = plug_in()
    on_board(board, "bl.freq(100)")
    assert re.search("freq of 100, .* has 20000; `blctl forget`", flash(board).err)
    assert blctl("forget", "--port", board.port).status == 0
    assert flash(board).err == ""
    assert on_board(board, "answer = bl.freq()") == 20_000


@pytest.mark.parametrize("name", blboard.shipped())
def test_a_board_with_nothing_saved_has_its_files_options(make_bench, name):
    bench = make_bench(name)
    for config in blboard.board_json(bench.board)["backlights"]:
        options = bench.backlights[config["name"]].chip.options()
        assert options | config["driver"] == config["driver"] | options


def test_flashing_again_keeps_the_settings_and_does_not_store_its_own_off(blctl, flash, plug_in):
    board = plug_in(files=older_firmware())
    # Nothing is saved during a fade, so this is unsaved when the flash begins, on any PC.
    on_board(board, "bl.freq(2000)\nbl.brightness(36)\nbl.brightness(37, ms=600_000)")
    lit_while_copying = []

    def look():
        if board.flash.files().get(SETTINGS):
            lit_while_copying.append(board.bench.light())

    board.flash.on_write = look
    assert flash(board).status == 0
    assert set(lit_while_copying) == {0}
    status = json.loads(blctl("status", "--json", "--port", board.port).out)
    assert (status["state"], status["brightness"], status["freq"]) == ("on", 37, 2000)


@pytest.mark.usefixtures("hasty")
def test_main_py_is_kept_and_started_again(flash, plug_in):
    main = b"import os\nos.chdir('lib')\nwith open('/runs', 'a') as f: f.write('x')\nwhile 1: pass"
    board = plug_in(files=older_firmware() | {"main.py": main})
    wait_until(lambda: board.files().get("runs") == b"x")
    assert "Started main.py" in flash(board).out
    wait_until(lambda: board.files() == firmware(main_py=main, runs=b"xx"))


@pytest.mark.usefixtures("patient")
@pytest.mark.parametrize(
    ("main", "error"),
    [
        (b"import netwrk", "ImportError: no module named 'netwrk' (main.py, line 1)"),
        (b"x = 1\nif x\n", "SyntaxError: invalid syntax (main.py, line 2)"),
        (b"def f():\n 1 / 0\nf()", "ZeroDivisionError: divide by zero (main.py, line 2)"),
        (b"PASSWORD = hunter2", "NameError: name ... isn't defined (main.py, line 1)"),
        (b"{}['hunter2']", "KeyError: ... (main.py, line 1)"),
        (b"raise OSError('mqtt://me:hunter2@hub')", "OSError: mqtt://...@hub"),
        (b"import _thread\n_thread.start_new_thread(print, ())", "has no threads"),
    ],
)
def test_field_failure_a_main_py_that_dies_is_reported(flash, plug_in, main, error):
    result = flash(plug_in(files=firmware(main_py=main)))
    assert (result.status, "Started" in result.out) == (0, False)
    assert error in result.err


@pytest.mark.usefixtures("patient")
def test_a_main_py_that_only_prints_a_traceback_has_started(flash, plug_in):
    main = b"import sys\ntry: 1 / 0\nexcept Exception as e: sys.print_exception(e)\nprint('>>> ')"
    result = flash(plug_in(files=firmware(main_py=main)))
    assert ("Started main.py" in result.out, result.err) == (True, "")


def test_field_failure_another_chip_is_warned_of(flash, plug_in):
    board = plug_in("pico-pam2846", files={"board.json": firmware()["board.json"]})
    first, second = (flash(board, "pico-pam2846") for _ in range(2))
    assert (first.status, second.err) == (0, "")
    assert re.search("warning: .* pm6600, .* pam2846", first.err)


@pytest.mark.parametrize(
    ("board", "version", "words"),
    [
        ("esp32-led7706", (1, 28, 0), "is for an rp2040, but"),
        ("pico2-pm6600", (1, 28, 0), "with RP2350"),
        ("pico-pm6600", (1, 24, 0), "runs MicroPython 1.24.0; install 1.24.1 or later"),
    ],
)
def test_the_wrong_target_is_refused_untouched(flash, plug_in, board, version, words):
    virtual = plug_in(board, files={}, version=version)
    assert words in flash(virtual).failure(1)
    assert virtual.files() == {}


@pytest.mark.parametrize(
    ("machine", "mcu"),
    [
        ("Raspberry Pi Pico W with RP2040", "rp2040"),
        ("Raspberry Pi Pico2 with RP2350-RISCV", "rp2350"),
        ("Generic ESP32 module with SPIRAM with ESP32", "esp32"),
        ("TinyPICO with ESP32-PICO-D4", "esp32"),
        ("FeatherS3 with ESP32-S3", "esp32s3"),
        ("LOLIN_C3_MINI with ESP32-C3FH4", "esp32c3"),
        ("Generic ESP32S2 module with ESP32S2", "esp32s2"),
        ("ESP32C6 module with ESP32C6", "esp32c6"),
        ("PYBv1.1 with STM32F405RG", None),
    ],
)
def test_the_mcu_is_read_from_any_boards_name(machine, mcu):
    assert _install.mcu_of(machine) == mcu


def test_a_users_boot_py_is_replaced_only_on_request_and_then_kept(flash, plug_in):
    theirs = {"boot.py": b"# mine\nx = 1", "boot.py.bak": b"earlier", "board.json": b"[1]"}
    board = plug_in(files=theirs)
    assert "--replace-boot" in flash(board).failure(1)
    assert board.files() == theirs
    assert "kept your boot.py as boot.py.bak2" in flash(board, "pico-pm6600", "--replace-boot").out
    copies = {"boot.py.bak2": theirs["boot.py"], "board.json.bak": b"[1]"}
    assert board.files() == theirs | firmware() | copies


def test_a_new_esp32s_boot_py_counts_as_absent(flash, plug_in):
    board = plug_in("esp32-led7706", files={"boot.py": ESP32_BOOT}, version=(1, 24, 1))
    assert flash(board, "esp32-led7706").status == 0
    assert board.files() == firmware("esp32-led7706")


def test_a_damaged_copy_is_caught_and_the_old_firmware_runs_on(flash, plug_in, monkeypatch):
    write = Link.write_file
    monkeypatch.setattr(Link, "write_file", lambda s, p, data, r: write(s, p, data[:-1] + b"?", r))
    old = older_firmware()
    board = plug_in(files=old)
    assert "boot.py was damaged" in flash(board).failure(1)
    assert board.files() == old
    assert on_board(board, "bl.on()\nanswer = bl.brightness()") == 50


def test_a_full_filesystem_changes_nothing(flash, plug_in):
    files = {"big": bytes(340 * 4096)}
    board = plug_in(files=files)
    assert "filesystem is full" in flash(board).failure(1)
    assert board.files() == files


def test_firmware_that_does_not_start_is_reported(flash, plug_in):
    board = plug_in(files=firmware(backlight_py=b"raise OSError('in the way')"))
    assert "in the way" in flash(board).failure(1)


def test_a_cable_pulled_in_mid_copy_is_one_line(flash, plug_in):
    board = plug_in(files={})
    board.flash.on_write = board._closing.set
    assert "unplugged? (run the command again" in flash(board).failure(1)


def test_field_failure_the_watchdog_sleeps_through_an_upload(flash, plug_in, variant, monkeypatch):
    watched = variant('watchdog = "1 s"\n')
    board = plug_in(watched, files=firmware(watched, main_py=b"main_ran = True"))
    write = Link.write_file

    def write_slowly(*args):
        until_ns = board.bench.clock.now_ns + 1_500_000_000
        wait_until(lambda: board.bench.clock.now_ns > until_ns)
        write(*args)

    monkeypatch.setattr(Link, "write_file", write_slowly)
    assert flash(board, variant('watchdog = "1 s"\n', freq="1 kHz")).status == 0
    assert on_board(board, "bench.run(3000)\nanswer = bl.freq()") == 1000


def test_field_failure_a_watchdog_that_the_new_board_file_lacks_is_stopped(
    flash, plug_in, variant
):
    board = plug_in(variant('watchdog = "8 s"\n'))
    assert flash(board).status == 0
    assert on_board(board, "bench.run(20_000)\nanswer = 'no reset'") == "no reset"


def test_a_users_driver_is_copied_when_it_changes_and_replaces_no_other_file(plug_in):
    config = json.loads(firmware()["board.json"])
    config["backlights"][0]["driver_class"] = "mine.Mine"
    board = plug_in(files=firmware() | {"lib/mine.py": b"unrelated", "mine.py": b""})

    def install(driver):
        tree = firmware() | {"board.json": json.dumps(config).encode(), "lib/mine.py": driver}
        with contextlib.closing(Link(board.port)) as link:
            plan = _install.plan(link, tree, replace_boot=False)
            _install.stage(link, plan, lambda _: None)
            _install.commit(link, plan)
        return plan

    assert install(b"first").hidden == ["lib/mine.py"]
    assert (install(b"first").changed, install(b"second").changed) == ([], ["lib/mine.py"])
    drivers = {path: data for path, data in board.files().items() if path.startswith("lib/mine")}
    assert drivers == {"lib/mine.py": b"second", "lib/mine.py.bak": b"unrelated"}
