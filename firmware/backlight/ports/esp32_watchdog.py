"""Keeping the watchdog from biting during a call that blocks."""

from machine import WDT
from micropython import const

_PATIENT_MS = const(60_000)  # A look-up gives up sooner, even on three silent name servers.


class Pause:
    """For `with`. The watchdog cannot be stopped, but making it anew changes its timeout."""

    def __init__(self, timeout_ms: int | None) -> None:
        self._timeout_ms = timeout_ms

    def __enter__(self) -> None:
        if self._timeout_ms:
            WDT(timeout=_PATIENT_MS).feed()

    def __exit__(self, *_: object) -> None:
        if self._timeout_ms:
            WDT(timeout=self._timeout_ms).feed()
