"""From board.json to running backlights. This is the only place that wires things together."""

import json
import sys

import machine
from micropython import const

import backlight
from backlight import BacklightError, _settings
from backlight.light import Backlight
from backlight.ports import port

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_FORMAT = const(1)


def start() -> tuple[Backlight, dict[str, Backlight]]:
    """Start the board. Returns its first backlight, and all of them by name."""
    board = _read()
    lights: list[Backlight] = []
    try:
        wishes = [_build(config, lights) for config in board["backlights"]]
        if "watchdog" in board:
            lights[0]._feeder = _watchdog(**board["watchdog"])  # type: ignore
    except Exception:
        for light in lights:
            light._control.save_in_ms = 0
            light.deinit()
        raise

    for light, on in zip(lights, wishes):
        try:
            if on:
                light.on()
        except BacklightError:  # It is in the fault log, and the prompt is the way to read that.
            pass
        light._control.save_in_ms = 0  # The user has changed nothing yet.

    port.Flash()
    for name in ("board", "_settings"):  # Their work is done, so give their heap back.
        if sys.modules.pop("backlight." + name, None):
            delattr(backlight, name)
    return lights[0], {light._name: light for light in lights}


def _read() -> "dict[str, Any]":
    try:
        with open("/board.json") as file:
            board = json.load(file)
        found = board["format"]
        if found == _FORMAT and board["mcu"] == port.MCU and board["backlights"]:
            return board
    except Exception:
        raise BacklightError("board.json is missing or damaged")
    if found != _FORMAT:
        raise BacklightError("board.json has format %r, newer than this firmware's 1" % (found,))
    raise BacklightError("board.json has no backlight for an " + port.MCU)


def _build(config: "dict[str, Any]", lights: list[Backlight]) -> bool:
    """Add one backlight to `lights`, and return whether it starts on."""
    name, wiring = config["chip"], config["driver"]
    driver = getattr(__import__("backlight.chips." + name, None, None, ("",)), name.upper())
    light = Backlight(driver(**wiring), name=config["name"], **config["light"])
    lights.append(light)
    on, inputs = _restore(light, config), config.get("inputs", {})

    # Where nothing restores on or off, switching must not wear the flash.
    restores = config["boot"] == "restore" and "enable" not in inputs
    light._defaults = restores, {"freq": wiring.get("freq"), "dimming": wiring.get("dimming")}
    light._group = lights
    on = on if restores else config["boot"] == "on"
    if inputs:
        from backlight._inputs import Inputs

        on = Inputs(light, **inputs).start(on)
    return on


def _restore(light: Backlight, config: "dict[str, Any]") -> bool:
    """Apply what is stored, and return whether the light was left on."""
    control, chip = light._control, light.chip
    try:
        on, level, options = _settings.load(config)
    except Exception as error:
        control.note = "the stored settings are damaged or too new (%r): using defaults" % error
        return False
    for key, value in options:
        try:
            if value != getattr(chip, key)():
                getattr(chip, key)(value)
        except BacklightError:  # It is set, and reaches the chip when the bus does.
            pass
        except Exception as error:
            control.note = "the stored %s no longer fits (%s)" % (key, error)
    if level is not None:
        control.last_lit = min(control.lightness_of(level), control.ceiling)
    return on


def _watchdog(timeout_ms: int, timer: int) -> machine.Timer:
    """A soft interrupt feeds it, so it bites when background work can no longer run."""
    watchdog = machine.WDT(timeout=timeout_ms)
    return machine.Timer(timer, period=timeout_ms // 8, callback=lambda _: watchdog.feed())
