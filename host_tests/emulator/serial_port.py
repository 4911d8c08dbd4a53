"""The emulated Pico's USB port, for blctl."""

from types import SimpleNamespace

from blctl import _link, _request, _serial


class _Port:
    """What blctl uses of a serial port. The emulator runs while the PC waits."""

    is_open = True

    def __init__(self, bench):
        self._bench, self.write = bench, bench.send
        bench.output.clear()

    @property
    def in_waiting(self):
        return len(self._bench.output)

    def read(self, size):
        self._bench.run(1)  # One frame of USB.
        data = bytes(self._bench.output[:size])
        del self._bench.output[:size]
        return data

    def fileno(self):
        raise OSError("it has no descriptor")

    def close(self):
        self.is_open = False


def connect(bench, monkeypatch, *other_modules):
    """Every port's name then leads to the bench, and blctl and these modules go by its clock."""
    clock = SimpleNamespace(monotonic=lambda: bench.clock.now_ns / 1e9)
    for module in (_link, _request, _serial, *other_modules):
        monkeypatch.setattr(module, "time", clock)
    monkeypatch.setattr(_serial, "_open", lambda _: _Port(bench))
