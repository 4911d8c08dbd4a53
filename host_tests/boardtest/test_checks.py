"""Each check passes on the firmware, and fails on one that is broken in its way."""

import contextlib
import re

import pytest

import blboard
from blctl._link import Link
from boardtest import checks, run
from boardtest.rig import Rig
from rigs import LONG

ESP32, PICO = "esp32-led7706", "pico-pm6600"


@pytest.fixture
def try_out(plug_in):
    """Gives each named check's verdict and detail, on a virtual board."""

    def verdicts(board, names=None, version=(1, 28, 0)):
        with contextlib.closing(Link(plug_in(board, version=version).port)) as link:
            rig = Rig(link)
            rig.install()
            rig.take_over(has_watchdog=False)
            known = checks.for_port(rig.port)
            return {name: run.judge(known[name], rig) for name in names or known}

    return verdicts


def misreading(**keys):
    """A firmware that takes these values for the board file's. None leaves a key out."""

    def sabotage(monkeypatch):
        def from_dict(data, real=blboard.from_dict):
            light = data["backlight"]["main"]
            for key, value in keys.items():
                (data if key == "autosave" else light)[key] = value
            data["backlight"]["main"] = {k: v for k, v in light.items() if v is not None}
            return real(data)

        monkeypatch.setattr(blboard, "from_dict", from_dict)

    return sabotage


def booting(after="", before=""):
    """A firmware whose boot.py also runs this code."""

    def sabotage(monkeypatch):
        def file_tree(board, real=blboard.file_tree, **options):
            tree = real(board, **options)
            first, last = (f"from machine import Pin, Timer\n{code}\n" for code in (before, after))
            return tree | {"boot.py": first.encode() + tree["boot.py"] + last.encode()}

        monkeypatch.setattr(blboard, "file_tree", file_tree)

    return sabotage


def calling(method, replacement):
    """A firmware with this function for one of its calls. `real` is the call as it was."""
    return booting(f"real = bl.{method}\nbl.{method} = {replacement}\n")


def fading(percent_at, period_ms):
    """A firmware that fades by this expression of `t`, from 0 to 1."""
    return booting(f"""
import time
real = bl.duty
def duty(percent, ms=0):
    start = time.ticks_ms()
    def step(_):
        t = min(time.ticks_diff(time.ticks_ms(), start) / ms, 1)
        real({percent_at})
    Timer(0).init(period={period_ms}, callback=step) if ms else real(percent)
bl.duty = duty
""")


LATE = (
    "lambda p: real(p) if p < 50 else Timer(0).init(mode=0, period=22, callback=lambda _: real(p))"
)
EVEN = "100 * (0.5848 + 0.3435 * t) ** 3"  # The cube roots of 20 and 80 %.
BENT = "100 * (0.5848 + 0.3435 * (t + 0.4 * t * (1 - t))) ** 3"
BROKEN = [
    ("PWM at 100 Hz", calling("duty", "lambda p: real(p + 0.5)"), r"100\.0 Hz at 25\.5 %, not"),
    ("PWM at 1 kHz", calling("duty", "lambda p: None"), "DIM stands still"),
    ("PWM at 1 kHz", calling("freq", "lambda hz: 1 / 0"), "raised ZeroDivisionError"),
    ("PWM at 20 kHz", calling("freq", "lambda hz: real(hz - 200)"), r"^19[78]\d\d\.\d Hz"),
    ("PWM at 20 kHz", calling("freq", "lambda hz: real(hz // 2)"), r"^10000\.0 Hz"),
    ("PWM at 20 kHz", calling("duty", "lambda p: real(100 - p)"), r" at 7\d\.\d %, not"),
    ("Duty change", calling("duty", LATE), "over two periods"),
    ("Duty change", calling("duty", "lambda p: real(25)"), "did not go from 25 to 75 %"),
    ("Active-low DIM", misreading(dim_active=None), "DIM is low before the first light"),
    (
        "Active-low DIM",
        calling("off", "lambda: real() or Pin(18).init(1, value=0)"),
        "low when off",
    ),
    ("Power sequence", misreading(vin_settle="70 ms"), "VIN to EN took 7. ms, not 100"),
    ("Power sequence", misreading(vin_settle="160 ms"), "VIN to EN took 16. ms, not 100"),
    ("Power sequence", misreading(parts=None), "soft-start took"),
    ("Power sequence", misreading(off_delay=None), "EN off to VIN off took"),
    ("Power sequence", misreading(chip="generic", parts=None), "rose as VIN, DIM, EN, not"),
    (
        "Power sequence",
        calling("duty", "lambda p: (p or Pin(23)(0), real(p))"),
        "fell as VIN, EN, DIM, not",
    ),
    (
        "PAM2846 pulses",
        booting(
            "if bl.chip.name == 'pam2846':\n real = bl.chip.current_step\n"
            " bl.chip.current_step = lambda step: real(step - (step == 19))"
        ),
        r"took \[12, 2, 30\] pulses",
    ),
    (
        "ENA hand-over",
        calling("off", "lambda: (real(), Pin(19)(1), Pin(19)(0))"),
        r"ENA fell \[0, 2, 12, 2\] times",
    ),
    ("FAULT", misreading(pins={"dim": 18, "en": 19}), "FAULT has no pull-up"),
    ("FAULT", misreading(on_fault="report"), "EN stayed high with FAULT low"),
    ("FAULT", booting("Pin(4).irq(None)"), "which is over 30 ms"),
    ("FAULT", calling("status", "lambda: dict(real(), fault=None)"), "has the fault None"),
    ("FAULT", calling("retry", "lambda: None"), "EN is low with FAULT high"),
    ("Save", misreading(autosave=False), "VIN is low after the reset"),
    ("Soft reset, dark", booting("Pin(19, Pin.OUT, value=1)"), "EN is high after the reset"),
    ("Fade of 1 s", calling("duty", "lambda p, ms=0: real(p)"), "should take 1000 ms"),
    ("Fade of 1 s", fading(EVEN, 80), "not smooth"),
    ("Fade of 1 s", fading(BENT, 5), "strays .* from its course"),
    ("Fade of 10 s", calling("duty", "lambda p, ms=0: real(p, ms=ms * 9 // 10)"), "^(9|89)"),
]
BROKEN_ON_RP2 = [
    ("Soft reset, lit", booting(before="Pin(6, Pin.OUT, value=0)"), "EN or VIN fell"),
    ("Soft reset, lit", booting("bl.is_on() and bl.duty(40)"), r"at 40\.0 %, not"),
    ("Soft reset, lit", calling("off", "lambda: None"), "latches did not see"),
    # Here the level outlasts a reset in a register, which must not pass for a save.
    ("Save", misreading(autosave=False, freq=1000), "VIN is low after the reset"),
    (
        "ENA hand-over",
        calling("off", "lambda: (real(), Pin(6)(1), Pin(6)(0))"),
        r"ENA fell \[0, 2, 12, 2\] times",
    ),
]
CASES = [(ESP32, *case) for case in BROKEN] + [(PICO, *case) for case in BROKEN_ON_RP2]


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("board", "name", "sabotage", "complaint"), CASES, ids=[f"{b}-{n}" for b, n, _, _ in CASES]
)
def test_a_broken_firmware_fails(try_out, monkeypatch, board, name, sabotage, complaint):
    sabotage(monkeypatch)
    verdict, detail = try_out(board, [name])[name]
    assert verdict == "FAIL"
    assert re.search(complaint, detail), detail


def test_every_check_has_a_broken_firmware():
    assert {name for _, name, _, _ in CASES} == {
        *checks.for_port("rp2"),
        *checks.for_port("esp32"),
    }


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("board", "version", "skipped"),
    [
        (ESP32, (1, 28, 0), []),
        (ESP32, (1, 24, 1), ["PAM2846 pulses", "ENA hand-over"]),
        ("esp32s3-led7706", (1, 26, 1), ["ENA hand-over"]),
        ("esp32c3-pm6600", (1, 29, 0), ["PAM2846 pulses", "ENA hand-over"]),
        ("pico2-pm6600", (1, 24, 1), []),
    ][: None if LONG else 1],
)
def test_the_firmware_passes_all_that_can_be_measured(try_out, board, version, skipped):
    results = try_out(board, version=version)
    others = {name: verdict for name, (verdict, _) in results.items() if verdict != "pass"}
    assert others == dict.fromkeys(skipped, "skip"), results
