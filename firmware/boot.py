# backlight-controller boot.py
"""Make the pins safe, start the board and leave `bl` at the prompt. Your code goes in main.py."""

import micropython

# `blctl build` writes the board's power-down here, as (gpio, level, wait_us). A soft reset leaves
# EN high while DIM may freeze, so this must work even with the library or board.json missing.
_PARK = ()


def _boot(park: tuple) -> tuple:
    import sys

    # Each import of a built-in module would first search every folder of the path.
    path, sys.path[:] = sys.path[:], [".frozen"]
    from time import sleep_us

    from machine import Pin, mem32  # noqa: F401

    kept: dict = {}  # The place of each backlight that is still lit, by its pins.
    # `blctl build` writes a test for each of them here.
    try:
        for gpio, level, wait_us in park:
            if gpio not in kept:
                Pin(gpio, Pin.OUT, value=level)
            sleep_us(wait_us)
        sys.path[:] = path
        import backlight  # noqa: F401  # Its modules are then found without the path.

        sys.path[:] = [".frozen"]
        from backlight.board import start

        return start(tuple(kept.values()))
    except Exception:
        for gpio, level, wait_us in park:
            Pin(gpio, Pin.OUT, value=level)
            sleep_us(wait_us)
        raise
    finally:
        sys.path[:] = path


try:
    micropython.kbd_intr(-1)  # A Ctrl-C would leave the power-down half done.
    bl, backlights = _boot(_PARK)
except Exception as error:
    print("backlight: not started: %r. Run `blctl flash BOARD` on your PC." % error)
finally:
    micropython.kbd_intr(3)
del _boot, _PARK, micropython
