"""From board.json to running backlights. This is the only place that wires things together."""

from micropython import const

from backlight import BacklightError, json, started
from backlight.background import Background
from backlight.light import Backlight
from backlight.ports import port
from backlight.settings import Settings, Stored
from backlight.takeover import open_memos

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.chips import Chip

    Config = dict[str, Any]

_FORMAT = const(1)
# Modules in controls/, each named after its key in board.json. A later one overrules.
_CONTROLS = ("ambient", "knob", "follow", "enable", "buttons", "encoder", "heat", "idle")


def start(spared: tuple | None = None) -> "tuple[Backlight, dict[str, Backlight]]":
    """Start the board. Returns its first backlight, and all of them by name.

    boot.py has powered every backlight down but those at the places in `spared`, if it gives that.
    """
    board, settings = _read(), Settings()
    configs = board["backlights"]
    memos = open_memos(configs, spared or ())
    background = Background(configs[0]["light"].get("timer"))
    chips: list[Chip] = []
    lights: list[Backlight] = []
    try:
        for place, config in enumerate(configs):
            found = None if spared is None else "lit" if place in spared else "parked"
            ours = "backlight.chips.%s.%s" % (config["chip"], config["chip"].upper())
            chips.append(_find(config.get("driver_class", ours))(found=found, **config["driver"]))
            light = Backlight(
                chips[-1],
                name=config["name"],
                fade_ms=config.get("fade_ms", 0),
                background=background,
                settings=settings,
                **config["light"],
            )
            config["memo"] = memos.get(place)  # The controls find it here, and "auto" too.
            _restore(Stored(settings, light, config), settings, config)
            lights.append(light)
        if "watchdog" in board:
            from backlight.watchdog import start_watchdog

            start_watchdog(board["watchdog"]["timeout_ms"], background)
        for place, light in enumerate(lights):
            _light_up(light, configs[place], place in (spared or ()))
        _add_services(board, settings, background)
    except Exception:
        for chip in chips:
            try:
                chip.deinit()
            except Exception:  # boot.py still puts its pins at their off levels.
                pass
        for task in background.tasks:  # Or a driver that raises would be tried again for ever.
            if task.owner:
                task.close()
        raise
    started[:] = lights
    return started[0], {light.name: light for light in started}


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


def _find(path: str) -> "Any":
    module, name = path.rsplit(".", 1)
    return getattr(__import__(module, None, None, ("",)), name)


def _restore(stored: Stored, settings: Settings, config: "Config") -> None:
    light, memo = stored.light, config["memo"]
    on, level, config["auto"], options = stored.load(config["driver"])
    for key, value in sorted(options):  # A dimming mode comes before its frequency.
        try:
            if value != light.chip.options()[key]:
                getattr(light.chip, key)(value)
        except BacklightError:  # It is set, and reaches the chip when the bus does.
            pass
        except Exception as error:
            light.note = stored.note = "the stored %s no longer fits (%s)" % (key, error)
    if memo and memo.lightness:  # The state just before a soft reset counts.
        level = light.choice.scale.lit_level_of(memo.lightness)
        on, settings.is_unsaved = memo.was_on, True
    light.preset(level)
    is_restored = on is not None and config["boot"].startswith("restore")
    light.request(on=on if is_restored else config["boot"].endswith("on"))
    stored.initial_entry = stored.entry() if "follow" in config else None


def _light_up(light: Backlight, config: "Config", is_spared: bool) -> None:
    """Every control has its say before the chip is touched, so the first light is the right one."""
    added: Config = {}
    keys = set(config) | set(config.get("inputs", ()))
    for name in _CONTROLS:
        if name in keys or (name == "buttons" and keys & {"up", "down", "power"}):
            added[name] = _find("backlight.controls.%s.add" % name)(light, config, added)
    memo = config["memo"]
    is_lit = bool(memo and memo.was_lit)
    if memo:
        light.chip.resume(memo)
    if is_spared and not is_lit:
        light.chip.power.down()
    light.hold_dark(0 if is_lit else config.get("on_delay_ms", 0))
    light.start(0 if is_lit else config.get("fade_ms", 0))


def _add_services(board: "Config", settings: Settings, background: Background) -> None:
    """All that can wait until the light is on."""
    if board.get("autosave", True):
        from backlight.autosave import Autosave

        settings.autosave = Autosave(settings, background)
    for stored, config in zip(settings.stored, board["backlights"]):
        stored.on_notice(stored.light, True)
        stored.light.add_listener(stored.on_notice)
        if "ddc" in config:
            from backlight.controls.ddc import DDC

            DDC(stored.light, config.get("fade_ms"), settings.autosave, **config["ddc"])
    if "mqtt" in board:
        from backlight.controls.mqtt import start_mqtt

        start_mqtt(board, [stored.light for stored in settings.stored], background)
