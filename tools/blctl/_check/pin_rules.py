"""Hold a backlight's pins against the MCU. Pins that cannot work at all never get this far."""

from collections.abc import Iterator

from blboard import Light
from blboard.components import wired_pins
from blboard.findings import Finding, error, warning
from blboard.floor import pwm_freq_hz
from blboard.mcus import Mcu, format_numbers, pwm_slice
from blboard.pins import Pin

_ESP32_GLITCHING_INPUTS = (36, 39)  # ESP-IDF's GPIO notes: the ADC and Wi-Fi sleep disturb them


def pin_findings(light: Light, mcu: Mcu, uses_wifi: bool) -> Iterator[Finding]:
    for role, pin in wired_pins(light).items():
        key, gpio = f"pins.{role}", light.pins[role]
        if uses_wifi and gpio in mcu.radio_pins:
            yield warning(light, key, f"GPIO {gpio} runs a Pico W's radio, which [mqtt] needs")
        else:
            yield from _other_duties(light, key, gpio, mcu)
        yield from _shortcomings(light, key, gpio, pin, mcu)
    if mcu.port == "rp2":
        yield from _rp2_findings(light, mcu)


def _other_duties(light: Light, key: str, gpio: int, mcu: Mcu) -> Iterator[Finding]:
    if gpio in (mcu.usb or mcu.uart):
        yield error(light, key, f"GPIO {gpio} carries the console, which blctl and the REPL need")
    elif gpio in mcu.uart:
        yield warning(light, key, f"GPIO {gpio} carries the UART console and the boot messages")
    if gpio in mcu.strapping:
        yield warning(
            light,
            key,
            f"GPIO {gpio} is a strapping pin: a pull or a load on it can change how the "
            f"{mcu.label} boots",
        )
    if gpio in mcu.module_pins:
        yield warning(light, key, f"GPIO {gpio} {mcu.module_use}")


def _shortcomings(light: Light, key: str, gpio: int, pin: Pin, mcu: Mcu) -> Iterator[Finding]:
    if pin.pull is not None and gpio in mcu.input_only:
        rail = "3.3 V" if pin.pull else "ground"
        yield warning(light, key, f"GPIO {gpio} has no pull resistor; fit 10k to {rail}")
    if pin.has_interrupt and mcu.input_only and gpio in _ESP32_GLITCHING_INPUTS:
        yield warning(light, key, f"GPIO {gpio} sees false edges while the ADC or Wi-Fi is in use")
    if pin.is_analog and gpio in mcu.wifi_adc:
        yield warning(
            light,
            key,
            f"GPIO {gpio} is on ADC2, which cannot be read while Wi-Fi is on; "
            f"GPIO {format_numbers({*mcu.adc} - {*mcu.wifi_adc})} are on ADC1",
        )


def _rp2_findings(light: Light, mcu: Mcu) -> Iterator[Finding]:
    halted = mcu.slices_halted_by_soft_reset
    if pwm_freq_hz(light) and pwm_slice(light.pins["dim"]) < halted:
        safe = {gpio for gpio in mcu.gpios if pwm_slice(gpio) >= halted} - {*mcu.module_pins}
        yield warning(
            light,
            "pins.dim",
            f"a soft reset can freeze GPIO {light.pins['dim']} at full light until boot.py runs; "
            f"GPIO {format_numbers(safe)} keep running",
        )
    if "vin" in light.pins and light.vin_active == "low":
        yield warning(
            light,
            "vin_active",
            f"the {mcu.label} pulls its pins low in reset, which closes this switch; "
            "fit a pull-up of 10k or less to 3.3 V, never to the panel's supply. The switch needs "
            "a logic input, which a bare P-FET lacks",
        )
