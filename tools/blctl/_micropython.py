"""Which MicroPython the firmware runs on."""

import re

OLDEST = (1, 24, 1)


def version_text(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))


def mcu_of(machine: str) -> str | None:
    """A board file's word for the MCU in "Generic ESP32S3 module with ESP32-S3"."""
    name = machine.rpartition(" with ")[2].lower().replace("-", "")
    match = re.match(r"rp2040|rp2350|esp32(?:[schp]\d)?", name)
    return match[0] if match else None
