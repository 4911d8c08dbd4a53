import pytest


@pytest.fixture
def emulate(uf2):
    """Boots a board on the emulated RP2040, and fails the test if a chip's rule was broken."""
    from blsim.emulator import EmulatedBench

    benches = []

    def boot(wiring, files=None):
        benches.append(EmulatedBench(wiring, uf2, files))
        return benches[-1]

    yield boot
    assert [str(found) for bench in benches for found in bench.violations] == []
