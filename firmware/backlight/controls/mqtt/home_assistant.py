"""The board as Home Assistant's device: it announces the entities, and routes their messages."""

import json
from binascii import crc32

from micropython import const

from backlight.controls.mqtt.entities import Reading, entities_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.controls.mqtt.entities import Entity
    from backlight.light import Backlight

    Messages = list[tuple[str, str]]

_MAX_SLUG_LENGTH = const(32)
_ANNOUNCED_AT_ONCE = const(4)  # About 2 kB, which a Pico W's network buffers can hold.
_REFUSED = "an MQTT command was refused: "


class Device:
    """`serial` tells this board from all others."""

    def __init__(self, board: "dict[str, Any]", lights: "list[Backlight]", serial: str) -> None:
        base, self._prefix = "backlight/" + serial, board["mqtt"]["discovery_prefix"]
        self.client_id = "bl" + serial  # Not every broker takes over 23 letters and digits.
        self.will = base + "/availability", "offline"
        birth_topic = self._prefix + "/status"
        self.subscriptions = base + "/+/set", base + "/+/+/set", base + "/+/retry", birth_topic
        self._base, self._birth_topic, self._lights = base, birth_topic.encode(), lights
        self._node = "backlight-" + serial
        self._description = {
            "identifiers": [self._node],
            "name": board["name"],
            "model": "Backlight controller on " + board["mcu"],
        }
        self._entities: list[Entity] = []
        for light, config in zip(lights, board["backlights"]):
            self._entities += entities_of(light, _slug(light.name), config)
            light.add_listener(self._on_change)
        self._readings: list[Entity] = [e for e in self._entities if isinstance(e, Reading)]
        self._announced = 0  # How many of the entities.
        self._has_changed = False

    def start_over(self) -> None:
        """Announce everything again."""
        self._announced = 0

    def obey(self, topic: bytes, payload: bytes, is_retained: bool) -> None:
        if topic == self._birth_topic:
            if payload == b"online" and not is_retained:
                self.start_over()
            return
        for entity in self._entities:
            if entity.command_leaf and topic == self._topic(entity, entity.command_leaf).encode():
                try:
                    if is_retained:
                        raise ValueError("it was retained, and may be old")
                    if entity.light.is_released:
                        raise ValueError("deinit() has released this backlight")
                    entity.obey(payload)
                except ValueError as error:
                    entity.light.note = _REFUSED + str(error)
                return
        self.refuse("no backlight here takes commands at its topic")

    def refuse(self, cause: str) -> None:
        for light in self._lights:
            light.note = _REFUSED + cause

    def news(self) -> "Messages | None":
        """The next batch to publish: some announcements, or else every change."""
        if self._announced < len(self._entities):
            return self._announce()
        self._has_changed, has_changed = False, self._has_changed
        return self._states(self._entities if has_changed else self._readings)

    def _announce(self) -> "Messages":
        entities, messages = self._entities[self._announced :][:_ANNOUNCED_AT_ONCE], []
        self._announced += len(entities)
        for entity in entities:
            messages.append(self._discovery(entity))
            entity.start_over()
        messages += self._states(entities) or []
        if self._announced == len(self._entities):
            messages.append((self.will[0], "online"))
        return messages

    def _discovery(self, entity: "Entity") -> tuple[str, str]:
        object_id = entity.place + entity.id_suffix
        config = dict(entity.options, name=entity.light.name + entity.label)
        config["unique_id"] = "%s-%s-%s" % (self._node, object_id, entity.component)
        config["availability_topic"], config["device"] = self.will[0], self._description
        if entity.state_leaf:
            config["state_topic"] = self._topic(entity, entity.state_leaf)
        if entity.command_leaf:
            config["command_topic"] = self._topic(entity, entity.command_leaf)
        topic = "/".join((self._prefix, entity.component, self._node, object_id, "config"))
        return topic, json.dumps(config)

    def _states(self, entities: "list[Entity]") -> "Messages | None":
        messages = None
        for entity in entities:
            payload = entity.news()
            if payload:
                messages = (messages or []) + [(self._topic(entity, entity.state_leaf), payload)]
        return messages

    def _topic(self, entity: "Entity", leaf: str) -> str:
        return "/".join((self._base, entity.place, leaf))

    def _on_change(self, light: "Backlight") -> None:
        self._has_changed = True


def _slug(name: str) -> str:
    """The name, if it suits a topic and an id. Otherwise what does of it, and a hash of all."""
    plain = "".join(c for c in name if c < "\x80" and (c.isalpha() or c.isdigit() or c in "_-"))
    if plain == name and len(name) <= _MAX_SLUG_LENGTH:
        return name
    return "%s-%08x" % (plain[:_MAX_SLUG_LENGTH], crc32(name.encode()))
