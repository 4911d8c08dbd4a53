"""The board as a device in Home Assistant, over MQTT. docs/home-assistant.md has the topics."""

import json

from machine import unique_id
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.background import Background
    from backlight.light import Backlight

_SECRETS = "/backlight-secrets.json"
# Starting the radio would hold up USB, which comes after boot.py. On a Pico W it must also not cut
# into main.py's first use of the LED, which starts the same chip and runs callbacks meanwhile.
_START_MS = const(2000)


def start_mqtt(
    board: "dict[str, Any]", lights: "list[Backlight]", background: "Background"
) -> None:
    """Load what is needed, and leave all work on the network to the board's timer."""
    try:
        import network  # noqa: F401

        secrets = _read_secrets()
    except (ImportError, ValueError) as error:
        is_damaged = isinstance(error, ValueError)
        why = _SECRETS[1:] + " is damaged" if is_damaged else "this MicroPython has no network"
        for light in lights:
            light.details["mqtt"] = "no Wi-Fi: " + why
        return

    from backlight.controls.mqtt.connection import Connection
    from backlight.controls.mqtt.home_assistant import Device
    from backlight.controls.mqtt.remote import Remote

    device = Device(board, lights, unique_id().hex())
    connection = Connection(board, secrets, device.client_id, device.will)
    on_delay_ms = max(config.get("on_delay_ms", 0) for config in board["backlights"])
    Remote(connection, device, lights, background).task.wake(on_delay_ms + _START_MS)


def _read_secrets() -> dict[str, str]:
    try:
        with open(_SECRETS) as file:
            secrets = json.load(file)
    except OSError:
        return {}
    if not (isinstance(secrets, dict) and all(isinstance(v, str) for v in secrets.values())):
        raise ValueError("not a table of text")
    return secrets
