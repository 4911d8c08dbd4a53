"""From board.json to running backlights. This is the only place that wires things together."""

import json

from micropython import const

from backlight import BacklightError
from backlight.background import Background
from backlight.light import Backlight
from backlight.ports import port
from backlight.settings import Settings

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    Config = dict[str, Any]

_FORMAT = const(1)


def start() -> tuple[Backlight, dict[str, Backlight]]:
    """Start the board. Returns its first backlight, and all of them by name."""
    board = _read()
    configs = board["backlights"]
    background, settings = Background(configs[0]["light"].get("timer")), Settings()
    lights: list[Backlight] = []
    try:
        for config in configs:
            lights.append(_build(config, background, settings))
        wanted = [_prepare(light, config, settings) for light, config in zip(lights, configs)]
        if "watchdog" in board:
            from backlight.watchdog import start_watchdog

            start_watchdog(board["watchdog"]["timeout_ms"], background)
    except Exception:
        for light in lights:
            light.deinit()
        raise

    for light, on in zip(lights, wanted):
        try:
            if on:
                light.on()
        except BacklightError:  # It is in the fault log, and the prompt is the way to read that.
            pass

    # What follows can wait until the light is on.
    if board.get("autosave", True):
        settings.holds.append(port.watch_flash())
        settings.start_autosave(background)
    return lights[0], {light.name: light for light in lights}


def _read() -> "Config":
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


def _build(config: "Config", background: Background, settings: Settings) -> Backlight:
    name = config["chip"]
    driver = getattr(__import__("backlight.chips." + name, None, None, ("",)), name.upper())
    chip = driver(**config["driver"])
    return Backlight(
        chip, name=config["name"], background=background, save=settings.save, **config["light"]
    )


def _prepare(light: Backlight, config: "Config", settings: Settings) -> bool:
    """Restore its settings and add its inputs. Returns whether it starts on."""
    was_on = settings.restore(light, config)
    on = bool(was_on) if config["boot"] == "restore" else config["boot"] == "on"
    if "inputs" in config:
        from backlight.controls.inputs import add_inputs

        on = add_inputs(light, config["inputs"], on)
    return on
