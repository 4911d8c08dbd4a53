"""From board.json to running backlights. This is the only place that wires things together."""

import json

from micropython import const

from backlight import BacklightError
from backlight.ports import port
from backlight.scale import DEFAULT_LEVEL, Scale
from backlight.settings import Settings, load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.background import Background
    from backlight.chips import Chip
    from backlight.light import Backlight

    Config = dict[str, Any]

_FORMAT = const(1)


def start(running: tuple = ()) -> "tuple[Backlight, dict[str, Backlight]]":
    """Start the board. Returns its first backlight, and all of them by name.

    `running` has the places of the backlights that boot.py found lit, and left alone.
    """
    board = _read()
    configs, settings = board["backlights"], Settings()
    chips: list[Chip] = []
    try:
        for place, config in enumerate(configs):
            chips.append(_open_chip(config, place, place in running))
            if place not in running and _light_early(chips[place], config):
                running += (place,)

        # Loading these takes a third of the start-up, so the light does not wait for them.
        from backlight.background import Background
        from backlight.light import Backlight

        background = Background(configs[0]["light"].get("timer"))
        lights, wanted = [], []
        for place, config in enumerate(configs):
            light = Backlight(
                chips[place],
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
        for chip in chips:
            chip.deinit()
        raise

    for place, light in enumerate(lights):
        _switch(light, configs[place], wanted[place], place in running)

    _add_services(board, lights, background, settings)
    return lights[0], {light.name: light for light in lights}


def _open_chip(config: "Config", place: int, is_running: bool) -> "Chip":
    name = config["chip"]
    driver = getattr(__import__("backlight.chips." + name, None, None, ("",)), name.upper())
    chip = driver(is_running=is_running, **config["driver"])
    chip.memo = port.open_memo(place)
    return chip


def _light_early(chip: "Chip", config: "Config") -> bool:
    """Light the chip if its stored level is all that has a say. Returns whether it did."""
    inputs, limits = config.get("inputs", ()), config["light"]
    if "enable" in inputs or "knob" in inputs or "follow" in config:
        return False
    if config.get("fade_ms") or config.get("on_delay_ms") or (chip.memo and chip.memo.was_unsaved):
        return False
    try:
        on, level, options = load(config)
    except Exception:  # Restoring the settings reports it.
        return False
    if not _starts_on(config, on) or (options and dict(options) != chip.options()):
        return False
    if level is None:
        level = limits.get("default_brightness", DEFAULT_LEVEL)
    scale = Scale(chip.floor(), limits["max_brightness"])
    try:
        chip.reach(scale.light_of(scale.clamp(scale.lightness_of(level))))
    except BacklightError:  # Switching it on logs the fault.
        pass
    return True


def _starts_on(config: "Config", was_on: bool | None) -> bool:
    boot = config["boot"]
    return was_on if was_on is not None and boot.startswith("restore") else boot.endswith("on")


def _add_services(
    board: "Config", lights: "list[Backlight]", background: "Background", settings: Settings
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


def _prepare(light: "Backlight", config: "Config", settings: Settings) -> bool:
    """Restore its state and add its controls. Returns whether it starts on."""
    on = _starts_on(config, settings.restore(light, config))
    if "inputs" in config or "follow" in config:
        from backlight.controls.inputs import add_inputs

        on = add_inputs(light, config, on)
    return on


def _switch(light: "Backlight", config: "Config", on: bool, is_running: bool) -> None:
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
