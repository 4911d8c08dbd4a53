"""A virtual board: the real MicroPython VM on a pseudo-terminal, its pins on the bench."""

from blsim.vm._board import VirtualBoard, why_unavailable

__all__ = ["VirtualBoard", "why_unavailable"]
