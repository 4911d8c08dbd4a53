import json
import random

import pytest

import blboard
from blctl._check import check_board
from blctl._design import make_design
from blctl._design.sheets import SHEETS
from blctl._design.spec import Spec
from blctl.commands.design import design
from blctl.errors import UsageError

# The case that both ST datasheets work: PM6600 B.4, LED7706 6.4.
EXAMPLE = {"vin": "9.6:14.4", "rows": 6, "leds": 8, "vf": "3.3:3.7", "current": "20mA"}
LOW_SUPPLY = {"vin": "3.3:4.2", "rows": 8, "leds": 9, "vf": "3.0:3.4", "current": "25mA"}
BOTH = {
    "exact.vout_v": 30,
    "exact.iout_a": 0.12,
    "exact.load_ohm": 250,
    "exact.fsw_hz": 660e3,
    "exact.at_vin_min.boundary_duty": 0.68,
    "exact.at_vin_max.boundary_duty": 0.52,
    "exact.at_vin_min.boundary_inductor_h": 13.2e-6,
    "exact.at_vin_min.gain": 3.125,
    "exact.at_vin_max.gain": 2.083,
    "exact.at_vin_min.duty": 0.488,
    "exact.at_vin_max.duty": 0.285,
    "exact.at_vin_min.diode_duty": 0.23,
    "exact.at_vin_max.diode_duty": 0.263,
    "exact.at_vin_min.off_time_s": 348.5e-9,
    "exact.at_vin_max.off_time_s": 398.5e-9,
    "exact.at_vin_min.peak_a": 1.044,
    "exact.at_vin_max.peak_a": 0.914,
    "aims.current_limit.least_a": 2.09,
    "aims.current_limit.chosen_a": 2.5,
    "parts.inductor.standard": 6.8e-6,
    "parts.c_out.exact": 2.02e-6,
    "parts.c_out.standard": 4.7e-6,
    "parts.c_in.standard": 10e-6,
    "parts.c_ss.standard": 3.3e-9,
}
PRINTED = {
    "pm6600": {
        "parts.r_ilim.exact": 49.9e3,
        "parts.r_ovp_top.exact": 390e3,
        "parts.r_ovp_bottom.exact": 15e3,
        "exact.ovp_v": 33.5,
        "parts.r_bilim.exact": 268e3,  # misprinted as 240k
    },
    "led7706": {
        "parts.r_ilim.exact": 49.35e3,
        "parts.r_bilim.exact": 240e3,
        "aims.divider.datasheet_r_top_ohm": 510e3,
        "aims.divider.datasheet_r_bottom_ohm": 20.46e3,  # misprinted as 21.89k
        "exact.losses.conduction_w": 34.3e-3,  # printed to two digits
        "exact.losses.switching_w": 111e-3,
        "exact.losses.leading_row_w": 8e-3,
        "exact.losses.other_rows_w": 360e-3,
        "exact.losses.chip_w": 513e-3,
        "exact.losses.junction_c": 46.5,
        "exact.losses.diode_w": 34.5e-3,
        "exact.losses.inductor_w": 11.2e-3,
        "exact.losses.total_w": 559.1e-3,
        "exact.losses.efficiency": 3.232 / 3.791,  # the LEDs' share; misprinted as 0.845
    },
}


@pytest.fixture
def run(capsys):
    def run(chip, **options):
        design(chip, **{**EXAMPLE, **options}, as_json=True)
        return json.loads(capsys.readouterr().out)

    return run


def assert_figures(result, expected):
    for path, value in expected.items():
        found = result
        for key in path.split("."):
            found = found[key]
        assert found == pytest.approx(value, rel=0.005, abs=0), path


@pytest.mark.parametrize("inductor", ["6.8uH", None])
@pytest.mark.parametrize("chip", PRINTED)
def test_the_worked_examples(run, chip, inductor):
    assert_figures(run(chip, inductor=inductor), BOTH | PRINTED[chip])


# Worked by hand from the datasheets' equations.
@pytest.mark.parametrize(
    ("chip", "options", "expected"),
    [
        (
            "led7706",
            {"series": "e24"},
            {
                "parts.r_ilim.standard": 51e3,  # 6.4.2
                "built.row_current_a": 19.35e-3,
                "parts.r_slope.exact": 711.5e3,
                "parts.r_slope.standard": 680e3,  # table 9
                "parts.r_comp.exact": 2734,
                "parts.c_comp.exact": 9.70e-9,
                "parts.c_ovp_top.exact": 16.9e-12,
                "aims.loop.rhp_zero_hz": 599.2e3,
                "exact.soft_start_s": 1.584e-3,
                "exact.losses_rms.conduction_w": 88.8e-3,
                "exact.losses_rms.diode_w": 48e-3,
            },
        ),
        (
            "pm6600",
            {"vin": "6", "leds": 9, "current": "30mA", "inductor": "22u", "fsw": "1MHz"},
            {
                "exact.at_vin_min.duty": 0.822,
                "exact.at_vin_min.peak_a": 1.123,
                "parts.r_fsw.exact": 400e3,
                "parts.r_fsw.standard": 392e3,  # 402k is nearer, and over 1 MHz
                "built.fsw_hz": 980e3,
                "parts.c_out.exact": 1.849e-6,  # Iout D / (f ripple)
                "aims.loop.bandwidth_hz": 8587,  # a fifth of the right-half-plane zero
            },
        ),
        # Equation 9 asks for 7.2 uF here, where the ripple needs less than 1 uF.
        (
            "pm6600",
            {"vin": "5:20", "current": "30mA", "ripple": "0.4"},
            {"parts.c_out.standard": 10e-6},
        ),
        ("pm6600", {"current": "32mA"}, {"parts.r_ilim.standard": 31.6e3}),
        ("pm6600", {"current_limit": "5A"}, {"parts.r_bilim.exact": 134e3}),
        ("pm6600", {"rows": 4}, {"parts.c_ss.standard": 6.8e-9}),
        ("pm6600", {"soft_start": "5ms"}, {"parts.c_ss.exact": 10e-9}),
        ("pam2846", {}, {"parts.r_iset.standard": 11.3e3, "parts.c_out.standard": 10e-6}),
        ("pm6602", {"rows": None}, {"built.iout_a": 0.16, "built.open_row_v": 31}),
    ],
)
def test_other_cases(run, chip, options, expected):
    assert_figures(run(chip, **options), expected)


@pytest.mark.parametrize(
    ("chip", "options", "words"),
    [
        ("led7706", {}, "detection at 29.7 V, below the 30 V output"),
        ("led7706", {}, "3.6 V on a healthy row, above the 3.4 V short threshold with MODE low"),
        ("pam2846", {"vf": "3.1:3.7"}, "5.2 V on a healthy row, above the 4.6 V"),
        ("led7706", {"vf": "3.05:3.7"}, "when one row opens"),
        ("pm6600", {"leds": 9}, "near its limit of 40 V (table 3)"),
        ("pm6600", {"leds": 10, "vf": "3.3:3.4"}, "open-row threshold clears the output by only"),
        ("pam2846", {"leds": 10}, "over-voltage threshold clears the output by only"),
        ("pm6600", {"current_limit": "1.7A", "inductor": "6u8"}, "corner the peak current"),
        ("pm6600", {"ambient": 85}, "near its limit of 125 C (table 4)"),
        ("pam2846", {"vin": "4.8", "leds": 10, "vf": "3.7"}, "near its limit of 90 %"),
        ("pm6600", {"current_limit": "1.7A", "inductor": "6u8"}, "less than the advised twice"),
        ("pm6600", {"vin": "24"}, "below its least of 13.2 %"),
        ("pm6600", {"rows": 4}, "ROW5 to ROW6 open; MODE must be tied high, to AVCC"),
        ("led7706", {"rows": 5}, "unused ROW6 open; MODE must be tied high, to AVCC"),
        ("pm6602", {"rows": 6}, "FB7 to FB8 to SGND (table 2)"),
        ("pam2846", {"rows": 4}, 'unstable ("LED Open Protection")'),
        ("pm6600", {"rows": 2}, "r_bilim 200k, r_slope 1M, r_comp 3.3k and c_comp 3.3 nF"),
        ("pm6600", {"rows": 2}, "table 11"),
        ("pm6600", {"soft_start": "20ms"}, "outside the advised 1.65 ms to 5 ms"),
    ],
)
def test_warnings(run, chip, options, words):
    assert [warning for warning in run(chip, **options)["warnings"] if words in warning]


def test_a_sound_design_draws_no_warning(run):
    assert run("pm6600")["warnings"] == []
    assert run("led7706", leds=6)["warnings"] == []


def test_what_a_datasheet_lacks_is_said_and_not_invented(run):
    result = run("pm6602")
    assert "ISET" in result["left_out"][0]
    assert result["parts"].keys().isdisjoint({"r_iset", "r_comp", "r_bilim"})
    assert result["unvalued_parts"].keys() == {"r_iset", "r_osc", "r_dfset", "r_comp", "c_comp"}
    assert result["built"]["losses"]["switching_w"] is None


ST_PARTS = "r_ilim r_bilim r_slope r_comp c_comp c_ss c_ovp_top c_ovp_bottom c_ldo5 r_avcc c_avcc"


# From each datasheet's table of pins.
@pytest.mark.parametrize(
    ("chip", "names"),
    [
        ("pm6600", ST_PARTS),
        ("led7706", ST_PARTS),
        ("pm6602", "c_vcc"),
        ("pam2846", "r_iset c_vin c_vcc_5v c_vcc_driver"),
    ],
)
def test_the_list_is_whole_and_rated(run, chip, names):
    parts = run(chip)["parts"]
    assert parts.keys() == {*f"inductor diode c_in c_out r_ovp_top r_ovp_bottom {names}".split()}
    assert all(part["standard"] > 0 and part["rating"] for part in parts.values())


@pytest.mark.parametrize(
    ("chip", "options", "name", "standard", "rating"),
    [
        ("pam2846", {}, "diode", 2, "Schottky, 60 V"),  # "Diodes Selection"
        ("pm6600", {}, "diode", 1, "Schottky, 40 V"),  # B.3
        ("pm6600", {"leds": 9}, "diode", 1, "Schottky, 60 V"),
        ("pm6600", {}, "inductor", 6.8e-6, "3 A saturation"),  # 7.7e5 V / (267k - 1 %)
        ("led7706", {"series": "e24"}, "inductor", 6.8e-6, "3.1 A sat"),  # 7e5 V / (240k - 5 %)
        ("pam2846", {}, "inductor", 22e-6, "2.9 A saturation"),  # 2.5 A + 15 %
        ("pm6600", {}, "c_ldo5", 1e-6, "16 V"),  # table 2
        ("pm6600", {}, "c_in", 10e-6, "25 V"),
        ("led7706", {"vin": "12:29", "leds": 9}, "c_in", 10e-6, "50 V"),
        ("pm6600", {"series": "e24"}, "r_ilim", 51e3, "5 %"),
        ("pm6600", {"series": "e24"}, "r_ovp_top", 392e3, "1 %"),
    ],
)
def test_ratings(run, chip, options, name, standard, rating):
    part = run(chip, **options)["parts"][name]
    assert part["standard"] == pytest.approx(standard)
    assert part["rating"].startswith(rating)


@pytest.mark.parametrize(
    ("rows", "current_ma", "each"), [(3, 50, 2), (3, 60, 2), (2, 20, 3), (1, 150, 6)]
)
def test_a_pam2846_shares_out_its_channels(run, tmp_path, rows, current_ma, each):
    result = run("pam2846", rows=rows, current=f"{current_ma}mA", out=tmp_path / "board.toml")
    assert result["channels_per_row"] == each
    assert result["parts"]["r_iset"]["exact"] == pytest.approx(228e3 * each / current_ma)
    assert result["built"]["iout_a"] == pytest.approx(rows * current_ma / 1e3, rel=0.015)
    assert any(f"parallel {each} of the LED pins" in note for note in result["notes"])
    report = check_board(blboard.load(tmp_path / "board.toml"))
    assert report.errors + report.warnings == []


def test_rounding_keeps_the_volt_below_open_row_detection(run):
    result = run("pm6600", leds=9)
    assert result["built"]["open_row_v"] >= 9 * 3.7 + 0.4 + 1
    assert result["worst"]["switch_v"] <= 40


def test_the_slope_allows_for_tolerance_where_the_current_is_continuous(run):
    part = run("led7706", vin="6", inductor="22u")["parts"]["r_slope"]
    assert 1.01 * part["standard"] <= 2 * 5.8e10 * (0.8 * 22e-6) * 22 / 24  # equation 7


@pytest.mark.parametrize(
    ("chip", "options", "words"),
    [
        ("pm660", {}, "did you mean pm6600 or pm6602?"),
        ("generic", {}, "no parts to choose"),
        ("pm6600", {"vin": "4.5:12"}, "the PM6600 takes 4.7 V to 28 V"),
        ("pm6600", {"vin": "14:9"}, "MIN:MAX in that order"),
        ("pm6600", {"vin": "12:27"}, "must be below the 26.8 V"),
        ("pm6600", {"vin": "12 mA"}, "this is a current"),
        ("pm6600", {"rows": 7}, "1 to 6 rows"),
        ("pm6600", {"rows": 0}, "1 to 6 rows"),
        ("pm6600", {"leds": 0}, "must be 1 to 100"),
        ("pm6600", {"leds": 10}, "at most 36 V; use at most 9 LEDs"),
        ("pm6600", {"current": "20"}, "20 A is outside"),
        ("led7706", {"current": "31mA"}, "at most 30 mA"),
        ("led7706", {"fsw": "200k"}, "250 kHz to 1 MHz"),
        ("pam2846", {"fsw": "660k"}, "only at 500 kHz, 1 MHz or 1.6 MHz"),
        ("pam2846", {"soft_start": "2ms"}, "no part that sets this"),
        ("pm6600", {"current_limit": "6A"}, "0 A to 5 A"),
        ("pm6600", {"current_limit": "1.2A", "inductor": "6u8"}, "limit of 1.03 A (table 6)"),
        ("pm6600", {"inductor": "220nH"}, "raise --inductor"),
        ("pm6600", {"vf": "1.9:4.4", "current": "30mA"}, "limit of 2.3 W"),
        (
            "pm6602",
            {"vin": "3.3", "rows": 8, "vf": "4.4", "current": "25mA"},
            "RMS switch current",
        ),
        (
            "pm6602",
            LOW_SUPPLY,
            "RMS switch current would be 2.24 A, over its limit of 2 A (table 3)",
        ),
        ("pm6602", LOW_SUPPLY, "peak current would be 2.39 A, over its limit of 2.3 A (table 6)"),
        (
            "pm6602",
            {**LOW_SUPPLY, "vf": "3.9", "current": "30mA", "inductor": "100nH"},
            "cannot make 35.5 V",
        ),
        ("pam2846", {"vin": "18:20", "leds": 11, "vf": "3.3:3.5"}, "41 V, over its limit of 40 V"),
        ("pm6600", {"leds": 10, "vf": "3.3:3.5"}, "40 V (table 3); use at most 9 --leds"),
        (
            "pam2846",
            {
                "vin": "4.8",
                "leds": 10,
                "vf": "3.75",
                "current": "30mA",
                "fsw": "1.6MHz",
                "series": "e24",
            },
            "limit of 90 %",
        ),
        ("pam2846", {"rows": 3, "current": "61mA"}, "at most 60 mA in each of 3 rows"),
        ("pam2846", {"rows": 4, "current": "40mA"}, "use 1, 2 or 3 --rows"),
        ("pm6600", {"rows": 3, "current": "50mA"}, "at most 32 mA"),
        ("pm6600", {"ambient": 85, "current": "32mA"}, "limit of 125 C (table 4)"),
        ("led7706", {"ambient": 125}, "limit of 150 C (table 4)"),
        ("pm6600", {"ambient": 110}, "rated to 85 C (table 4)"),
        ("pm6602", {"ambient": 110}, "rated to 85 C (table 4)"),
        ("pam2846", {"ambient": 110}, 'rated to 85 C ("Recommended Operating Conditions")'),
        ("pm6600", {"ambient": float("nan")}, "must be -40 C to 125 C"),
    ],
)
def test_refused(run, tmp_path, chip, options, words):
    with pytest.raises(UsageError) as caught:
        run(chip, **options, out=tmp_path / "board.toml")
    assert words in str(caught.value)
    assert not list(tmp_path.iterdir())


@pytest.mark.sweep
def test_standard_parts_keep_every_limit():
    rng, accepted = random.Random(1), 0
    for _ in range(300):
        chip = rng.choice(["pm6600", "led7706"])
        vin_v, vf_v = rng.uniform(4.7, 20), rng.uniform(2, 3.6)
        spec = Spec(
            *(chip, vin_v, vin_v * 1.2, rng.randint(1, 6), rng.randint(3, 12), vf_v - 0.1, vf_v),
            row_current_a=rng.choice([0.03, rng.uniform(0.002, 0.03)]),
            fsw_hz=rng.choice([250e3, 1e6, rng.uniform(250e3, 1e6)]),
            series=rng.choice(["E24", "E48", "E96"]),
        )
        try:
            result = make_design(spec)
        except UsageError:
            continue
        accepted, built = accepted + 1, result.built
        assert built.row_current_a <= {"pm6600": 0.032, "led7706": 0.030}[chip]
        assert {"pm6600": 200e3, "led7706": 250e3}[chip] <= built.fsw_hz <= 1e6
        assert built.at_vin_min.peak_a < built.current_limit_a <= 5
        assert built.vout_v < built.open_row_v < built.ovp_v <= 40
        assert built.ripple_v <= 0.08
        if any("clears the output by only" in warning for warning in result.warnings):
            assert built.vout_v > 33.7
            continue
        assert built.open_row_v >= built.vout_v + 1
        if chip == "pm6600":  # equation 37
            assert 3 < built.ovp_v - built.vout_v < 4.5
    assert accepted > 150


@pytest.mark.parametrize("mcu", ["rp2040", "rp2350", "esp32", "esp32s3", "esp32c3"])
@pytest.mark.parametrize("chip", ["pm6600", "led7706", "pm6602", "pam2846"])
def test_the_board_file_passes_check(run, tmp_path, chip, mcu):
    path = tmp_path / "my board.toml"
    built = run(chip, rows=5, fsw="500k", out=path, mcu=mcu)["built"]
    board = blboard.load(path)
    report = check_board(board)
    assert (board.mcu, board.backlights[0].rows) == (mcu, 5)
    unused_rows = ["rows"] if chip in ("pm6602", "pam2846") else []
    assert [finding.key for finding in report.errors + report.warnings] == unused_rows
    assert ("en" in board.backlights[0].pins) == (chip != "pm6602")  # grounded on the bus
    assert report.backlights[0].row_current_a == (
        None if chip == "pm6602" else built["row_current_a"]
    )


def test_a_file_is_replaced_only_by_force(run, tmp_path):
    path = tmp_path / "board.toml"
    path.write_text("mine")
    with pytest.raises(UsageError, match="add --force"):
        run("pm6600", out=path)
    assert path.read_text() == "mine"
    run("pm6600", out=path, force=True)
    assert blboard.load(path).backlights[0].chip == "pm6600"
    with pytest.raises(UsageError, match="missing"):
        run("pm6600", out=tmp_path / "missing" / "board.toml")


def test_the_tables_give_exact_and_standard_values(capsys, tmp_path):
    design("LED7706", **EXAMPLE, out=tmp_path / "board.toml", verbose=True)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "r_ilim 49.35 kohm 49.9 kohm" in lines
    assert "diode Schottky, 60 V" in lines
    assert "Lowest current limit 2.532 A 2.089 A" in lines  # 6e5 V / 237k; 5e5 V / (237k + 1 %)
    assert "Row current 20 mA 19.78 mA" in lines
    assert sum(line.startswith("warning: ") for line in lines) == 2
    assert lines[-1].startswith("Wrote ")


def test_the_verdict_and_the_warnings_come_first_and_the_working_only_on_request(capsys):
    design("led7706", **EXAMPLE)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert lines[0].startswith("The LED7706 can drive this panel")
    assert lines[0].endswith("with 2 warnings.")
    assert [line.split(" ")[0] for line in lines[1:5]] == ["warning:", "warning:", "", "Part"]
    assert {"r_ilim 49.9 kohm row current", "diode Schottky, 60 V"} <= set(lines)
    assert not any(line.startswith(("Junction", "Duty")) for line in lines)


def test_field_failure_a_dropped_row_is_called_what_the_user_would_see(run):
    (note,) = (note for note in run("led7706")["notes"] if "drop a healthy row" in note)
    assert ("dark band" in note, "harms nothing" in note) == (True, False)


def test_a_chip_without_figures_is_not_called_unknown(run, monkeypatch):
    monkeypatch.delitem(SHEETS, "pam2846")
    with pytest.raises(UsageError, match="no figures from its datasheet; use pm6600"):
        run("pam2846")
