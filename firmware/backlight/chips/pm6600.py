"""ST PM6600, after datasheet revision 7."""

from backlight.chips.st import FaultPinChip


class PM6600(FaultPinChip):
    name = "pm6600"

    # Table 8. With MODE high an open row shows only when it reconnects, as a short (9.5).
    row_causes = (
        "An open row, or shorted LEDs (over 8.2 V on a row): check the panel and its cable",
        "Shorted LEDs (over 8.2 V on a row), or a loose cable: check the panel and its connector",
    )
    heat_cause = "Overheating: let the chip cool, then cycle its supply"  # 7.8
