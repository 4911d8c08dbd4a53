"""The whole of `make test-board`, on a Pico with the real image."""

import os
import re

import pytest

from boardtest import run
from boardtest.rig import PINS
from emulator import serial_port


def pico_with_free_pins(uf2):
    from rp2040py.gpio_pin import GPIOPinState

    from blsim.emulator import EmulatedBench

    def read_back(pad):
        """On silicon a pad's input follows its output and its pulls. Here it has to be told."""
        high = GPIOPinState.HIGH, GPIOPinState.INPUT_PULL_UP
        pad.add_listener(lambda state, _: pad.set_input_value(state in high))

    bench = EmulatedBench("pico-pm6600", uf2)
    for gpio in PINS["rp2040"].values():
        read_back(bench.rp2040.gpio[gpio])
    return bench


@pytest.mark.sweep
def test_every_check_passes_in_under_three_minutes(uf2, answer, monkeypatch):
    """The library is there already, which spares the emulator a third of its work."""
    pico = pico_with_free_pins(uf2)
    serial_port.connect(pico, monkeypatch, run)
    answer("y")
    said = []

    def say(line="", **_):
        said.append(line)
        print(
            f"{pico.clock.now_ns / 1e9:5.1f} s  {line}", flush=True
        )  # To watch, use `pytest -s`.

    monkeypatch.setattr(run, "say", say)
    assert run.main(["emulated"]) == 0
    tally = re.fullmatch(r"13 passed, 0 failed, 0 skipped, in (\d+) s", said[-1])
    assert int(tally[1]) < 180  # Of emulated time.
    pico.send(b"\x01")
    pico.run(50)
    assert pico.eval("(__import__('os').listdir('/lib'), bl.freq())") == (["backlight"], 20_000)
    assert pico.violations == []
    assert os.listdir(run.COPIES) == []
