"""What a light sensor's control remembers through a soft reset, in a scratch register of its own."""

from machine import mem32
from micropython import const

from backlight.ports import port
from backlight.takeover import TAG, is_ours

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.takeover import Memo

# In bytes from a backlight's own register. The first two backlights get registers 5 and 6.
_OFFSET = const(4 * 5)
_LAST_OFFSET = const(4 * 6)


class SensorMemo:
    """`found` is what was last kept, or None if the board starts afresh."""

    def __init__(self, memo: "Memo | None") -> None:
        self.found: tuple[int, bool, bool] | None = None
        self._address: int | None = None
        if memo is None or port.SCRATCH_ADDRESS is None:
            return
        address = memo.address + _OFFSET
        if address <= port.SCRATCH_ADDRESS + _LAST_OFFSET and is_ours(address):
            self._address, word = address, mem32[address]
            if word and (memo.was_lit or memo.lightness):
                self.found = (word - TAG) >> 2, bool(word & 2), bool(word & 1)

    def keep(self, centre_clx: int, is_held: bool, is_on: bool) -> None:
        """Full sunlight takes 24 bits, which is all that the tag and the flags leave."""
        if self._address is not None:
            mem32[self._address] = TAG | centre_clx << 2 | is_held << 1 | is_on
