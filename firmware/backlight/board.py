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

    from backlight.memo import Memo

    Config = dict[str, Any]

_FORMAT = const(1)
_MEMOS = const(4)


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
            memo = _open_memo(place, settings)
            lights.append(_build(config, background, settings, memo, place in running))
            wanted.append(_prepare(lights[-1], config, settings, memo))
        if "watchdog" in board:
            from backlight.watchdog import start_watchdog

            start_watchdog(board["watchdog"]["timeout_ms"], background)
    except Exception:
        for light in lights:
            light.deinit()
        raise

    for place, light in enumerate(lights):
        _switch(light, configs[place], wanted[place], place in running)
    for memo in settings.memos:
        if not memo.was_unsaved:  # Starting is no change.
            memo.mark_saved()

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

            settings.holds.append(DDC(light, _fade_ms(config), **config["ddc"]).is_busy)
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


def _open_memo(place: int, settings: Settings) -> "Memo | None":
    if not port.SCRATCH:
        return None
    from backlight.memo import Memo

    memo = Memo(port.SCRATCH + 4 * place) if place < _MEMOS else None
    if not (memo and memo.is_ours):
        return None
    settings.memos.append(memo)
    return memo


def _build(
    config: "Config",
    background: Background,
    settings: Settings,
    memo: "Memo | None",
    is_running: bool,
) -> Backlight:
    name = config["chip"]
    driver = getattr(__import__("backlight.chips." + name, None, None, ("",)), name.upper())
    chip = driver(is_running=is_running, **config["driver"])
    chip.memo = memo
    return Backlight(
        chip,
        name=config["name"],
        background=background,
        save=settings.save,
        is_running=is_running,
        **config["light"],
    )


def _prepare(light: Backlight, config: "Config", settings: Settings, memo: "Memo | None") -> bool:
    """Restore its state and add its inputs. Returns whether it starts on."""
    boot, was_on = config["boot"], settings.restore(light, config)
    if memo:
        was_on = memo.was_on if memo.was_unsaved else was_on
        light.recall(memo)
    if was_on is None or not boot.startswith("restore"):
        was_on = boot.endswith("on")
    if "inputs" in config or "follow" in config:
        from backlight.controls.inputs import add_inputs

        return add_inputs(light, config, _fade_ms(config), was_on)
    return was_on


def _switch(light: Backlight, config: "Config", on: bool, is_running: bool) -> None:
    delay_ms = 0 if is_running else config.get("on_delay_ms", 0)
    light.hold_dark(delay_ms)
    try:
        if not on:
            light.off()
        elif is_running:
            light.on()
        else:  # A fade, however short, does not keep the prompt waiting.
            light.on(config.get("fade_ms") or min(delay_ms, 1))
    except BacklightError:  # It is in the fault log, and the prompt is the way to read that.
        pass


def _fade_ms(config: "Config") -> int | None:
    """For a control, which must not wait for a power sequence as 0 would."""
    return max(config["fade_ms"], 1) if "fade_ms" in config else None
