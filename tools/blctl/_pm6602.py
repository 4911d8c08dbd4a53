"""A PM6602's five registers in words, after section 5 of its datasheet."""

from collections.abc import Sequence

_STATUS_BITS = {0x01: "FAULT", 0x02: "thermal shutdown", 0x04: "over-current"}  # Table 11
_ROWS_DOWN = (None, "one row down", "rows down", "two or more rows down")
_THRESHOLDS = ("above 8 V", "above 3.3 V", "above 2 V", "not detected")  # Table 16


def register_rows(registers: Sequence[int]) -> list[tuple[str, str]]:
    level, control, status, identity, config = registers
    mode = "pwmi" if control & 0x02 else "smbus" if control & 0x04 else "dpst"  # Table 10
    flags = [
        "lit" if status & 0x08 else "dark",
        *(words for bit, words in _STATUS_BITS.items() if status & bit),
        _ROWS_DOWN[status >> 4 & 3],
    ]
    meanings = (
        f"brightness {level} of 255",
        f"switched {'on' if control & 0x01 else 'off'}, dimming by {mode}",
        ", ".join(filter(None, flags)),
        f"maker {identity >> 3 & 15}, revision {identity & 7}",  # Table 13
        f"shorted LEDs {_THRESHOLDS[config & 3]}",
    )
    return [
        (f"register {index}", f"0x{value:02X}: {meaning}")
        for index, (value, meaning) in enumerate(zip(registers, meanings, strict=True))
    ]
