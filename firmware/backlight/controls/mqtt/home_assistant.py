"""What Home Assistant is told, and what its commands do."""

import json
from binascii import crc32

from micropython import const

from backlight import BacklightError
from backlight.controls.mqtt.commands import FULL_SCALE, parse, word

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.light import Backlight

    Messages = list[tuple[str, str]]

# The shortest change that the light's own task carries out. From here, the stack would run deep.
_AT_ONCE_MS = const(2)
_MAX_SLUG_LENGTH = const(32)
_REFUSED = "an MQTT command was refused: "


class Device:
    """The board. `serial` tells it from all others."""

    def __init__(self, board: "dict[str, Any]", lights: "list[Backlight]", serial: str) -> None:
        base, self._prefix = "backlight/" + serial, board["mqtt"]["discovery_prefix"]
        self.client_id = "bl" + serial  # Not every broker takes over 23 letters and digits.
        self.will = base + "/availability", "offline"
        self.subscriptions = base + "/+/set", base + "/+/retry", self._prefix + "/status"
        self._birth_topic = self.subscriptions[-1].encode()
        self._node = "backlight-" + serial
        self._description = {
            "identifiers": [self._node],
            "name": board["name"],
            "model": "Backlight controller on " + board["mcu"],
        }
        self._panels = [
            Panel(light, base, config.get("fade_ms", 0))
            for light, config in zip(lights, board["backlights"])
        ]
        self._announced = 0  # How many of the panels.

    def start_over(self) -> None:
        """Announce everything again."""
        self._announced = 0

    def obey(self, topic: bytes, payload: bytes, is_retained: bool) -> None:
        if topic == self._birth_topic:
            if payload == b"online" and not is_retained:
                self.start_over()
            return
        for panel in self._panels:
            if topic in (panel.set_topic, panel.retry_topic):
                try:
                    if is_retained:
                        raise ValueError("it was retained, and may be old")
                    (panel.set if topic == panel.set_topic else panel.retry)(payload)
                except (ValueError, BacklightError) as error:
                    panel.light.note = _REFUSED + str(error)
                return
        self.refuse("its topic names no backlight")

    def refuse(self, cause: str) -> None:
        for panel in self._panels:
            panel.light.note = _REFUSED + cause

    def news(self) -> "Messages | None":
        """The next batch to publish: one panel's announcement, or else every change."""
        if self._announced < len(self._panels):
            panel = self._panels[self._announced]
            self._announced += 1
            is_last = self._announced == len(self._panels)
            return self._discovery(panel) + panel.report() + [(self.will[0], "online")] * is_last
        messages = None
        for panel in self._panels:
            if panel.has_changed:
                messages = (messages or []) + panel.report()
        return messages

    def _discovery(self, panel: "Panel") -> "Messages":
        messages = []
        for component, config in panel.entities():
            config["unique_id"] = "%s-%s-%s" % (self._node, panel.slug, component)
            config["availability_topic"], config["device"] = self.will[0], self._description
            topic = "/".join((self._prefix, component, self._node, panel.slug, "config"))
            messages.append((topic, json.dumps(config)))
        return messages


class Panel:
    """One backlight. `fade_ms` is the time of a command that names none."""

    def __init__(self, light: "Backlight", base: str, fade_ms: int) -> None:
        self.light, self.slug, self._fade_ms = light, _slug(light.name), fade_ms
        self._base = base + "/" + self.slug
        self.set_topic = (self._base + "/set").encode()
        self.retry_topic = (self._base + "/retry").encode()
        self.has_changed = False
        light.add_listener(self._on_change)

    def entities(self) -> "tuple[tuple[str, dict[str, Any]], ...]":
        name, base = self.light.name, self._base
        # Neither color_mode nor supported_color_modes suits both old and new releases.
        light = {"name": name, "schema": "json", "brightness": True, "flash": False}
        light.update(state_topic=base + "/state", command_topic=base + "/set")
        fault = dict(name=name + " fault", device_class="problem", state_topic=base + "/fault")
        retry = dict(name=name + " retry", device_class="restart", command_topic=base + "/retry")
        return ("light", light), ("binary_sensor", fault), ("button", retry)

    def set(self, payload: bytes) -> None:
        light = self.light
        state, brightness, ms = parse(payload)
        is_on = not light.is_on() if state == "toggle" else state == "on"
        ms = max(self._fade_ms if ms is None else ms, _AT_ONCE_MS)
        if not is_on or brightness == 0:
            light.off(ms)
        elif not light.is_enabled():  # There is no video to light. Keep the level for later.
            if brightness:
                light.preset(self._level_of(brightness))
        elif brightness is None:
            light.on(ms)
        else:
            light.brightness(self._level_of(brightness), ms)

    def retry(self, payload: bytes) -> None:
        if word(payload) != "press":
            raise ValueError("retry takes only PRESS")
        self.light.retry(wait=False)

    def report(self) -> "Messages":
        """Where the light is going, and not where a fade has got to."""
        light, self.has_changed = self.light, False
        state, payload = light.state(), '{"state":"OFF"}'
        is_held_off = state == "fault" and not light.brightness()
        if light.target() and not is_held_off:
            brightness = round(FULL_SCALE * (light.preset() or 0) / light.max_brightness())
            payload = '{"state":"ON","brightness":%d}' % min(max(brightness, 1), FULL_SCALE)
        fault = "ON" if state in ("fault", "retrying") else "OFF"
        return [(self._base + "/state", payload), (self._base + "/fault", fault)]

    def _level_of(self, brightness: int) -> float:
        return self.light.max_brightness() * (brightness / FULL_SCALE)

    def _on_change(self, light: "Backlight") -> None:
        self.has_changed = True


def _slug(name: str) -> str:
    """The name, if it suits a topic and an id. Otherwise what does of it, and a hash of all."""
    plain = "".join(c for c in name if c < "\x80" and (c.isalpha() or c.isdigit() or c in "_-"))
    if plain == name and len(name) <= _MAX_SLUG_LENGTH:
        return name
    return "%s-%08x" % (plain[:_MAX_SLUG_LENGTH], crc32(name.encode()))
