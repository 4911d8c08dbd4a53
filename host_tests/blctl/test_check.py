import json

import pytest

import blboard
from blctl._check import check_board
from blctl.commands.check import check
from blctl.errors import BoardError

# Wiring that draws no remark.
PINS = {
    "rp2040": {"dim": 14, "en": 10, "vin": 11, "fault": 12},
    "rp2350": {"dim": 14, "en": 10, "vin": 11, "fault": 12},
    "esp32": {"dim": 25, "en": 26, "vin": 27, "fault": 32},
    "esp32s3": {"dim": 4, "en": 5, "vin": 6, "fault": 7},
    "esp32c3": {"dim": 4, "en": 5, "vin": 3, "fault": 10},
}
PAM2846 = {"chip": "pam2846", "fault": None, "keys": {"dim_active": "low"}}
PM6602 = {"chip": "pm6602", "fault": None, "en": None, "sda": 4, "scl": 5}


def report(mcu="rp2040", chip="pm6600", keys=None, parts=None, **pins):
    wired = {role: gpio for role, gpio in {**PINS[mcu], **pins}.items() if gpio is not None}
    light = {"chip": chip, "pins": wired, "parts": parts or {}, **(keys or {})}
    return check_board(blboard.from_dict({"mcu": mcu, "backlight": {"main": light}}))


def dimmed(board, dimming, **keys):
    return {**board, "keys": {**board.get("keys", {}), "dimming": dimming, **keys}}


@pytest.mark.parametrize("name", blboard.shipped())
def test_shipped_boards_pass_without_a_warning(name, capsys):
    check(name)
    assert "Passed: no errors, no warnings." in capsys.readouterr().out


@pytest.mark.parametrize(
    ("board", "severity", "key", "words"),
    [
        ({"mcu": "esp32", "en": 12}, "warning", "pins.en", "strapping"),
        ({"mcu": "esp32", "en": 1}, "error", "pins.en", "console"),
        ({"mcu": "esp32", "en": 16}, "warning", "pins.en", "PSRAM"),
        ({"mcu": "esp32", "fault": 34}, "warning", "pins.fault", "no pull resistor"),
        ({"mcu": "esp32s3", "en": 19}, "error", "pins.en", "console"),
        ({"mcu": "esp32c3", "en": 21}, "warning", "pins.en", "UART console"),
        ({"en": 25}, "warning", "pins.en", "not on its header"),
        ({"dim": 2}, "warning", "pins.dim", "GPIO 8 to 15, 26 to 28 keep running"),
        ({"mcu": "rp2350", "dim": 8}, "warning", "pins.dim", "GPIO 12 to 15, 28 keep running"),
        ({"keys": {"vin_active": "low"}}, "warning", "vin_active", "pull-up"),
        ({**PM6602, "scl": 7}, "warning", "pins.sda", "not a hardware I2C pair"),
        ({"parts": {"r_ilim": "30.9k"}}, "error", "parts.r_ilim", "over the PM6600's 32 mA"),
        ({"chip": "led7706", "parts": {"r_ilim": "32.4k"}}, "error", "parts.r_ilim", "32.9 kohm"),
        ({**PAM2846, "parts": {"r_iset": "7.5k"}}, "error", "parts.r_iset", "30.4 mA"),
        ({"parts": {"r_fsw": "402k"}}, "error", "parts.r_fsw", "200 kHz to 1 MHz"),
        ({"chip": "led7706", "parts": {"r_fsw": "90k"}}, "error", "parts.r_fsw", "250 kHz to"),
        ({"parts": {"r_bilim": "120k"}}, "error", "parts.r_bilim", "at least 134 kohm"),
        ({"keys": {"rows": 5, "mode": "low"}}, "error", "mode", "must be high with 5 rows"),
        ({"keys": {"rows": 5}, "parts": {"c_ss": "3n3"}}, "warning", "parts.c_ss", "6.8 nF to"),
        ({"parts": {"c_ss": "22n"}}, "warning", "parts.c_ss", "lengthens the flash"),
        ({"parts": {"c_en": "470n"}}, "warning", "parts.r_en", "no account of c_en"),
        ({"parts": {"r_en": "33k", "c_en": "1u"}}, "warning", "parts.c_en", "waits 70.1 ms"),
        ({"parts": {"r_en": "150k"}}, "warning", "parts.r_en", "at most 100 kohm"),
        ({"parts": {"r_en": "470k"}}, "error", "parts.r_en", "off is below 0.8 V"),
        ({"vin": None}, "warning", "pins.vin", "cannot be restarted"),
        ({**PM6602, "vin": None}, "warning", "pins.vin", "cannot be restarted"),
        ({"fault": None}, "warning", "pins.fault", "unnoticed"),
        ({"mode": 13}, "warning", "pins.mode", "5 V"),
        ({**PAM2846, "en": None, "vin": None}, "warning", "pins.en", "dim_active alone"),
        ({**PM6602, "keys": {"address": 0x58}}, "warning", "address", "0x2C"),
        ({**dimmed(PM6602, "dpst"), "dim": None}, "warning", "pins.dim", "low PWMI is dark"),
    ],
)
def test_each_mistake_draws_one_finding(board, severity, key, words):
    result = report(**board)
    (finding,) = result.errors + result.warnings
    assert (finding.severity, finding.backlight, finding.key) == (severity, "main", key)
    assert bool(result.errors) == (severity == "error")
    assert words in finding.message


@pytest.mark.parametrize(
    "board",
    [
        {"parts": {"r_fsw": "80k", "r_bilim": "134k", "c_ss": "10n"}},
        {"chip": "led7706", "parts": {"r_ilim": "32.9k", "r_bilim": "120k"}},
        {"keys": {"rows": 5}, "parts": {"c_ss": "6n8"}},
        {**dimmed(PAM2846, "pulse"), "dim": 2},
    ],
)
def test_values_on_a_limit_pass(board):
    result = report(**board)
    assert result.errors + result.warnings == []


def test_findings_that_come_with_another():
    def messages(**board):
        result = report(**board)
        return " ".join(finding.message for finding in result.errors + result.warnings)

    assert "at most 15 kHz, a tenth of the 150 kHz" in messages(parts={"r_fsw": "60k"})
    assert "false edges" in messages(mcu="esp32", fault=36)
    assert "figure 52" in messages(en=None, vin=None)
    assert "flashes" not in messages(en=None, vin=None)
    assert "up to 1.25 flashes" in messages(mcu="esp32", en=None, vin=None)


# Worked by hand from each port's machine_pwm.c.
@pytest.mark.parametrize(
    ("mcu", "freq_hz", "count", "counts", "on_time_ns"),
    [
        ("rp2040", 100, 4, 65359, 612),
        ("rp2040", 1000, 33, 64516, 511.5),
        ("rp2040", 20_000, 63, 6250, 504),
        ("rp2350", 1000, 33, 64865, 509),
        ("rp2350", 20_000, 75, 7500, 500),
        # 59 counts of 1.0625 cycles average 501.5 ns, but some of those pulses last 496 ns.
        ("rp2040", 1800, 60, 65359, 510),
        ("esp32", 100, 4, 65536, 610),
        ("esp32", 1000, 33, 65536, 504),
        ("esp32", 20_000, 21, 2048, 513),
        ("esp32s3", 100, 1, 8192, 1221),
        ("esp32c3", 1000, 5, 8192, 610),
    ],
)
def test_the_floor_is_the_first_count_that_reaches_500_ns(mcu, freq_hz, count, counts, on_time_ns):
    (light,) = report(mcu, keys={"freq": freq_hz}).backlights
    assert light.floor == pytest.approx(count / counts)
    assert light.floor_on_time_s == pytest.approx(on_time_ns * 1e-9, abs=0.5e-9)


@pytest.mark.parametrize(
    ("board", "contrast", "flicker"),
    [
        ({"keys": {"freq": 3000, "min_on_time": "2 us"}}, 1 / 0.006, "no_effect"),
        ({"keys": {"freq": 2999, "min_on_time": "2 us"}}, 1 / 0.006, "low_risk"),
        ({"keys": {"freq": 1250, "min_on_time": "8 us"}}, 100, "low_risk"),
        ({"keys": {"freq": 1249, "min_on_time": "8 us"}}, 100, "risk"),
        (dimmed(PAM2846, "pwm"), 100, "risk"),
        (dimmed(PAM2846, "pulse"), 32, "none"),
        (dimmed(PAM2846, "hybrid"), 3200, "risk"),
        (dimmed(PM6602, "smbus"), 256, None),
        (dimmed(PM6602, "pwmi"), 200, None),
        (dimmed(PM6602, "pins"), 100, "no_effect"),
    ],
)
def test_contrast_and_flicker(board, contrast, flicker):
    (light,) = report(**board).backlights
    assert light.contrast == pytest.approx(contrast, rel=0.01)
    assert light.flicker == flicker


def test_start_up_adds_the_period_the_supply_and_the_soft_start():
    def start_up_ms(**board):
        return 1e3 * report(keys={"freq": 100}, **board).backlights[0].start_up_s

    assert start_up_ms() == pytest.approx(10 + 10 + 2 + 7)
    assert start_up_ms(mcu="esp32") == pytest.approx(20 + 10 + 2 + 7)
    assert start_up_ms(vin=None) == pytest.approx(10 + 2 + 7)


def test_an_error_fails_the_command_after_its_report(tmp_path, capsys):
    path = tmp_path / "hot.toml"
    path.write_text(
        'name = "[red]\\u001b[2J"\nmcu = "rp2040"\n[backlight.main]\nchip = "pm6600"\n'
        'pins = { dim = 8, en = 9, vin = 10 }\nparts = { r_ilim = "24.95k" }\n'
    )
    with pytest.raises(BoardError, match="1 error, 1 warning"):
        check(str(path))
    output = capsys.readouterr().out
    assert "[red]\\x1b[2J" in output
    assert "pwm at 20 kHz" in output
    assert "1.01 % of full light, in pulses of 504 ns" in output
    assert "error: backlight.main.parts.r_ilim: sets 40 mA" in output
    assert "warning: backlight.main.pins.fault" in output

    with pytest.raises(BoardError):
        check(str(path), as_json=True)
    result = json.loads(capsys.readouterr().out)
    assert (result["ok"], result["errors"][0]["key"]) == (False, "parts.r_ilim")
    assert result["backlights"][0]["row_current_a"] == pytest.approx(0.04)
