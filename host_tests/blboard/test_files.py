"""Board files as editors save them."""

import codecs
import time

import pytest

import blboard

CLEAN = """\
name = "Caf\xe9 panel"
mcu = "esp32s3"  # 3,3 V

[backlight.main]
chip = "pm6600"
mode = "low"
pins = { dim = 8, en = 10 }
parts = { r_en = "3.3k", c_en = "0.47 \xb5F" }
"""


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "my board.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return blboard.load(str(path))

    return load


def test_the_clean_file(load):
    board = load(CLEAN)
    assert (board.name, board.mcu) == ("Caf\xe9 panel", "esp32s3")
    assert board.backlights[0].parts == {"r_en": 3300, "c_en": 470e-9}


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (b"", "cp1252"),
    ],
)
def test_encodings_and_line_ends(load, mark, encoding, newline):
    assert load(mark + CLEAN.replace("\n", newline).encode(encoding)) == load(CLEAN)


def test_letter_case_and_pasted_spaces(load):
    typed = CLEAN.replace("esp32s3", "ESP32-S3").replace(" = ", "\xa0=\xa0")
    for word in ("name", "mcu", "backlight", "chip", "pm6600", "low", "pins", "dim", "r_en"):
        typed = typed.replace(word, word.upper())
    assert load(typed) == load(CLEAN)


def test_another_code_page_is_harmless_in_a_comment_and_refused_in_a_name(load, refusal):
    word = "\u042d\u043a\u0440\u0430\u043d".encode("cp1251")
    assert load(b"# " + word + b"\n" + CLEAN.encode("cp1252")) == load(CLEAN)
    assert "save it as UTF-8" in refusal(load, CLEAN.encode("cp1252").replace(b"panel", word))


def test_a_nameless_board_takes_its_file_name(load):
    assert load(CLEAN.split("\n", 1)[1]).name == "my board"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        pytest.param("", "mcu: missing", id="empty"),
        pytest.param(CLEAN + "freq = 20 kHz\n", "line 9: freq = 20 kHz: not valid", id="line"),
        pytest.param(CLEAN + "boot = on\n", "go in straight quotes", id="bare word"),
        pytest.param(CLEAN + 'CHIP = "pm6602"\n', "given a second time, as CHIP", id="twice"),
        pytest.param(CLEAN + 'boot = "on', "not valid TOML", id="cut short"),
        pytest.param(b"\x89PNG\r\n\0\0\x81", "save it as UTF-8", id="binary"),
        pytest.param(CLEAN.encode() + b"#\xff", "save it as UTF-8", id="damaged"),
        pytest.param(CLEAN + "#" * 1_000_000, "at most 1 MB", id="large"),
        pytest.param("a = " + "[" * 400_000, "nested too deeply", id="arrays"),
        pytest.param("a = " + "{a = " * 100_000, "nested too deeply", id="tables"),
        pytest.param("a." * 400_000 + "a = 1", "nested too deeply", id="dotted key"),
        pytest.param("[" + '"a" . ' * 100_000 + "a]", "nested too deeply", id="heading"),
        pytest.param("a = " + "9" * 5000, "too many digits", id="digits"),
        pytest.param("k" * 900_000 + " = 1", "unknown key", id="long key"),
    ],
)
def test_a_bad_file_is_refused_at_once(load, refusal, content, expected):
    started_s = time.process_time()
    message = refusal(load, content)
    assert time.process_time() - started_s < 2
    assert "my board.toml: " in message
    assert expected in message


def test_finding_a_board(refusal, tmp_path):
    assert blboard.load("Pico-PM6600") == blboard.load("pico-pm6600")
    assert "did you mean pico-standalone?" in refusal(blboard.load, "pico-standlone")
    assert "not a file" in refusal(blboard.load, tmp_path)
    assert refusal(blboard.load, "x" * 5000).startswith("xxx")
    assert refusal(blboard.load, "a\0b").startswith("a\\x00b: ")
