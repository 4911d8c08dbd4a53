"""board.json: all that the firmware needs to know, with nothing left to derive or check."""

import math
from dataclasses import asdict
from typing import Any

from ._board import Board, Light
from .controls import controls_of
from .derived import en_fall_us, has_en_filter, row_current_a, start_us
from .quantity import plain

_FORMAT = 1


def board_json(board: Board) -> dict[str, Any]:
    """The content of board.json."""
    content: dict[str, Any] = {"format": _FORMAT, "name": board.name, "mcu": board.mcu}
    if board.watchdog_s:
        timeout_ms = round(board.watchdog_s * 1e3)
        content["watchdog"] = {"timeout_ms": timeout_ms, "timer": board.watchdog_timer}
    if not board.autosave:
        content["autosave"] = False
    if board.mqtt:
        content["mqtt"] = asdict(board.mqtt)
    content["backlights"] = [_backlight(light) for light in board.backlights]
    return content


def _backlight(light: Light) -> dict[str, Any]:
    settings = {
        "on_fault": light.on_fault,
        "max_brightness": plain(light.max_brightness),
        "timer": light.timer,
    }
    if light.default_brightness is not None:
        settings["default_brightness"] = plain(light.default_brightness)
    entry: dict[str, Any] = {
        "name": light.name,
        "chip": light.chip,
        "driver": _driver(light),
        "light": settings,
        "boot": light.boot,
    }
    if light.on_delay_s is not None:
        entry["on_delay_ms"] = _round_up(light.on_delay_s * 1e3)
    if light.fade_s is not None:
        entry["fade_ms"] = round(light.fade_s * 1e3)
    for control in controls_of(light):
        if content := control.entry(light):
            entry.setdefault(control.name, {}).update(content)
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
        "min_duty": None if light.min_duty is None else plain(light.min_duty),
        "lowest_freq": light.lowest_freq_hz,
        "off_delay_us": None if light.off_delay_s is None else _round_up(light.off_delay_s * 1e6),
    }
    driver: dict[str, Any] = {
        name: value for name, value in arguments.items() if value is not None
    }
    if light.freq_range_hz:
        driver["min_freq"], driver["max_freq"] = light.freq_range_hz
        driver.update(power_order=light.power_order, en_active=light.en_active)
    if "mode" in light.pins:
        driver["rows"] = light.rows
    if light.chip in ("pm6600", "led7706") or has_en_filter(light):
        driver.update(en_fall_us=en_fall_us(light), start_us=start_us(light))
    if "sda" in light.pins:
        return {**driver, "bus": light.bus, "address": light.address}
    return driver


def _round_up(least: float) -> int:
    """The next whole number, but for the noise of binary fractions."""
    return math.ceil(round(least, 6))
