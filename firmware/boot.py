# backlight-controller boot.py
"""Make the pins safe, start the board and leave `bl` at the prompt. Your code goes in main.py."""

import sys
from time import sleep_us

from machine import WDT, Pin, Timer, mem32
from micropython import kbd_intr

# `blctl build` fills these in. They must serve even with the library or board.json missing.
_PARK: tuple = ()
_LIT_SIGNS: tuple = ()
_FEED_TIMER: int | None = None


def _park(spared: list) -> None:
    """Power down by _PARK's (gpio, level, wait_us). A soft reset leaves EN high."""
    if _FEED_TIMER is not None:  # The board has a watchdog, which a soft reset leaves running.
        WDT(timeout=8000).feed()
    for gpio, level, wait_us in _PARK:
        if gpio not in spared:
            Pin(gpio, Pin.OUT, value=level)
        sleep_us(wait_us)


def _boot() -> tuple:
    """Spare each backlight that shows its _LIT_SIGNS: (place, {address: bits}, {gpio: level})."""
    places, gpios = [], []  # type: list[int], list[int]
    for place, masks, levels in _LIT_SIGNS:
        if all(mem32[address] & masks[address] for address in masks):
            if all(levels[gpio] in (None, Pin(gpio)()) for gpio in levels):
                places.append(place)
                gpios.extend(levels)
    _park(gpios)
    import backlight.board

    start = backlight.board.start
    del sys.modules["backlight.board"], backlight.board  # Its heap is free once it has run.
    return start(tuple(places))


try:
    kbd_intr(-1)  # A Ctrl-C would leave the power-down half done.
    bl, backlights = _boot()
except Exception as error:
    _park([])
    print("backlight: not started: %r. Run `blctl flash BOARD` on your PC." % error)
    if _FEED_TIMER is not None:  # Or the prompt would not last long enough for that.
        _feed = WDT(timeout=8000).feed
        _feeder = Timer(_FEED_TIMER, period=1000, callback=lambda _: _feed())
finally:
    kbd_intr(3)
del _boot, _park, _PARK, _LIT_SIGNS, _FEED_TIMER, sys, sleep_us, WDT, Pin, Timer, mem32, kbd_intr
