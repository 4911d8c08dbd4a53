"""Boards with a light sensor."""

import pytest

from rigs import board

KINDS = ["bh1750", "veml7700", "ldr"]
CHIP_KINDS = KINDS[:2]
CURVE = [[0, 10], [10, 30], [100, 60], [1000, 100]]
_BUSES = {
    "rp2040": (4, 5),
    "rp2350": (4, 5),
    "esp32": (21, 22),
    "esp32s3": (9, 10),
    "esp32c3": (0, 1),
}
_ADCS = {"rp2040": 27, "rp2350": 27, "esp32": 35, "esp32s3": 2, "esp32c3": 3}


def sensor_board(kind="bh1750", mcu="rp2040", setup="generic", pins=(), **keys):
    """The sensor's bus is the one that a PM6602 gets."""
    wired = dict(zip(("ambient_sda", "ambient_scl"), _BUSES[mcu], strict=True))
    if kind == "ldr":
        wired = {"ambient": _ADCS[mcu]}
    keys = {"boot": "restore_on", "ambient_curve": CURVE} | keys
    return board(setup, mcu, pins=wired | dict(pins), ambient=kind, **keys)


def near(level):
    """The sensors count in steps of about half a lux."""
    return pytest.approx(level, abs=0.5)
