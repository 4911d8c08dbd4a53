"""ST LED7706, after datasheet revision 2."""

from backlight.chips._st import FaultPinChip


class LED7706(FaultPinChip):
    _name = "led7706"

    # Table 6. With MODE high an open row leaves FAULT alone.
    _ROW_CAUSES = (
        "An open row, or a shorted LED (over 3.4 V on a row): check the panel and its cable",
        "Shorted LEDs (over 6 V on a row): check the panel",
    )
    _HEAT_CAUSE = "Overheating: the chip restarts by itself once it is 30 C cooler"  # 5.1.8
