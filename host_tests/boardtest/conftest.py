import pytest

from boardtest import rig
from vm.virtual_boards import plug_in  # noqa: F401


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _patient(monkeypatch):
    """On a busy PC, a virtual board falls far behind real time."""
    monkeypatch.setattr(rig, "CALL_S", 600)


@pytest.fixture
def answer(monkeypatch):
    """Sets what the owner types at each question in turn."""

    def will_type(*answers):
        waiting = list(answers)
        monkeypatch.setattr("builtins.input", lambda _: waiting.pop(0))

    return will_type
