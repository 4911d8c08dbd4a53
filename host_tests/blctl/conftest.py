import os
import signal
from dataclasses import dataclass
from pathlib import Path

import pytest

from blctl import _link, _serial
from blctl.cli import main
from vm.virtual_boards import PATIENCE_S, plug_in  # noqa: F401


@dataclass
class Result:
    status: int
    out: str
    err: str

    def failure(self, status):
        """The one line with which the command must have failed."""
        assert self.status == status, self
        (line,) = self.err.splitlines()
        return line


@pytest.fixture(autouse=True)
def _no_real_ports(monkeypatch):
    monkeypatch.delenv("BLCTL_PORT", raising=False)
    monkeypatch.setattr("serial.tools.list_ports.comports", list)


@pytest.fixture
def ctrl_c_heard():
    """A suite that was started in the background ignores SIGINT, and its children inherit that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def patient(monkeypatch):
    """However slow the PC is, a turn at the port comes and a failing main.py is waited for."""
    monkeypatch.setattr(_serial, "TURN_S", PATIENCE_S)
    monkeypatch.setattr(_link, "MAIN_START_S", PATIENCE_S)


@pytest.fixture
def hasty(monkeypatch):
    """For a main.py that runs on."""
    monkeypatch.setattr(_link, "MAIN_START_S", 0)


@pytest.fixture
def micropython_source():
    path = os.environ.get("MICROPYTHON_SOURCE")
    if not path:
        pytest.skip("set MICROPYTHON_SOURCE to a checkout of MicroPython, with micropython-lib")
    return Path(path)


@pytest.fixture
def blctl(capsys):
    """Runs the command in this process."""

    def run(*args):
        return Result(main([str(arg) for arg in args]), *capsys.readouterr())

    return run
