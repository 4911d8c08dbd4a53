"""The [mqtt] table. It belongs to the whole board and has no pins, so it is not a `Control`."""

import re
from collections.abc import Iterator
from ipaddress import IPv4Address

from .._board import Mqtt
from .._table import Table
from ..findings import Finding
from ..mcus import Mcu

KEYS = ("broker", "port", "discovery_prefix")
# RFC 1123's labels, and the underscore that local networks allow.
_LABEL = re.compile(r"(?!-)[\w-]{1,63}(?<!-)", re.ASCII)


def read_mqtt(table: Table) -> Mqtt:
    table.allow(KEYS)
    return Mqtt(
        broker=_broker(table),
        port=table.whole("port", range(1, 65536), "must be from 1 to 65535") or Mqtt.port,
        discovery_prefix=_prefix(table),
    )


def mqtt_findings(mcu: Mcu) -> Iterator[Finding]:
    if mcu.port == "rp2":
        message = "needs a board with Wi-Fi, such as a Pico W or Pico 2 W, and its own MicroPython"
        yield Finding("note", None, "mqtt", message)


def _broker(table: Table) -> str:
    expected = 'a host name or an IPv4 address, such as "broker.local" or "192.168.1.10"'
    broker = table.text("broker")
    if broker is None:
        table.refuse("broker", f"missing; give {expected}")
    broker = broker.strip()
    if not _is_host(broker):
        alone = ", with no scheme, user or port" if re.search("[:/@]", broker) else ""
        table.refuse("broker", f"must be {expected}{alone}")
    return broker


def _is_host(text: str) -> bool:
    labels = text.removesuffix(".").split(".")
    if not labels[-1].isdigit():
        return all(_LABEL.fullmatch(label) for label in labels)
    try:
        IPv4Address(text)
    except ValueError:
        return False
    return True


def _prefix(table: Table) -> str:
    """MQTT 3.1.1 section 4.7: + and # are wildcards, and topics that start with $ the broker's."""
    prefix = table.text("discovery_prefix")
    if prefix is None:
        return Mqtt.discovery_prefix
    prefix = prefix.strip()
    if not (prefix.isprintable() and all(prefix.split("/"))) or re.search(r"^\$|[+#]", prefix):
        table.refuse(
            "discovery_prefix",
            'must be the start of a topic, such as "homeassistant": printable, without + or #, '
            "without $ in front, and with text on both sides of each /",
        )
    return prefix
