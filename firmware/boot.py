# backlight-controller boot.py
"""Make the pins safe, start the board and leave `bl` at the prompt. Your code goes in main.py."""

import micropython

# `blctl build` writes the board's power-down here, as (gpio, level, wait_us). A soft reset leaves
# EN high while DIM may freeze, so this must work even with the library or board.json missing.
_PARK = ()
# And for each backlight that may stay lit through a soft reset: its place, the addresses of its
# memo and of its PWM slice, its DIM pin, and its switches with their off levels.
_KEEP = ()


def _boot(park: tuple, keep: tuple) -> tuple:
    import sys

    # Each import of a built-in module would first search every folder of the path.
    path, sys.path[:] = sys.path[:], [".frozen"]
    from time import sleep_us

    from machine import Pin, mem32

    def power_down(spared: list) -> None:
        for gpio, level, wait_us in park:
            if gpio not in spared:
                Pin(gpio, Pin.OUT, value=level)
            sleep_us(wait_us)

    running, spared = [], []
    try:
        for place, memo, pwm, dim, switches in keep:
            is_lit = mem32[memo] >> 25 == 0x17 and (not pwm or mem32[pwm] & 1)
            if is_lit and all(Pin(gpio)() != switches[gpio] for gpio in switches):
                running.append(place)
                spared += [dim] + list(switches)
        power_down(spared)

        sys.path[:] = path
        import backlight  # noqa: F401  # Its modules are then found without the path.

        sys.path[:] = [".frozen"]
        from backlight.board import start

        return start(tuple(running))
    except Exception:
        power_down([])
        raise
    finally:
        sys.path[:] = path


try:
    micropython.kbd_intr(-1)  # A Ctrl-C would leave the power-down half done.
    bl, backlights = _boot(_PARK, _KEEP)
except Exception as error:
    print("backlight: not started: %r. Run `blctl flash BOARD` on your PC." % error)
finally:
    micropython.kbd_intr(3)
del _boot, _PARK, _KEEP, micropython
