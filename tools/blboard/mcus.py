"""What each MCU offers under MicroPython: pins, timers, pulse generators and I2C blocks.

Sources: ports/rp2 and ports/esp32 of MicroPython 1.24.1 to 1.28, and ESP-IDF's GPIO tables.
"""

from collections.abc import Collection
from dataclasses import dataclass

LOGIC_V = 3.3


@dataclass(frozen=True)
class Mcu:
    label: str
    port: str
    gpios: Collection[int]
    adc: Collection[int]
    i2c_blocks: int
    channels: int  # for pulse trains
    channel_kind: str
    pwm_clock_hz: int
    timers: int = 0  # hardware timers; rp2 has virtual ones without limit
    pwm_bits: int = 16
    flash: Collection[int] = ()
    input_only: Collection[int] = ()
    strapping: Collection[int] = ()
    module_pins: Collection[int] = ()  # free on the chip, but taken on common modules
    module_use: str = ""
    uart: Collection[int] = ()
    usb: Collection[int] = ()
    slices_halted_by_soft_reset: int = 0
    adc_least_v: float = 0
    adc_full_v: float = LOGIC_V
    pulse_counters: int = 0  # behind machine.Encoder
    wifi_adc: Collection[int] = ()  # ADC2, which Wi-Fi takes
    radio_pins: Collection[int] = ()  # on a module whose radio is a chip of its own
    weak_pull_downs: bool = False  # RP2350 erratum E9


def _span(first: int, last: int) -> set[int]:
    return set(range(first, last + 1))


_ESP32_ADC_FULL_V = 3.1  # at the widest attenuation
_PICO_PINS = {23, 24, 25, 29}
_PICO_USE = "is used on a Pico's own circuit board, and is not on its header"

# Wi-Fi takes a state machine in the highest PIO block, so only the first block's four are used.
# Up to MicroPython 1.26 the last RMT channel belongs to machine.bitstream.
MCUS = {
    "rp2040": Mcu(
        label="RP2040",
        port="rp2",
        gpios=_span(0, 29),
        adc=_span(26, 29),
        i2c_blocks=2,
        channels=4,
        channel_kind="state machine",
        pwm_clock_hz=125_000_000,
        module_pins=_PICO_PINS,
        module_use=_PICO_USE,
        slices_halted_by_soft_reset=4,
        radio_pins=_PICO_PINS,
    ),
    # The RP2350A, as on a Pico 2.
    "rp2350": Mcu(
        label="RP2350",
        port="rp2",
        gpios=_span(0, 29),
        adc=_span(26, 29),
        i2c_blocks=2,
        channels=4,
        channel_kind="state machine",
        pwm_clock_hz=150_000_000,
        module_pins=_PICO_PINS,
        module_use=_PICO_USE,
        slices_halted_by_soft_reset=6,
        radio_pins=_PICO_PINS,
        weak_pull_downs=True,
    ),
    "esp32": Mcu(
        label="ESP32",
        port="esp32",
        gpios=_span(0, 19) | _span(21, 23) | _span(25, 27) | _span(32, 39),
        adc={0, 2, 4} | _span(12, 15) | _span(25, 27) | _span(32, 39),
        i2c_blocks=2,
        channels=7,
        channel_kind="RMT channel",
        pwm_clock_hz=80_000_000,
        timers=4,
        flash=_span(6, 11),
        input_only=_span(34, 39),
        strapping={0, 2, 5, 12, 15},
        module_pins={16, 17},
        module_use="is taken on modules with PSRAM",
        uart={1, 3},
        pulse_counters=8,
        adc_least_v=0.15,
        adc_full_v=_ESP32_ADC_FULL_V,
        wifi_adc={0, 2, 4} | _span(12, 15) | _span(25, 27),
    ),
    "esp32s3": Mcu(
        label="ESP32-S3",
        port="esp32",
        gpios=_span(0, 21) | _span(26, 48),
        adc=_span(1, 20),
        i2c_blocks=2,
        channels=3,
        channel_kind="RMT channel",
        pwm_clock_hz=80_000_000,
        timers=4,
        pwm_bits=13,
        flash=_span(26, 32),
        strapping={0, 3, 45, 46},
        module_pins=_span(33, 37),
        module_use="is taken on modules with octal flash or PSRAM",
        uart={43, 44},
        usb={19, 20},
        pulse_counters=4,
        adc_full_v=_ESP32_ADC_FULL_V,
        wifi_adc=_span(11, 20),
    ),
    "esp32c3": Mcu(
        label="ESP32-C3",
        port="esp32",
        gpios=_span(0, 21),
        adc=_span(0, 4),
        i2c_blocks=1,
        channels=1,
        channel_kind="RMT channel",
        pwm_clock_hz=80_000_000,
        timers=2,
        pwm_bits=13,
        flash=_span(12, 17),
        strapping={2, 8, 9},
        module_pins={11},
        module_use="powers the flash on most modules",
        uart={20, 21},
        usb={18, 19},
        adc_full_v=2.5,  # the end of its measurable range at that attenuation
    ),
}


def pwm_slice(gpio: int) -> int:
    """The rp2 PWM slice behind a pin. Its outputs share one frequency."""
    return gpio // 2 % 8


def i2c_block(sda: int, scl: int) -> int | None:
    """The rp2 I2C block that can reach both pins."""
    return {(0, 1): 0, (2, 3): 1}.get((sda % 4, scl % 4))


def format_numbers(numbers: Collection[int]) -> str:
    """Write a set of numbers as runs: "0 to 5, 12"."""
    firsts = sorted(n for n in numbers if n - 1 not in numbers)
    lasts = sorted(n for n in numbers if n + 1 not in numbers)
    runs = zip(firsts, lasts, strict=True)
    return ", ".join(str(a) if a == b else f"{a} to {b}" for a, b in runs)
