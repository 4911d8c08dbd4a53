"""What to do with the row pins that a panel leaves over. Each chip wants something else."""

from blboard.chips import CHIPS


def unused_rows(chip: str, rows: int) -> str:
    """The advice for a panel with fewer rows than the chip has pins."""
    pins = CHIPS[chip].rows
    if chip == "pam2846":
        return _spare_channels(rows, pins)
    prefix = "FB" if chip == "pm6602" else "ROW"
    spare = f"{prefix}{pins}" if rows + 1 == pins else f"{prefix}{rows + 1} to {prefix}{pins}"
    if chip == "pm6602":
        return f"tie the unused {spare} to SGND (table 2); left open, a row reads as a fault"
    section = "9.3" if chip == "pm6600" else "5.3.3"
    return f"leave the unused {spare} open; MODE must be tied high, to AVCC ({section})"


def _spare_channels(rows: int, channels: int) -> str:
    reason = 'an open channel makes the loop unstable ("LED Open Protection")'
    if channels % rows == 0:
        each = channels // rows
        return (
            f"{reason}, so parallel {each} of the LED pins on each row; a row then takes {each} "
            "times the current that r_iset sets"
        )
    return (
        f"{reason}, and {rows} rows cannot share {channels} evenly. Rewire the LEDs as 1, 2, 3 "
        "or 6 rows, or give each spare channel a row of its own; parallel a spare channel only "
        "with a row that can take twice the current"
    )
