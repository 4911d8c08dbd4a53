"""Carrying on after a soft reset, on an MCU whose scratch registers last through one.

boot.py leaves a backlight's pins alone if it may still be lit. Its memo says whether it is, and
holds any state that was not yet saved. A register that has a value of the user's is never written.
"""

from micropython import const

from backlight import mem32
from backlight.ports import port

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.light import Backlight

_MEMOS = const(4)
_OWNERS_REGISTER = const(7)  # Says whose the memos are, as a new board file can reorder them.

# A memo's fields, from bit 0. The boot.py of 1.1.0 looks for TAG and _LIT where they are.
_UNSAVED_LIGHTNESS = const((1 << 18) - 1)  # 0 once it is saved.
_DRIVER_SHIFT = const(18)
_DRIVER = const(63 << _DRIVER_SHIFT)
_ON = const(1 << 24)
_LIT = const(1 << 25)
_TAG_SHIFT = const(26)
TAG = const(0xB << _TAG_SHIFT)


class Memo:
    """One backlight's register. The attributes say what it held at start-up."""

    def __init__(self, address: int, may_be_lit: bool) -> None:
        self.address = address
        word = mem32[address]
        self.lightness, self.driver = word & _UNSAVED_LIGHTNESS, (word & _DRIVER) >> _DRIVER_SHIFT
        self.was_on, self.was_lit = bool(word & _ON), may_be_lit and bool(word & _LIT)

    # Each write is one statement with no jump, so no callback can come between its halves.

    def keep(self, light: "Backlight", is_unsaved: bool) -> None:
        choice, is_lit = light.choice, light.state() == "on"
        word = TAG | is_lit * _LIT | choice.kept_on * _ON | is_unsaved * choice.kept_lit
        mem32[self.address] = (mem32[self.address] & _DRIVER) | word

    def keep_driver(self, value: int) -> None:
        """Six bits that are the driver's own."""
        mem32[self.address] = (mem32[self.address] & ~_DRIVER) | TAG | value << _DRIVER_SHIFT


def open_memos(configs: "list[dict[str, Any]]", spared: tuple) -> dict[int, Memo]:
    """By the backlight's place in the board file. `spared` has those that boot.py left alone."""
    first = port.SCRATCH_ADDRESS
    if first is None or not is_ours(first + 4 * _OWNERS_REGISTER):
        return {}
    owners = TAG | hash(" ".join([each["name"] + each["chip"] for each in configs])) & 0xFFFF
    memos = {}
    for place in range(_MEMOS):
        address = first + 4 * place
        if is_ours(address):
            if mem32[first + 4 * _OWNERS_REGISTER] != owners:
                mem32[address] = 0
            if place < len(configs):
                memos[place] = Memo(address, place in spared)
    mem32[first + 4 * _OWNERS_REGISTER] = owners
    return memos


def is_ours(address: int) -> bool:
    """Whether a register is unused, or has our tag."""
    return mem32[address] == 0 or mem32[address] >> _TAG_SHIFT == TAG >> _TAG_SHIFT
