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


def start(running: tuple = ()) -> tuple[Backlight, dict[str, Backlight]]:
    """Start the board. Returns its first backlight, and all of them by name.

    `running` has the places of the backlights that boot.py found lit, and left alone.
    """
    board = _read()
    configs = board["backlights"]
    background, settings = Background(configs[0]["light"].get("timer")), Settings()
    lights: list[Backlight] = []
    wanted = []
    try:
        for place, config in enumerate(configs):
            name = config["chip"]
            driver = getattr(
                __import__("backlight.chips." + name, None, None, ("",)), name.upper()
            )
            chip = driver(is_running=place in running, **config["driver"])
            chip.memo = port.open_memo(place)
            light = Backlight(
                chip,
                name=config["name"],
                background=background,
                save=settings.save,
                is_running=place in running,
                **config["light"],
            )
            lights.append(light)
            wanted.append(_prepare(light, config, settings))
        if "watchdog" in board:
            from backlight.watchdog import start_watchdog

            start_watchdog(board["watchdog"]["timeout_ms"], background)
    except Exception:
        for light in lights:
            light.deinit()
        raise

    for place, light in enumerate(lights):
        _switch(light, configs[place], wanted[place], place in running)

    _add_services(board, lights, background, settings)
    return lights[0], {light.name: light for light in lights}


def _add_services(
    board: "Config", lights: list[Backlight], background: Background, settings: Settings
) -> None:
    """All that can wait until the light is on."""
    if board.get("autosave", True):
        settings.holds.append(port.watch_flash())
        settings.start_autosave(background)
    for light, config in zip(lights, board["backlights"]):
        if "ddc" in config:
            from backlight.controls.ddc import DDC

            ddc = DDC(light, config.get("fade_ms"), is_allowed=light.is_enabled, **config["ddc"])
            settings.holds.append(ddc.is_busy)
    if "mqtt" in board:
        from backlight.controls.mqtt import start_mqtt

        start_mqtt(board, lights, background)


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


def _prepare(light: Backlight, config: "Config", settings: Settings) -> bool:
    """Restore its state and add its controls. Returns whether it starts on."""
    boot, on = config["boot"], settings.restore(light, config)
    if on is None or not boot.startswith("restore"):
        on = boot.endswith("on")
    if "inputs" in config or "follow" in config:
        from backlight.controls.inputs import add_inputs

        on = add_inputs(light, config, on)
    return on


def _switch(light: Backlight, config: "Config", on: bool, is_running: bool) -> None:
    delay_ms = 0 if is_running else config.get("on_delay_ms", 0)
    light.hold_dark(delay_ms)
    try:
        if on:  # A fade, however short, does not keep the prompt waiting for the delay.
            light.on(0 if is_running else config.get("fade_ms") or min(delay_ms, 1))
        else:
            light.off()
    except BacklightError:  # It is in the fault log, and the prompt is the way to read that.
        pass
    memo = light.chip.memo
    if memo and not memo.was_unsaved:  # Starting is no change.
        memo.mark_saved()
