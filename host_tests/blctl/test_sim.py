"""`blctl sim` on the bench, and the command line's own behaviour."""

import io
import subprocess
import sys

import pytest


def test_code_sees_the_firmware_the_bench_and_virtual_time(blctl):
    code = "import time; bl.brightness(100, ms=5000); time.sleep(6); print(bench.light())"
    result = blctl("sim", "pico-pm6600", "-c", code)
    assert (result.status, float(result.out)) == (0, pytest.approx(100))
    assert "no violation" in result.err


def test_a_scripts_error_shows_its_own_line_and_fails(blctl, tmp_path):
    script = tmp_path / "my script.py"
    script.write_text("print(len(backlights))\nbl.brightness(400)\n", encoding="utf-8-sig")
    result = blctl("sim", "pico-pm6600", script)
    assert (result.status, result.out) == (1, "1\n")
    assert 'my script.py", line 2' in result.err
    assert "sim.py" not in result.err


def test_a_broken_rule_fails(blctl):
    result = blctl("sim", "pico-pm6600", "-c", "import machine as m; m.Pin(10).on(); bench.run(9)")
    assert result.status == 1
    assert "violation" in result.err.splitlines()[-1]
    assert "no violation" not in result.err


@pytest.mark.parametrize(
    ("code", "status"), [("raise SystemExit", 0), ("raise SystemExit(3)", 1), ("(", 1), ("", 0)]
)
def test_the_exit_status_follows_the_code(blctl, code, status):
    assert blctl("sim", "pico-pm6600", "-c", code).status == status


def test_an_error_in_a_callback_fails_and_bench_outlives_a_reset(blctl):
    code = "bench.soft_reset(); import micropython as m; m.schedule(int, 'x'); bench.run(1)"
    result = blctl("sim", "pico-pm6600", "-c", code)
    assert (result.status, "invalid literal" in result.err) == (1, True)


@pytest.mark.parametrize(("last_line", "status"), [("", 0), ("bl.of()\n", 1)])
def test_the_prompt_shows_values(blctl, monkeypatch, last_line, status):
    monkeypatch.setattr("sys.stdin", io.StringIO("bl.freq()\n" + last_line))
    result = blctl("sim", "pico-pm6600")
    assert (result.status, "20000" in result.out) == (status, True)


def test_main_runs_while_the_code_lets_time_pass(blctl, tmp_path):
    main = tmp_path / "main.py"
    main.write_text("import time\nwhile True:\n    print('turn')\n    time.sleep_ms(100)\n")
    code = "import csv; bench.run(250); print('end')"
    result = blctl("sim", "pico-pm6600", "--main", main, "-c", code)
    assert (result.status, result.out.split()) == (0, ["turn"] * 3 + ["end"])


@pytest.mark.parametrize(("level", "status"), [(40, 0), (400, 1)])
def test_main_begins_before_the_prompt(blctl, monkeypatch, tmp_path, level, status):
    main = tmp_path / "main.py"
    main.write_text(f"bl.brightness(40)\nbl.brightness({level})\n")
    monkeypatch.setattr("sys.stdin", io.StringIO("bl.brightness() + 1\n"))
    result = blctl("sim", "pico-pm6600", "--main", main)
    assert (result.status, "41" in result.out) == (status, True)
    assert ('main.py", line 2' in result.err, "blsim" in result.err) == (bool(status), False)


@pytest.mark.parametrize(
    "args",
    [
        ("missing.py",),
        ("--main", "missing.py"),
        ("--main", "main.py", "--serve"),
        ("--blank",),
        ("-c", "1", "--serve"),
        ("--sreve",),
    ],
    ids=" ".join,
)
def test_bad_usage_is_one_line(blctl, args):
    assert args[-1] in blctl("sim", "pico-pm6600", *args).failure(2)


def test_serve_says_where_the_vm_is_missing(blctl, monkeypatch):
    monkeypatch.setattr("blsim.vm._board.find_spec", lambda _: None)
    assert "wheels for Linux" in blctl("sim", "pico-pm6600", "--serve").failure(1)


def test_the_command_starts_without_the_heavy_packages():
    code = "import sys, blctl.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"blsim", "littlefs", "matplotlib", "rp2040py"} & set(loaded)
