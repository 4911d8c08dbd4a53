"""The `blctl` command, and `Client`, which controls a board from Python."""

from blctl.client import Client
from blctl.errors import BoardError, FaultError, UsageError

__all__ = ["BoardError", "Client", "FaultError", "UsageError"]
