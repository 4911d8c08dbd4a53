"""The recent faults of each backlight, through resets and power cuts."""

from micropython import const

from backlight.faults import LOG_LENGTH, copy_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from backlight.light import Backlight
    from backlight.settings import Stored

    Faults = list[dict[str, Any]]

_PATH = const("/backlight-history")
_KEYS = const(("kind", "at_ms", "causes", "outcome", "level", "duration_ms", "time"))


class History:
    """Earlier starts' faults stay on the flash, and this start's in each backlight's own log."""

    def __init__(
        self,
        stored: "list[Stored]",
        read: "Callable[[str], Any]",
        write: "Callable[[str, Any], None]",
    ) -> None:
        self._lights = [each.light for each in stored]
        self._read_file, self._write_file = read, write
        self._saved_revision = 0
        self._earlier_counts: dict[str, int] = {}  # How many faults came before this start.

    def read(self, light: "Backlight") -> "Faults":
        faults = self._merged(light, self._stored())
        earlier_count = self._earlier_counts[light.name]
        return [dict(fault, this_start=fault["number"] > earlier_count) for fault in faults]

    def save(self) -> None:
        revision = sum(light.monitor.revision for light in self._lights)
        if revision != self._saved_revision:
            stored = self._stored()
            for light in self._lights:
                stored[light.name] = self._merged(light, stored)
            self._write_file(_PATH, stored)
            self._saved_revision = revision

    def _merged(self, light: "Backlight", stored: "dict[str, Faults]") -> "Faults":
        faults = stored.get(light.name, [])
        earlier_count = self._earlier_counts.setdefault(
            light.name, faults[-1]["number"] if faults else 0
        )
        faults = [fault for fault in faults if fault["number"] <= earlier_count]
        log, count = light.monitor.log, light.monitor.count
        first = earlier_count + count - len(log) + 1
        faults += [dict(copy_of(fault), number=first + index) for index, fault in enumerate(log)]
        return faults[-LOG_LENGTH:]

    def _stored(self) -> "dict[str, Faults]":
        try:
            stored = self._read_file(_PATH)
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
