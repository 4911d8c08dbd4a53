"""Boards to test on, and expectations that owe nothing to the firmware."""

import os

import pytest

import blboard

LONG = bool(os.environ.get("BACKLIGHT_LONG"))

OLD, NEW = (1, 24, 1), (1, 28, 0)
MCUS = [
    ("rp2040", NEW),
    ("rp2350", OLD),
    ("esp32", OLD),
    ("esp32", NEW),
    ("esp32s3", OLD),
    ("esp32s3", NEW),
    ("esp32c3", OLD),
    ("esp32c3", NEW),
]
PORTS = [("rp2040", NEW), ("esp32", OLD), ("esp32s3", NEW)]
SETUPS = [
    "pm6600",
    "led7706",
    "pam2846-pwm",
    "pam2846-pulse",
    "pam2846-hybrid",
    "pm6602-smbus",
    "pm6602-dpst",
    "pm6602-pwmi",
    "pm6602-pins",
    "generic",
    "pm6600-deep",
]
CHIPS = ["pm6600", "led7706", "pam2846-hybrid", "pm6602-smbus"]
PM6600_FLOOR = 1.008  # Percent: the first count past 500 ns, at 20 kHz on an RP2040.

_ROLES = (
    "dim",
    "en",
    "vin",
    "fault",
    "mode",
    "sda",
    "scl",
    "up",
    "down",
    "power",
    "knob",
    "enable",
)
_RP2 = (8, 10, 11, 12, 13, 4, 5, 18, 19, 20, 26, 21)
_GPIOS = {
    "rp2040": _RP2,
    "rp2350": _RP2,
    "esp32": (25, 26, 27, 32, 33, 21, 22, 18, 19, 23, 34, 4),
    "esp32s3": (4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 1, 14),
    "esp32c3": (4, 5, 6, 7, 10, 0, 1, 18, 19, 20, 3, 21),
}
_WIRED = {
    "pm6600": ("dim", "en", "vin", "fault"),
    "led7706": ("dim", "en", "vin", "fault"),
    "pam2846": ("dim", "en", "vin"),
    "generic": ("dim", "en", "vin"),
    "pm6602": ("dim", "en", "vin", "sda", "scl"),
}


def each_mcu(mcus=MCUS):
    ids = [f"{mcu}-{version[0]}.{version[1]}" for mcu, version in mcus]
    return pytest.mark.parametrize(("mcu", "version"), mcus, ids=ids)


def board(
    setup="pm6600", mcu="rp2040", *, without=(), also=(), watchdog=None, pins=(), top=(), **keys
):
    chip, _, dimming = setup.partition("-")
    gpios = dict(zip(_ROLES, _GPIOS[mcu], strict=True))
    wired = {role: gpios[role] for role in (*_WIRED[chip], *also) if role not in without}
    light = {"chip": chip, "pins": wired | dict(pins)}
    if dimming == "deep":
        light["lowest_freq"] = 500
    elif dimming:
        light["dimming"] = dimming
    if chip == "pam2846" and "dim" in wired:
        light["dim_active"] = "low"
    if chip in ("pm6600", "led7706") and "en" in wired:
        light["parts"] = {"r_ilim": "49.9k", "c_ss": "3.3 nF", "r_en": "3.3k", "c_en": "470 nF"}
    top = dict(top) | ({"watchdog": watchdog} if watchdog else {})
    return blboard.from_dict({"mcu": mcu, "backlight": {"main": light | keys}, **top})


def lightness(percent):
    """CIE 1976 L* of a light."""
    y = percent / 100
    return 116 * y ** (1 / 3) - 16 if y > 216 / 24389 else y * 24389 / 27


def light_at(level, floor_percent):
    """The light of a level, on a scale that is even in L* from the floor up."""
    low = lightness(floor_percent)
    star = low + (100 - low) * level / 100
    return 100 * (((star + 16) / 116) ** 3 if star > 8 else star * 27 / 24389)


def timeless(status):
    return status | {"uptime_ms": None}


def settled_light(bench, name=None):
    bench.run(25)  # Two periods at 100 Hz.
    return bench.light(name)


def changes(bench, since_ns, roles=("dim", "vin", "en")):
    """When each line became active or inactive, as (ms, "+en") or (ms, "-dim"), in order."""
    config = bench.chip.config
    active = {"dim": config.dim_active == "high", "vin": config.vin_active == "high"}
    active["en"] = config.en_active == "high"
    found = []
    for role in set(roles) & set(bench.wires):
        was = None
        for start_ns, _, signal in bench.wires[role].segments(
            since_ns - 1, bench.clock.now_ns + 1
        ):
            now = signal.share(int(active[role])) > 0
            if was is not None and now != was:
                found.append(((start_ns - since_ns) / 1e6, "+-"[not now] + role))
            was = now
    return sorted(found)


def order(bench, since_ns):
    return [name for _, name in changes(bench, since_ns)]


def assert_pins_agree(bench):
    """No sequence is under way, and the status tells the truth about the pins."""
    status, config = bench.bl.status(), bench.chip.config
    assert status["state"] in ("on", "off"), status
    assert bench.light() == pytest.approx(status["duty"], rel=0.002, abs=0.03), status
    lit = status["state"] == "on"
    assert (bench.light() > 0) == lit == (status["brightness"] > 0)
    if lit and status["freq"]:
        assert bench.wires["dim"].signal.period_ns == pytest.approx(
            1e9 / status["freq_in_use"], rel=0.011
        )
    if "vin" in bench.wires:
        assert bench.chip.supplied == lit
    if not lit and "en" in bench.wires:
        assert bench.wires["en"].level == (config.en_active == "low")
    if not lit and "dim" in bench.wires:
        assert bench.wires["dim"].signal.share(int(config.dim_active == "high")) == 0
    assert not bench.violations, bench.violations


def level_of(percent, floor_percent=PM6600_FLOOR):
    """The level that gives a light."""
    low = lightness(floor_percent)
    return percent and max(100 * (lightness(percent) - low) / (100 - low), 0.001)


def shown(bench):
    """The level that a PM6600's pins show, to a tenth."""
    return round(level_of(bench.light()), 1)


def most_shown(bench, since_ns):
    return round(level_of(bench.chip.peak_light(since_ns)), 1)
