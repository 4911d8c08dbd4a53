"""blctl against the rp2 port's own REPL and USB stack, on the emulated RP2040."""

from types import SimpleNamespace

import pytest

from blctl import _link, _request, _serial
from vm.virtual_boards import firmware

MAIN = b"""
import machine
timer = machine.Timer(period=5, callback=lambda _: print('OK\\x04>' * 20))
while True:
    machine.idle()
"""


class EmulatedPort:
    """What blctl uses of a serial port. The emulator runs while the PC waits."""

    is_open = True

    def __init__(self, bench):
        self._bench = bench
        self.write = bench.send
        bench.output.clear()

    @property
    def in_waiting(self):
        return len(self._bench.output)

    def read(self, size):
        self._bench.run(0.5)
        data = bytes(self._bench.output[:size])
        del self._bench.output[:size]
        return data

    def fileno(self):
        raise OSError("it has no descriptor")

    def close(self):
        self.is_open = False


@pytest.fixture
def pico(uf2, monkeypatch):
    from blsim.emulator import EmulatedBench

    bench = EmulatedBench("pico-pm6600", uf2, firmware(noisy_py=MAIN))
    clock = SimpleNamespace(monotonic=lambda: bench.clock.now_ns / 1e9)
    for module in (_link, _request, _serial):
        monkeypatch.setattr(module, "time", clock)
    monkeypatch.setattr(_serial, "_open", lambda _: EmulatedPort(bench))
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
