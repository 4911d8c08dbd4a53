"""The self-test's items for sensors and inputs. Nobody works them, so each says what it saw at rest.

To give a control an item, write its check and list it in `_CHECKS`.
"""

from machine import Pin
from micropython import const

from backlight import BusError
from backlight.ports import load
from backlight.selftest.wiring import bus_problem

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.light import Backlight
    from backlight.selftest import Test
    from backlight.selftest.wiring import Verdict

    Config = dict[str, Any]

_ADC_END = const(1000)  # In counts of read_u16. No ADC quite reaches its rails.
_LIGHT_IT = const("let a room's light fall on the sensor")
_NTC_ADVICE = {
    "open": "look for a broken wire, unless it is colder than the ADC can read",
    "shorted": "look for a short to ground, and check the 10k to 3.3 V",
    "unreadable": "move it to an ADC pin that Wi-Fi does not take",
    "too hot to read": "let the panel cool down",
}


def check_controls(test: "Test", light: "Backlight", config: "Config") -> None:
    for key, name, check in _CHECKS:
        verdict = key in config and check(light, config[key])
        if verdict:
            test.note(name, verdict)


def _light_sensor(light: "Any", wiring: "Config") -> "Verdict":
    meter = light.sensor.meter
    try:
        count = meter.read_first()
    except BusError as error:
        return False, bus_problem(meter) or "The sensor gives %s" % error
    except OSError as error:
        return False, "The LDR's ADC cannot be read: %r" % error
    seen = "reads %.0f lx" % meter.lux_of(count)
    if "address" in wiring:
        seen = "A chip answers at 0x%02X, and %s" % (wiring["address"], seen)
        return (True, seen) if count else (None, seen, _LIGHT_IT)
    raw = load("inputs").open_adc(wiring["gpio"]).read_u16()
    if raw < _ADC_END:
        return None, "The pin is at ground: the room is dark, or the LDR is open", _LIGHT_IT
    if raw > 65535 - _ADC_END:
        seen = "The pin is at the ADC's top: the room is bright, or the LDR is shorted"
        return None, seen, "shade the sensor"
    return True, "The LDR " + seen


def _ntc(light: "Backlight", wiring: "Config") -> "Verdict":
    celsius, fault = light.details["celsius"], str(light.details.get("ntc"))
    if celsius is None:
        return False, "The NTC is %s: %s" % (fault, _NTC_ADVICE[fault])
    return True, "The NTC reads %s C" % celsius


def _wake_pin(light: "Backlight", wiring: "Config") -> "Verdict | None":
    if wiring.get("wake") is None:
        return None
    if Pin(wiring["wake"])() == (wiring["wake_active"] == "high"):
        seen = "WAKE is active: somebody is near, or it is stuck"
        return None, seen, "keep away from the sensor until it lets go"
    return True, "WAKE is not stuck active"


def _encoder(light: "Backlight", wiring: "Config") -> "Verdict":
    """At a detent both contacts are open. With two transitions to a detent, both may be closed."""
    closed = [contact.upper() for contact in "ab" if not Pin(wiring[contact])()]
    if closed:
        seen = "Closed, or shorted to ground: contact " + " and ".join(closed)
        return None, seen, "turn the encoder by one detent"
    return True, "Neither contact is stuck low"


# A key of board.json, its item's name, and the check. One that returns None adds no item.
_CHECKS = (
    ("ambient", "light_sensor", _light_sensor),
    ("heat", "ntc", _ntc),
    ("idle", "wake_pin", _wake_pin),
    ("encoder", "encoder", _encoder),
)
