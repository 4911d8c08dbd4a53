"""board.json: all that the firmware needs to know, with nothing left to derive or check."""

from dataclasses import asdict
from typing import Any

from ._board import Board, Light
from .chips import CHIPS
from .controls import controls_of
from .quantity import plain, round_up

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
    if light.max_duty is not None:
        settings["max_duty"] = plain(light.max_duty)
    entry: dict[str, Any] = {
        "name": light.name,
        "chip": light.chip,
        **CHIPS[light.chip].entry(light),
        "light": settings,
        "boot": light.boot,
    }
    if light.on_delay_s is not None:
        entry["on_delay_ms"] = round_up(light.on_delay_s * 1e3)
    if light.fade_s is not None:
        entry["fade_ms"] = round(light.fade_s * 1e3)
    for control in controls_of(light):
        if content := control.entry(light):
            entry.setdefault(control.name, {}).update(content)
    return entry
