"""The recent faults of each backlight, through resets and power cuts."""

from micropython import const

from backlight import files
from backlight.faults import LOG_LENGTH

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.light import Backlight

    Faults = list[dict[str, Any]]

_PATH = const("/backlight-history")
_KEYS = const(("kind", "at_ms", "causes", "outcome", "level", "duration_ms", "time"))


class History:
    """Earlier starts' faults stay on the flash, and this start's in each backlight's own log."""

    def __init__(self, lights: "list[Backlight]") -> None:
        self._lights = lights
        self._earlier_counts: dict[str, int] = {}  # How many faults came before this start.

    def read(self, light: "Backlight") -> "Faults":
        faults = self._merged(light, self._stored())
        earlier_count = self._earlier_counts[light.name]
        return [dict(fault, this_start=fault["number"] > earlier_count) for fault in faults]

    def save(self) -> None:
        stored = self._stored()
        for light in self._lights:
            stored[light.name] = self._merged(light, stored)
        files.write(_PATH, stored)

    def _merged(self, light: "Backlight", stored: "dict[str, Faults]") -> "Faults":
        faults = stored.get(light.name, [])
        earlier_count = self._earlier_counts.setdefault(
            light.name, faults[-1]["number"] if faults else 0
        )
        faults = [fault for fault in faults if fault["number"] <= earlier_count]
        log, count = light.monitor.log, light.monitor.count
        first = earlier_count + count - len(log) + 1
        faults += [dict(fault, number=first + index) for index, fault in enumerate(log)]
        return faults[-LOG_LENGTH:]

    def _stored(self) -> "dict[str, Faults]":
        try:
            stored = files.read(_PATH)
            for faults in stored.values():
                if not (isinstance(faults, list) and all(map(_is_whole, faults))):
                    raise ValueError("a fault is not whole")
            return stored
        except MemoryError:
            raise
        except Exception as error:
            for light in self._lights:
                light.note = "the fault history is damaged or too new (%r): starting anew" % error
            return {}


def _is_whole(fault: "dict[str, Any]") -> bool:
    return isinstance(fault["number"], int) and all(key in fault for key in _KEYS)
