"""From board.json to running backlights. This is the only place that wires things together."""

import json

import machine
from micropython import const

from backlight import BacklightError
from backlight._settings import Settings
from backlight.light import Backlight
from backlight.ports import port

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_FORMAT = const(1)
_PATH = const("/board.json")

_feeder: object = None  # On rp2, a timer that nothing refers to is collected.


def start() -> tuple[Backlight, dict[str, Backlight]]:
    """Start the board. Returns its first backlight, and all of them by name."""
    board = _read()
    settings = Settings()
    started: list[tuple[Backlight, bool]] = []
    try:
        for config in board["backlights"]:
            started.append(_build(config, settings))
        if "watchdog" in board:
            _start_watchdog(**board["watchdog"])
    except Exception:
        for backlight, _ in started:
            backlight._settings = None
            backlight.deinit()
        raise

    for backlight, on in started:
        try:
            if on:
                backlight.on()
        except BacklightError:  # It is in the fault log, and the prompt is the way to read that.
            pass
        backlight._control.save_in_ms = 0  # The user has changed nothing yet.
    return started[0][0], {backlight._name: backlight for backlight, _ in started}


def _read() -> "dict[str, Any]":
    try:
        with open(_PATH) as file:
            board = json.load(file)
        found, mcu, _ = board["format"], board["mcu"], board["backlights"][0]
    except Exception:
        raise BacklightError("board.json is missing or damaged")
    if found != _FORMAT:
        raise BacklightError("board.json has format %r, newer than this firmware's 1" % found)
    if mcu != port.MCU:
        raise BacklightError("board.json is for %r, and this is an %s" % (mcu, port.MCU))
    return board


def _build(config: "dict[str, Any]", settings: Settings) -> tuple[Backlight, bool]:
    name = config["chip"].upper()
    driver = getattr(__import__("backlight.chips." + config["chip"], None, None, (name,)), name)
    try:
        on, level, options = settings.recall(config)
        chip = driver(**dict(config["driver"], **options))
    except Exception as error:  # If it is not the settings, the second try raises it again.
        settings.discard(config["name"], error)
        on, level = False, None
        chip = driver(**config["driver"])

    backlight = Backlight(chip, name=config["name"], **config["light"])
    settings.keep(backlight, config)
    control = backlight._control
    if level is not None:
        control.last_lit = min(control.lightness_of(level), control.ceiling)
    if config["boot"] != "restore":
        on = config["boot"] == "on"
    if "inputs" in config:
        from backlight._inputs import Inputs

        on = Inputs(backlight, **config["inputs"]).start(on)
    return backlight, on


def _start_watchdog(timeout_ms: int, timer: int) -> None:
    """A soft interrupt feeds it, so it bites when background work can no longer run."""
    global _feeder
    watchdog = machine.WDT(timeout=timeout_ms)
    _feeder = machine.Timer(timer, period=timeout_ms // 8, callback=lambda _: watchdog.feed())
