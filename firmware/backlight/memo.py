"""One word that lasts through a soft reset, so that a backlight can go on as it was."""

from machine import mem32
from micropython import const

# Its fields, from bit 0. boot.py knows a lit backlight by 0x17 in the bits from _ON up.
_LIGHTNESS = const((1 << 18) - 1)
_DRIVER_SHIFT = const(18)
_DRIVER = const(63 << _DRIVER_SHIFT)
_UNSAVED = const(1 << 24)
_ON = const(1 << 25)
_TAG_SHIFT = const(26)
_TAG = const(0xB)


class Memo:
    """Its attributes say what it held at start-up. A word that other code uses is left alone."""

    def __init__(self, address: int) -> None:
        self._address = address
        word = mem32[address]
        self.is_ours = not word or word >> _TAG_SHIFT == _TAG
        self.lightness, self.driver = word & _LIGHTNESS, (word & _DRIVER) >> _DRIVER_SHIFT
        self.was_on, self.was_unsaved = bool(word & _ON), bool(word & _UNSAVED)

    # Each write is one statement with no jump, so no callback can come between its halves.

    def keep(self, lightness: int, is_on: bool) -> None:
        word = (_TAG << _TAG_SHIFT | _UNSAVED) | is_on * _ON | lightness
        mem32[self._address] = (mem32[self._address] & _DRIVER) | word

    def keep_driver(self, value: int) -> None:
        """Six bits that are the driver's own."""
        word = (_TAG << _TAG_SHIFT) | (value << _DRIVER_SHIFT)
        mem32[self._address] = (mem32[self._address] & (_ON | _UNSAVED | _LIGHTNESS)) | word

    def mark_saved(self) -> None:
        mem32[self._address] &= ~_UNSAVED
