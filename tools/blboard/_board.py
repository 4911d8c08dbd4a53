"""A board once its file has been checked: every default filled in, in SI base units."""

from dataclasses import dataclass

OUTPUT_PINS = ("dim", "en", "vin", "mode")
BUS_PINS = ("sda", "scl")
BUTTON_PINS = ("up", "down", "power")
INPUT_PINS = (*BUTTON_PINS, "knob", "enable")


@dataclass(frozen=True)
class Light:
    """One backlight. A field that its chip or its dimming mode has no use for is None."""

    name: str
    chip: str
    dimming: str | None
    freq_hz: int | None
    min_on_time_s: float
    mode: str | None
    dim_active: str
    vin_active: str
    vin_settle_s: float
    boot: str
    on_fault: str
    max_brightness: float
    address: int | None
    rows: int
    enable_active: str
    button_step: float
    pins: dict[str, int]  # only the wired ones
    parts: dict[str, float]  # only the stated ones
    timer: int | None = None  # machine.Timer id
    channel: int | None = None  # PIO state machine or RMT channel
    bus: int | None = None  # hardware I2C block; None for SoftI2C


@dataclass(frozen=True)
class Board:
    """An MCU and the backlights wired to it."""

    name: str
    mcu: str
    watchdog_s: float | None
    backlights: tuple[Light, ...]
    watchdog_timer: int | None = None
