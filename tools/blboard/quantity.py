"""Quantities as engineers type and read them: "20 kHz", "49k9", "3,3 nF"."""

import math
import re
from decimal import Decimal
from typing import NamedTuple

OHM = "ohm"


class _Unit(NamedTuple):
    kind: str
    example: str
    spellings: tuple[str, ...]  # in lower case


_UNITS = {
    "Hz": _Unit("a frequency", "20 kHz", ("hz", "hertz")),
    "s": _Unit("a time", "10 ms", ("s", "sec", "second", "seconds")),
    OHM: _Unit("a resistance", "49.9k", ("ohm", "ohms", "r", "\N{GREEK SMALL LETTER OMEGA}")),
    "F": _Unit("a capacitance", "3.3 nF", ("f", "farad")),
    "H": _Unit("an inductance", "6.8 uH", ("h", "henry")),
    "V": _Unit("a voltage", "12 V", ("v", "volt", "volts")),
    "A": _Unit("a current", "20 mA", ("a", "amp", "amps")),
    "lx": _Unit("an illuminance", "100 lx", ("lx", "lux")),
    "C": _Unit(
        "a temperature in Celsius", "60 C", ("c", "\N{DEGREE SIGN}c", "\N{DEGREE CELSIUS}")
    ),
    "%": _Unit("a level", "80", ("%",)),
}
_UNPREFIXED = ("%", "lx", "C")
_LONG_TIMES_S = {
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
}
_PREFIXES = {-12: "p", -9: "n", -6: "u", -3: "m", 0: "", 3: "k", 6: "M"}
# Only m and M differ by case: no part of a backlight is measured in peta-anything.
_EXPONENTS = {
    **{prefix.upper(): exponent for exponent, prefix in _PREFIXES.items()},
    **{prefix: exponent for exponent, prefix in _PREFIXES.items()},
    "\N{MICRO SIGN}": -6,
    "\N{GREEK SMALL LETTER MU}": -6,
    "\N{GREEK CAPITAL LETTER MU}": -6,
    "M": 6,
}

_GROUP_GAP = re.compile(r"(?<=[0-9])[\s_'](?=[0-9]{3}(?![0-9]))")
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_PLAIN = re.compile(r"([+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]{1,2})?)\s*(\D*)")
_LETTER_FOR_POINT = re.compile(r"([0-9]+)([^\W\d_])([0-9]+)\s*(\D*)")  # IEC 60062: 49k9, 4R7
_LONGEST = 40


def parse_quantity(text: str, unit: str) -> float:
    """Read text as a number of base units. The ValueError says what is wrong with it."""
    wanted = _UNITS[unit]
    number, suffix = _split(text)
    if _THOUSANDS_OR_DECIMAL.fullmatch(number):
        whole, decimal = number.replace(",", ""), number.replace(",", ".")
        raise ValueError(f"the comma is ambiguous; write {whole} or {decimal}")
    if unit == "s" and suffix.lower() in _LONG_TIMES_S:
        if _LETTER_FOR_POINT.fullmatch(text.strip()):  # "1h30" is not 1.3 hours
            raise ValueError('must have one unit, after the number, such as "90 min"')
        return float(Decimal(number.replace(",", ".")) * _LONG_TIMES_S[suffix.lower()])
    if number:
        exponent = _exponent(suffix, ("", *wanted.spellings))
        if exponent is not None:
            # Decimal arithmetic, so that every spelling of a value gives the same float.
            return float(Decimal(number.replace(",", ".")).scaleb(exponent))
        for other in _UNITS.values():
            if _exponent(suffix, other.spellings) is not None:
                raise ValueError(f"this is {other.kind}, but it {expectation(unit)}")
    raise ValueError(expectation(unit))


def is_quantity(text: str) -> bool:
    """Whether text is a number, alone or with any unit."""
    number, suffix = _split(text)
    spellings = (
        "",
        *_LONG_TIMES_S,
        *(each for unit in _UNITS.values() for each in unit.spellings),
    )
    return bool(number) and _exponent(suffix, spellings) is not None


def names_unit(text: str, unit: str) -> bool:
    """Whether a quantity is written with this unit."""
    return _exponent(_split(text)[1], _UNITS[unit].spellings) is not None


def expectation(unit: str) -> str:
    """Say what a quantity in this unit looks like."""
    return f'must be {_UNITS[unit].kind}, such as "{_UNITS[unit].example}"'


def format_quantity(value: float, unit: str, digits: int = 4) -> str:
    """Write a value with an SI prefix, in ASCII: "49.9 kohm"."""
    if unit == "s" and 3600 <= value < 1e6:  # nobody counts in kiloseconds
        return f"{value / 3600:.{digits}g} h"
    rounded = Decimal(f"{value:.{digits}g}")
    exponent = 3 * (rounded.adjusted() // 3)
    if exponent not in _PREFIXES or unit in _UNPREFIXED:
        return f"{float(rounded):.12g} {unit}"
    return f"{rounded.scaleb(-exponent).normalize():f} {_PREFIXES[exponent]}{unit}"


def format_range(low: float, high: float, unit: str) -> str:
    return f"{format_quantity(low, unit)} to {format_quantity(high, unit)}"


def plain(number: float) -> float:
    """A whole number as an int, which costs the MCU no heap."""
    return int(number) if number == int(number) else number


def round_up(least: float) -> int:
    """The next whole number, but for the noise of binary fractions."""
    return math.ceil(round(least, 6))


def _split(text: str) -> tuple[str, str]:
    """The number, and the prefix and unit after it. Both are empty if there is no number."""
    text = _GROUP_GAP.sub("", text.strip())
    if len(text) <= _LONGEST:
        if match := _PLAIN.fullmatch(text):
            return match[1], "".join(match[2].split())
        if match := _LETTER_FOR_POINT.fullmatch(text):
            return f"{match[1]}.{match[3]}", match[2] + match[4]
    return "", ""


def _exponent(suffix: str, spellings: tuple[str, ...]) -> int | None:
    """The power of ten that a suffix such as "kHz" stands for, if its unit is one of these."""
    if suffix.lower() in spellings:
        return 0
    return _EXPONENTS.get(suffix[:1]) if suffix[1:].lower() in spellings else None
