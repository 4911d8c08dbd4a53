"""A board once its file has been checked: every default filled in, in SI base units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

WAIT_MAX_US = 2_000_000  # the longest that a step of a power sequence may take
LEVELS = ("high", "low")
VIN_FIRST = "vin, dim, en"
DIM_FIRST = "dim, vin, en"


@dataclass(frozen=True)
class Follow:
    """A video board's dimming output: a duty from 0 to 1 if "pwm", volts if "analog"."""

    kind: str
    low: float  # the input for least light
    high: float  # and for most
    channel: int | None = None  # the PIO state machine that times a PWM


@dataclass(frozen=True)
class Mqtt:
    broker: str
    port: int = 1883
    discovery_prefix: str = "homeassistant"


@dataclass(frozen=True)
class OwnDriver:
    """A driver class of the user's."""

    module: str
    class_name: str
    source: bytes = field(repr=False)
    arguments: Mapping[str, Any]  # beyond those that any generic panel's driver gets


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
    timer: int | None = None  # machine.Timer id, the same for the whole board
    channel: int | None = None  # PIO state machine or RMT channel
    bus: int | None = None  # hardware I2C block; None for SoftI2C
    freq_range_hz: tuple[int, int] | None = None  # what a generic panel allows
    power_order: str | None = None  # of a generic panel
    en_active: str = "high"
    # Each of these is None unless stated.
    min_duty: float | None = None  # percent
    lowest_freq_hz: int | None = None
    on_delay_s: float | None = None
    off_delay_s: float | None = None
    fade_s: float | None = None
    default_brightness: float | None = None
    follow: Follow | None = None
    ddc_block: int | None = None  # hardware I2C block; None on an ESP32
    # What the file says, whether or not it has an effect.
    stated: frozenset[str] = field(default=frozenset(), compare=False)
    stated_timer: int | None = field(default=None, compare=False)
    # The settings of each control that has no field above, by its key in board.json.
    controls: Mapping[str, Any] = field(default_factory=dict)
    # Each of these is None unless stated, too.
    max_duty: float | None = None  # percent
    dim_settle_s: float | None = None
    own_driver: OwnDriver | None = None

    @property
    def is_on_bus(self) -> bool:
        """Whether the SMBus is in charge of the chip."""
        return "sda" in self.pins and self.dimming != "pins"


@dataclass(frozen=True)
class Board:
    """An MCU and the backlights wired to it."""

    name: str
    mcu: str
    watchdog_s: float | None
    backlights: tuple[Light, ...]
    watchdog_timer: int | None = None
    autosave: bool = True
    mqtt: Mqtt | None = None
