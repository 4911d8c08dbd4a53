"""The things that Home Assistant shows of a backlight: what each says, and what its commands do."""

from micropython import const

from backlight.controls.mqtt.commands import FULL_SCALE, number, parse, switch_state, word
from backlight.controls.mqtt.wait import Wait

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.light import Backlight

_LIMIT_NAME = "mqtt"
_NO_LIMIT = const(100)
_LEAST_FADE_MS = const(2)  # A limit with less would wait here for the chip's power sequence.
_READING_SPACING_MS = const(10_000)
_UNTOLD = ""  # No state or reading equals it.


class Entity:
    """`place` names the backlight in a topic. `config` is its entry in board.json."""

    component = ""  # Its kind, in Home Assistant's word.
    label = ""  # What follows the backlight's name there.
    id_suffix = ""  # Tells apart two of one kind.
    state_leaf = command_leaf = ""  # The ends of its topics, if it has them.
    options: "dict[str, Any]" = {}

    def __init__(self, light: "Backlight", place: str, config: "dict[str, Any]") -> None:
        self.light, self.place, self._config = light, place, config
        self._told: object = _UNTOLD

    def start_over(self) -> None:
        self._told = _UNTOLD

    def news(self) -> str | None:
        """Its state, if that has not been told yet."""
        self._told, told = self.state(), self._told
        return None if self._told == told else self._told

    def state(self) -> str | None:
        return None

    def obey(self, payload: bytes) -> None:
        """Raises a ValueError that names what is wrong with it."""


class Light(Entity):
    """On or off says what shows, and the slider what is chosen. In a fade, both say where it ends."""

    component, state_leaf, command_leaf = "light", "state", "set"
    # Neither color_mode nor supported_color_modes suits both old and new releases.
    options = {"schema": "json", "brightness": True, "flash": False}

    def state(self) -> str:
        light = self.light
        if light.is_dark():
            return '{"state":"OFF"}'
        brightness = round(FULL_SCALE * (light.preset() or 0) / light.max_brightness())
        return '{"state":"ON","brightness":%d}' % min(max(brightness, 1), FULL_SCALE)

    def obey(self, payload: bytes) -> None:
        light = self.light
        state, brightness, ms = parse(payload)
        on = light.is_dark() if state == "toggle" else state == "on"
        if on and brightness is not None:
            light.request(light.max_brightness() * (brightness / FULL_SCALE), True, ms=ms)
        else:
            light.request(on=on, ms=ms)


class Fault(Entity):
    component, label, state_leaf = "binary_sensor", " fault", "fault"
    options = {"device_class": "problem"}

    def state(self) -> str:
        return "ON" if self.light.state() in ("fault", "retrying") else "OFF"


class Retry(Entity):
    component, label, command_leaf = "button", " retry", "retry"
    options = {"device_class": "restart"}

    def obey(self, payload: bytes) -> None:
        if word(payload) != "press":
            raise ValueError("retry takes only PRESS")
        self.light.retry(wait=False)


class Limit(Entity):
    component, label, state_leaf, command_leaf = "number", " limit", "limit", "limit/set"
    options = {"min": 0, "max": _NO_LIMIT, "mode": "slider"}

    def state(self) -> str:
        return "%g" % self.light.limits().get(_LIMIT_NAME, _NO_LIMIT)

    def obey(self, payload: bytes) -> None:
        level = number("the limit", word(payload), _NO_LIMIT)
        ms = max(self._config.get("fade_ms", 0), _LEAST_FADE_MS)
        self.light.limit(_LIMIT_NAME, level if level < _NO_LIMIT else None, ms)


class Auto(Entity):
    component, label, state_leaf, command_leaf = "switch", " auto", "auto", "auto/set"

    def state(self) -> str:
        return "ON" if self.light.auto() else "OFF"

    def obey(self, payload: bytes) -> None:
        state = switch_state(word(payload))
        self.light.auto(not self.light.auto() if state == "toggle" else state == "on")


class Reading(Entity):
    """The entry of the light's `details` that `state_leaf` names. No listener hears of it."""

    component = "sensor"

    def __init__(self, light: "Backlight", place: str, config: "dict[str, Any]") -> None:
        super().__init__(light, place, config)
        self._spacing = Wait()

    def news(self) -> str | None:
        """It is asked at every poll, so it allocates only for news."""
        value = self.light.details.get(self.state_leaf)
        if not self._spacing.is_over() or value == self._told:
            return None
        self._told = value
        self._spacing.start(_READING_SPACING_MS)
        return str(value)  # Home Assistant shows "None" as unknown.


class Lux(Reading):
    label, id_suffix, state_leaf = " room light", "-lux", "lux"
    options = {
        "device_class": "illuminance",
        "unit_of_measurement": "lx",
        "state_class": "measurement",
    }


class Celsius(Reading):
    label, id_suffix, state_leaf = " temperature", "-celsius", "celsius"
    options = {
        "device_class": "temperature",
        "unit_of_measurement": "°C",
        "state_class": "measurement",
    }


def entities_of(light: "Backlight", place: str, config: "dict[str, Any]") -> list[Entity]:
    kinds: list[type[Entity]] = [Light, Fault, Retry, Limit]
    if "ambient" in config:
        kinds += [Auto, Lux]
    if "heat" in config:
        kinds += [Celsius]
    return [kind(light, place, config) for kind in kinds]
