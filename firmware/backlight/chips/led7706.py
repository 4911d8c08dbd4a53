"""ST LED7706, after datasheet revision 2."""

from backlight.chips.st import FaultPinChip


class LED7706(FaultPinChip):
    name = "led7706"

    # Table 6. With MODE high an open row leaves FAULT alone.
    row_causes = (
        "An open row, or a shorted LED (over 3.4 V on a row): check the panel and its cable",
        "Shorted LEDs (over 6 V on a row): check the panel",
    )
    heat_cause = "Overheating: the chip restarts by itself once it is 30 C cooler"  # 5.1.8
    low_mode_hint = ", and for 3.4 to 6 V on a row"
