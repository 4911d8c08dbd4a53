"""Hold the knob, the video board's lines and the network against the MCU."""

from collections.abc import Iterator

from blboard import Board, Light
from blboard.mcus import Mcu, format_numbers

from .finding import Finding, note, warning


def control_findings(light: Light, mcu: Mcu) -> Iterator[Finding]:
    yield from _analog_inputs(light, mcu)
    if "enable" in light.pins:
        yield from _enable(light, mcu)
    if "ddc_sda" in light.pins:
        yield _ddc(light, mcu)


def network_findings(board: Board, mcu: Mcu) -> Iterator[Finding]:
    if board.mqtt and mcu.port == "rp2":
        message = "needs a board with Wi-Fi, such as a Pico W or Pico 2 W, and its own MicroPython"
        yield Finding("note", None, "mqtt", message)


def _analog_inputs(light: Light, mcu: Mcu) -> Iterator[Finding]:
    roles = ["knob"]
    if light.follow and light.follow.kind == "analog":
        roles.append("follow")
        top_v = max(light.follow.low, light.follow.high)
        if top_v > mcu.adc_full_v:
            yield warning(
                light,
                "follow_range",
                f"the {mcu.label} reads only to {mcu.adc_full_v} V, so the end at {top_v:.3g} V "
                f'is never reached; end at "{mcu.adc_full_v} V" or below',
            )
    for role in roles:
        if light.pins.get(role) in mcu.wifi_adc:
            yield warning(
                light,
                f"pins.{role}",
                f"GPIO {light.pins[role]} is on ADC2, which cannot be read while Wi-Fi is on; "
                f"GPIO {format_numbers({*mcu.adc} - {*mcu.wifi_adc})} are on ADC1",
            )


def _enable(light: Light, mcu: Mcu) -> Iterator[Finding]:
    lacks_en = "en" not in light.pins and not light.is_on_bus
    has_video_board = "enable_active" in light.stated or light.pins.keys() & {"follow", "ddc_sda"}
    if lacks_en and not has_video_board:
        yield warning(
            light,
            "pins.enable",
            "did you mean en, the output to the backlight? enable is an input from a video "
            "board, and the light stays off without its signal; state enable_active to confirm it",
        )
    if mcu.weak_pull_downs and light.enable_active == "high":
        yield warning(
            light,
            "pins.enable",
            f"an early {mcu.label}'s own pull-down may not hold this low with the video board "
            "unplugged (erratum E9); fit 8.2k or less to ground",
        )


def _ddc(light: Light, mcu: Mcu) -> Finding:
    if mcu.port == "rp2":
        message = "DDC needs MicroPython 1.26 or later, and a level shifter from 5 V to 3.3 V"
        return note(light, "pins.ddc_sda", message)
    return warning(
        light,
        "pins.ddc_sda",
        f"DDC will not work: on the {mcu.label}, MicroPython has no I2C target that can answer "
        "requests; the light works without it, and an RP2040 or RP2350 can do both",
    )
