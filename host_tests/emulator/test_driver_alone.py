"""One chip's package on the emulated RP2040, whose Pin and I2C are the real port's."""

import json

import pytest

import blboard
from rigs import board


@pytest.mark.sweep
def test_a_pm6602_on_the_programs_own_pins_and_bus(emulate):
    package = json.loads((blboard.FIRMWARE_DIR / "package-pm6602.json").read_text())
    listed = {f"lib/{path.removesuffix('py')}mpy" for path, _ in package["urls"]}
    tree = blboard.file_tree(board("pm6602-smbus"))  # As bytecode, since compiling is slow here.
    files = {path: data for path, data in tree.items() if path in listed}
    bench = emulate(board("pm6602-smbus"), files)
    bench.exec("""
from machine import I2C, Pin
from backlight.chips.pm6602 import PM6602
from backlight.pins import gpio_of
i2c = I2C(0, sda=4, scl=5, freq=100_000)
before = repr((i2c, Pin(4), Pin(5)))
PM6602(bus=i2c, sda=Pin(4), dim=Pin("GP8"), en=Pin(10), vin=Pin(11)).duty(25)
""")
    assert bench.light() == pytest.approx(25, abs=0.01)
    assert bench.eval("[gpio_of(Pin(name)) for name in (0, 29, 'LED')]") == [0, 29, 25]
    assert bench.eval("repr((i2c, Pin(4), Pin(5))) == before")
