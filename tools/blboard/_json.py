"""board.json: all that the firmware needs to know, with nothing left to derive or check."""

from typing import Any

from ._board import INPUT_PINS, Board, Light
from ._derived import en_fall_us, has_en_filter, row_current_a, start_us

_FORMAT = 1


def board_json(board: Board) -> dict[str, Any]:
    """The content of board.json."""
    content: dict[str, Any] = {"format": _FORMAT, "name": board.name, "mcu": board.mcu}
    if board.watchdog_s:
        timeout_ms = round(board.watchdog_s * 1e3)
        content["watchdog"] = {"timeout_ms": timeout_ms, "timer": board.watchdog_timer}
    content["backlights"] = [_backlight(light) for light in board.backlights]
    return content


def _backlight(light: Light) -> dict[str, Any]:
    entry = {
        "name": light.name,
        "chip": light.chip,
        "driver": _driver(light),
        "light": {
            "on_fault": light.on_fault,
            "max_brightness": _plain(light.max_brightness),
            "timer": light.timer,
        },
        "boot": light.boot,
    }
    if inputs := {role: gpio for role, gpio in light.pins.items() if role in INPUT_PINS}:
        options = {"enable_active": light.enable_active, "step": _plain(light.button_step)}
        entry["inputs"] = {**inputs, **options}
    return entry


def _driver(light: Light) -> dict[str, Any]:
    """The keyword arguments of the chip's driver."""
    current_a = row_current_a(light)
    arguments = {
        **{role: light.pins.get(role) for role in ("dim", "en", "vin", "fault", "sda", "scl")},
        "mode_pin": light.pins.get("mode"),
        "mode": light.mode,
        "dimming": light.dimming,
        "freq": light.freq_hz,
        "min_on_ns": round(light.min_on_time_s * 1e9),
        "dim_active": light.dim_active,
        "vin_active": light.vin_active,
        "vin_settle_us": round(light.vin_settle_s * 1e6),
        "current_ma": current_a and round(current_a * 1e3, 2),
        "channel": light.channel,
    }
    driver = {name: value for name, value in arguments.items() if value is not None}
    if "mode" in light.pins:
        driver["rows"] = light.rows
    if light.chip in ("pm6600", "led7706") or has_en_filter(light):
        driver.update(en_fall_us=en_fall_us(light), start_us=start_us(light))
    if "sda" in light.pins:
        return {**driver, "bus": light.bus, "address": light.address}
    return driver


def _plain(number: float) -> float:
    """A whole number as an int, which costs the MCU no heap."""
    return int(number) if number == int(number) else number
