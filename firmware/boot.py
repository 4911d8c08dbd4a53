# backlight-controller boot.py
"""Make the pins safe, start the board and leave `bl` at the prompt. Your code goes in main.py."""

import micropython

# `blctl build` writes the board's power-down here, as (gpio, level, wait_us). A soft reset leaves
# EN high while DIM may freeze, so this must work even with the library or board.json missing.
_PARK = ()


def _boot(park: tuple) -> tuple:
    import sys
    import time

    import machine

    for gpio, level, wait_us in park:
        machine.Pin(gpio, machine.Pin.OUT, value=level)
        time.sleep_us(wait_us)

    # Otherwise each import of these two searches the flash first, for 5 ms on an RP2040.
    sys.modules.update(machine=machine, time=time)
    from backlight.board import start

    return start()


try:
    micropython.kbd_intr(-1)  # A Ctrl-C would leave the power-down half done.
    bl, backlights = _boot(_PARK)
except Exception as error:
    print("backlight: not started: %r. Run `blctl flash BOARD` on your PC." % error)
finally:
    micropython.kbd_intr(3)
del _boot, _PARK, micropython
