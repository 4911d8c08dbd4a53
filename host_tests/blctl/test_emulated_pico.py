"""blctl against the rp2 port's own REPL and USB stack, on the emulated RP2040."""

import pytest

from emulator import serial_port
from vm.virtual_boards import firmware

MAIN = b"""
import machine
timer = machine.Timer(period=5, callback=lambda _: print('OK\\x04>' * 20))
while True:
    machine.idle()
"""


@pytest.fixture
def pico(uf2, monkeypatch):
    from blsim.emulator import EmulatedBench

    bench = EmulatedBench("pico-pm6600", uf2, firmware(noisy_py=MAIN))
    serial_port.connect(bench, monkeypatch)
    monkeypatch.setenv("BLCTL_PORT", "emulated")
    return bench


def test_set_and_reset_beside_a_program_that_prints(blctl, pico):
    pico.send(b"\x02import noisy\r")
    pico.run_until(lambda: b"OK\x04>OK" in pico.output)
    result = blctl("set", "40")
    assert (result.out, "`blctl reset`" in result.err) == ("40\n", True)
    assert (blctl("reset").status, blctl("get").out) == (0, "40\n")
    assert pico.violations == []


@pytest.mark.sweep
def test_forget_drops_a_level_that_only_the_scratch_registers_hold(blctl, pico):
    assert blctl("set", "40").out == "40\n"
    assert (blctl("forget").status, blctl("get").out) == (0, "0\n")
    assert blctl("on").out == "50\n"
    assert pico.violations == []
