"""Runs in Home Assistant's own environment: its core, with the MQTT integration and no other.

Arguments: a folder for its configuration, and the broker's port, user and password. Each line of
input is a service call as JSON, or null. Each is answered by a line that lists the entities.
"""

import asyncio
import inspect
import json
import logging
import sys

from homeassistant import bootstrap, config_entries, core, loader
from homeassistant.helpers import entity_registry
from homeassistant.setup import async_setup_component

LOOPBACK = "127.0.0.1"
# Some of the others need more packages.
PLATFORMS = ["light", "binary_sensor", "button", "number", "switch", "sensor"]


def keep_to_loopback(event, args):
    if event == "socket.bind" and args[1] == ("", 0):  # paho's source address, before it connects.
        return
    if event in ("socket.connect", "socket.bind", "socket.sendto"):
        host = args[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        host = args[0]
    else:
        return
    if host != LOOPBACK:
        raise RuntimeError(f"{event} for {host!r}")


def mqtt_entry(data):
    """Newer releases demand more fields, and older ones refuse them."""
    fields = dict(version=1, minor_version=1, domain="mqtt", title="", data=data, source="user")
    fields |= dict(discovery_keys={}, options={}, subentries_data=None, unique_id=None)
    known = inspect.signature(config_entries.ConfigEntry).parameters
    return config_entries.ConfigEntry(**{key: fields[key] for key in fields if key in known})


async def start(folder, port, user, password):
    hass = core.HomeAssistant(folder)
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    hass.config.components.update(("http", "file_upload"))  # MQTT names them, and never uses them.
    mqtt = (await loader.async_get_integration(hass, "mqtt")).get_component()
    if hasattr(mqtt, "PLATFORMS"):  # Newer releases load only those that are discovered.
        mqtt.PLATFORMS[:] = PLATFORMS
    if hass.config_entries.async_entries("mqtt"):
        assert await async_setup_component(hass, "mqtt", {})
    else:
        data = {"broker": LOOPBACK, "port": int(port), "username": user, "password": password}
        await hass.config_entries.async_add(mqtt_entry(data))
    await hass.async_start()
    return hass


async def main():
    hass = await start(*sys.argv[1:])
    registry = entity_registry.async_get(hass)
    while line := await asyncio.to_thread(sys.stdin.readline):
        if call := json.loads(line):
            await hass.services.async_call(*call, blocking=True)
        entities = {
            each.entity_id: {
                "state": each.state,
                "device": getattr(registry.async_get(each.entity_id), "device_id", None),
                **each.attributes,
            }
            for each in hass.states.async_all(PLATFORMS)
        }
        print(json.dumps(entities, default=str), flush=True)
    await hass.async_stop()


sys.addaudithook(keep_to_loopback)
logging.basicConfig(level=logging.WARNING)
asyncio.run(main())
