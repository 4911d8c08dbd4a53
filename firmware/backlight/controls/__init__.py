"""What moves the light besides the prompt. Each sets the choice by `request`, or sets a limit.

A control of one backlight has `add(light, config, added)`, which `board` calls before the first
light: `config` is the backlight's entry in board.json, and `added` has the earlier controls by name.
"""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Protocol

    class Sensor(Protocol):
        """What `bl.auto` and the settings know of a light sensor's control."""

        is_on: bool

        def switch(self, on: bool) -> None: ...
