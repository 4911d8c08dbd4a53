"""The ways in which a command fails. Each carries one line for the user."""

from blctl.records import Fault


class BoardError(Exception):
    """The board, its port or a check failed: exit status 1."""


class FaultError(BoardError):
    """The chip reports a fault, which `fault` describes."""

    def __init__(self, message: str, fault: Fault) -> None:
        super().__init__(message, fault)  # With both, it can be pickled for another process.
        self.fault = fault

    def __str__(self) -> str:
        return str(self.args[0])


class UsageError(ValueError):
    """A bad argument or a bad file: exit status 2."""
