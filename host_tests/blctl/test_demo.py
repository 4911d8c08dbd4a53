import re
import sys
from itertools import pairwise

import pytest
from vcd.reader import TokenKind, tokenize

import blboard
from blctl._demo.picture import as_seen
from blctl._demo.story import Story
from blsim.models import st

CLEAN = "The chip model recorded no violation of its datasheet."


@pytest.fixture
def board_file(tmp_path):
    def write(light, name="Mine"):
        path = tmp_path / "board.toml"
        path.write_text(f'name = "{name}"\nmcu = "rp2040"\n[backlight.main]\n{light}\n')
        return path

    return write


def in_order(text, *words):
    return re.search(".*".join(map(re.escape, words)), text, re.DOTALL)


def light_after(text, label):
    """The last light in the scene that begins with `label`."""
    scene = re.search(rf"{re.escape(label)}.*\n(?: *[\d.]+    \S.*\n)*", text)[0]
    return float(re.findall(r"([\d.]+) %(?: +#*)?\n", scene)[-1])


@pytest.mark.parametrize("board", blboard.shipped())
@pytest.mark.sweep
def test_every_shipped_board_plays_on_one_screen(blctl, board):
    result = blctl("demo", board)
    lines = result.out.splitlines()
    assert (result.status, lines[-1]) == (0, CLEAN)
    assert len(lines) <= 40
    assert max(map(len, lines)) <= 100
    assert light_after(result.out, "bl.brightness(70)") > 35  # L* = 70 is 40.7 % of full.
    assert light_after(result.out, "bl.off()") == 0


def test_the_timeline_shows_the_order_up_the_rescue_and_the_order_down(blctl):
    out = blctl("demo").out
    up = "20 kHz", "VIN rises", "EN rises", "start-up flash"
    rescue = "over-voltage", "EN falls", "FAULT rises", "EN rises"
    down = "bl.off()", "VIN falls", "DIM stops", "fault_pin, intermittent"
    assert in_order(out, *up, "bl.freq(1000)", "1 kHz", *rescue, *down)
    assert light_after(out, "over-voltage") == light_after(out, "bl.freq") > 0


def test_a_pam2846_wraps_and_a_pm6602_is_told_its_level_before_it_lights(blctl):
    assert re.search(r"current_step.* 31 pulses", blctl("demo", "pico-pam2846").out)
    assert in_order(blctl("demo", "pico-pm6602").out, "r0=", "r1=05", "row_down, intermittent")


@pytest.mark.parametrize(
    "light",
    [
        'chip = "pm6600"\npins = { dim = 8 }\nfreq = 1000\nboot = "on"',
        'chip = "led7706"\npins = { dim = 8, en = 10, fault = 12 }\non_fault = "off"',
        'chip = "pm6600"\npins = { dim = 8, vin = 11, mode = 9 }\nmax_brightness = 20',
        'chip = "pm6602"\ndimming = "pins"\npins = { dim = 8, en = 10 }',
        'chip = "pm6602"\npins = { sda = 4, scl = 5 }\non_fault = "report"',
    ],
)
def test_a_board_that_cannot_rescue_itself_is_told_to_retry(blctl, board_file, light):
    result = blctl("demo", board_file(light))
    assert result.status == 0
    assert light_after(result.out, "bl.retry()") > 0


@pytest.mark.parametrize("pins", ["{ en = 10 }", '{ dim = 8 }\ndim_active = "low"'])
def test_a_pam2846_with_one_wire(blctl, board_file, tmp_path, pins):
    board = board_file(f'chip = "pam2846"\npins = {pins}', name="[red]$_{$")
    result = blctl("demo", board, "--plot", tmp_path / "demo.svg")
    assert result.status == 0
    assert "[red]$_{$" in result.out
    assert "[red]$_{$" in (tmp_path / "demo.svg").read_text()


@pytest.mark.parametrize(
    "limits",
    [
        'min_on_time = "1 ms"',
        'min_on_time = "100 us"\nmax_brightness = 5',
        'min_on_time = "100 us"\nmax_brightness = 28',
    ],
)
def test_a_panel_whose_pulses_are_too_long_for_1_khz(blctl, board_file, limits):
    result = blctl("demo", board_file(f'chip = "generic"\npins.dim = 8\nfreq = 200\n{limits}'))
    assert result.status == 0
    assert light_after(result.out, "bl.freq") > 0


def test_a_generic_panels_picture_shows_its_three_lines(blctl, tmp_path):
    assert blctl("demo", "pico-panel", "--plot", tmp_path / "demo.svg").status == 0
    picture = (tmp_path / "demo.svg").read_text()
    assert in_order(picture, "DIM duty", "VIN", "EN")
    assert "FAULT" not in picture


def test_a_violation_is_shown_and_fails_the_command(blctl, monkeypatch):
    monkeypatch.setattr(st, "SHORTEST_PULSE_NS", 10_000)
    result = blctl("demo")
    assert "violation" in result.failure(1)
    assert "too short for the rows (PM6600 8.2)" in result.out
    assert CLEAN not in result.out


def test_a_board_that_cannot_start_says_why(blctl, board_file):
    light = 'chip = "led7706"\nmode = "low"\nrows = 4\npins = { dim = 8, en = 10, fault = 12 }'
    assert "An open row" in blctl("demo", board_file(light)).failure(1)


def test_the_trace_holds_the_real_edges_and_the_light(blctl, tmp_path):
    assert blctl("demo", "--vcd", tmp_path / "demo.vcd").status == 0
    names, changes, now_ns = {}, {}, 0
    with (tmp_path / "demo.vcd").open("rb") as file:
        for kind, _, data in tokenize(file):
            if kind is TokenKind.VAR:
                names[data.id_code] = data.reference
            elif kind is TokenKind.CHANGE_TIME:
                now_ns = data
            elif kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_REAL):
                changes.setdefault(names[data.id_code], []).append((now_ns, float(data.value)))

    rises = {name: [at for at, value in each if value and at] for name, each in changes.items()}
    assert set(rises) == {"DIM", "VIN", "EN", "FAULT", "light_percent"}
    assert rises["DIM"][0] < rises["VIN"][0] <= rises["EN"][0] - 10e6
    periods_ns = [later - earlier for earlier, later in pairwise(rises["DIM"])]
    assert (periods_ns[10], periods_ns[-10]) == pytest.approx((50_000, 1_000_000), rel=1e-3)
    assert [value for _, value in changes["FAULT"]] == [1, 0, 1]
    # PM6600 equation 15: soft-start lasts 2.5 V x 3.3 nF / 5 uA, at full light.
    (began_ns, flash), (ended_ns, _) = changes["light_percent"][1:3]
    assert (flash, ended_ns - began_ns) == pytest.approx((100, 1.65e6))


def test_the_picture_shows_light_pins_and_fault(blctl, tmp_path):
    assert blctl("demo", "--plot", tmp_path / "demo.svg").status == 0
    picture = (tmp_path / "demo.svg").read_text()
    assert in_order(picture, "Light", "over-voltage", "DIM duty", "FAULT", "forces full light")


def test_a_pm6602s_picture_shows_its_bus(blctl, tmp_path):
    assert blctl("demo", "pico-pm6602", "--plot", tmp_path / "demo.svg").status == 0
    assert in_order((tmp_path / "demo.svg").read_text(), "Bus writes", "Bus reads", "r1=05")


def test_a_pam2846s_picture_shows_what_an_eye_sees_and_labels_the_wraps(blctl, tmp_path):
    assert blctl("demo", "pico-pam2846", "--plot", tmp_path / "demo.svg").status == 0
    picture = (tmp_path / "demo.svg").read_text()
    assert all(words in picture for words in ("as an eye averages", "counter wraps", "32/32"))


def test_only_a_step_up_counts_as_a_wrap():
    story = Story(blboard.load("pico-pam2846"))
    down, up = (scene for scene in story.scenes if "current_step" in scene.label)
    wraps = [sum(s.start_ns <= at < s.end_ns for at in story.wraps_ns) for s in (down, up)]
    assert wraps == [0, 1]
    assert story.wraps_ns[0] > story.scenes[0].end_ns  # Waking at full current is no wrap.


def test_an_eye_spreads_a_spike_over_10_ms():
    seen = dict(as_seen([(0, 20), (50e6, 100), (50.1e6, 20)], end_ns=100e6))
    assert (seen[30e6], seen[50e6]) == pytest.approx((20, 20 + 80 * 0.1 / 10))


@pytest.mark.parametrize(
    ("args", "reason"),
    [
        (["--vcd", "."], "it is a folder"),
        (["--vcd", "kept.png", "--plot", "nowhere/demo.png"], "there is no folder nowhere"),
        (["--plot", "demo.txt"], ".png, .svg, .pdf, not demo.txt"),
        (["--vcd", "kept.png", "--plot", "kept.png"], "both name kept.png"),
        (
            ["--vcd", "kept.png", "--plot", "demo.png"],
            f"`{sys.executable} -m pip install matplotlib`",
        ),
    ],
)
def test_a_bad_output_is_refused_before_the_run(blctl, tmp_path, monkeypatch, args, reason):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    (tmp_path / "kept.png").write_text("mine")
    result = blctl("demo", *args)
    assert reason in result.failure(2)
    assert result.out == ""
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
