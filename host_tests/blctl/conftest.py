from dataclasses import dataclass

import pytest

from blctl.cli import main
from vm.virtual_boards import plug_in  # noqa: F401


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
def blctl(capsys):
    """Runs the command in this process."""

    def run(*args):
        return Result(main([str(arg) for arg in args]), *capsys.readouterr())

    return run
