# backlight-controller boot.py
"""Make the pins safe, start the board and leave `bl` at the prompt. Your code goes in main.py."""

import machine
import micropython
import time

# `blctl build` writes the board's power-down here, as (gpio, level, wait_us). A soft reset leaves
# EN high while DIM may freeze, so this must work even with the library or board.json missing.
_PARK = ()

try:
    micropython.kbd_intr(-1)  # A Ctrl-C here would leave the power-down half done.
    for _gpio, _level, _wait_us in _PARK:  # type: ignore
        machine.Pin(_gpio, machine.Pin.OUT, value=_level)  # type: ignore
        time.sleep_us(_wait_us)  # type: ignore

    from backlight.board import start as _start

    bl, backlights = _start()
except Exception as _error:
    print("backlight: not started: %r. Run `blctl flash BOARD` on your PC." % _error)
finally:
    micropython.kbd_intr(3)
