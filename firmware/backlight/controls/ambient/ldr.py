"""A light-dependent resistor from 3.3 V to an ADC pin, over a resistor to ground."""

from micropython import const

from backlight.ports import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_GAMMA = 0.7  # The resistance falls with this power of the light. Assumed, for a GL5528.
_SAMPLES = const(8)
_EQUAL = const(4096)  # The count when the two resistances are equal.


class LDR:
    """Its count is in proportion to the LDR's conductance."""

    def __init__(self, wiring: "dict[str, Any]") -> None:
        inputs = load("inputs")
        self._sample = inputs.open_voltmeter(wiring["gpio"])
        self._supply = round(3.3 * inputs.COUNTS_PER_VOLT)
        self._count_at_10_lux = _EQUAL * wiring["resistor_ohms"] / wiring["ohms_at_10_lux"]

    def read(self) -> int:
        total = 0
        for _ in range(_SAMPLES):
            total += self._sample()
        voltage = total // _SAMPLES
        return _EQUAL * voltage // max(self._supply - voltage, 1)

    read_first = read

    def lux_of(self, count: int) -> float:
        return 10 * (count / self._count_at_10_lux) ** (1 / _GAMMA)
