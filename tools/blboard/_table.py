"""One table of a board file, read key by key. Each refusal names file, key, value and limit."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import NoReturn

from ._errors import BoardFileError
from ._showing import HIDDEN, SECRET_KEY, SECRETS_ELSEWHERE, show_key, show_value
from .mcus import format_numbers
from .quantity import expectation, format_quantity, format_range, names_unit, parse_quantity
from .wording import nearest, one_of, shorten, suggest

NAME_LENGTH = 100  # names live in the MCU's heap

_WHOLE = re.compile(r"0x[0-9a-f]{1,9}|[0-9]{1,9}")
_GPIO = re.compile(r"(?:gpio|gp|io)?[ _-]?([0-9]{1,9})")
_HUGE = 10**30


class Table:
    """A mapping whose keys match in any letter case. A reader gives None for an absent key."""

    def __init__(
        self, data: Mapping[str, object], source: str, folder: Path, path: str = ""
    ) -> None:
        self.source = source
        self.folder = folder  # in which to look for a file that a key names
        self.path = path
        self._values: dict[str, object] = {}
        for spelling, value in data.items():
            key = str(spelling).strip().lower()
            if key in self._values:
                again = shorten(str(spelling)) if show_key(key) != HIDDEN else HIDDEN
                self._fail(show_key(key), f"given a second time, as {again}")
            self._values[key] = value

    def __contains__(self, key: str) -> bool:
        return key in self._values

    @property
    def stated(self) -> tuple[str, ...]:
        return tuple(self._values)

    def refuse(self, key: str, reason: str, words: Collection[str] = ()) -> NoReturn:
        """`words` are those that the key takes."""
        value = f" = {show_value(self._values[key], words)}" if key in self else ""
        self._fail(shorten(key) + value, reason)

    def allow(self, keys: Collection[str], reasons: Mapping[str, str] | None = None) -> None:
        """Refuse every other key, with the reason where one is known."""
        unknown = [key for key in self._values if key not in keys]
        for key in filter(SECRET_KEY.search, unknown):
            self._fail(show_key(key), SECRETS_ELSEWHERE)
        for key in unknown:
            reason = (reasons or {}).get(key) or f"unknown key; {suggest(key, keys)}"
            value = show_value(self._values[key]) if nearest(key, keys) else HIDDEN
            self._fail(f"{show_key(key, keys)} = {value}", reason)

    def table(self, key: str) -> "Table":
        """A nested table, empty if absent."""
        return self._nested(self._mapping(key), f"{self.path}{key}.")

    def named_tables(self, key: str) -> dict[str, "Table"]:
        """The tables [key.NAME], by names that keep their letter case."""
        tables = {}
        for name, data in self._mapping(key).items():
            path = f"{self.path}{key}.{shorten(str(name))}"
            if not isinstance(data, Mapping):
                raise BoardFileError(
                    f"{self.source}: {path} = {HIDDEN}: "
                    f"belongs under a heading with a name, such as [{key}.main]"
                )
            if not (isinstance(name, str) and name.strip() and len(name) <= NAME_LENGTH):
                raise BoardFileError(
                    f"{self.source}: [{path}]: the name must be 1 to {NAME_LENGTH} characters"
                )
            tables[name] = self._nested(data, f"{path}.")
        return tables

    def text(self, key: str) -> str | None:
        if key not in self:
            return None
        value = self._values[key]
        if not isinstance(value, str) or len(value) > NAME_LENGTH:
            self.refuse(key, f"must be text in quotes, of at most {NAME_LENGTH} characters")
        return value

    def flag(self, key: str) -> bool | None:
        if key not in self:
            return None
        value = self._values[key]
        word = str(value).strip().lower() if isinstance(value, bool | str) else ""
        if word not in ("true", "false"):
            self.refuse(key, "must be true or false")
        return word == "true"

    def word(self, key: str, choices: Collection[str]) -> str | None:
        """One of the choices, in any case and with any hyphens: "ESP32-S3" is esp32s3."""
        if key not in self:
            return None
        value = self._values[key]
        shown = [f'"{choice}"' if "," in choice else choice for choice in choices]
        if not isinstance(value, str):
            self.refuse(key, f"must be {one_of(shown)}, in quotes")
        word = _letters(value)
        for choice in choices:
            if _letters(choice) == word:
                return choice
        self.refuse(key, f"unknown {key}; {suggest(value, shown)}", choices)

    def required_word(self, key: str, choices: Collection[str]) -> str:
        return self.word(key, choices) or self.refuse(key, f"missing; use {one_of(choices)}")

    def pair(self, key: str, example: str) -> "tuple[Table, Table] | None":
        """A list of two values, each as a table that holds it alone under the same key."""
        if key not in self:
            return None
        value = self._values[key]
        if not isinstance(value, list | tuple) or len(value) != 2:
            self.refuse(key, f"must be a list of two values, such as {example}")
        first, second = (self._nested({key: end}, self.path) for end in value)
        return first, second

    def pairs(self, key: str, count: range, example: str) -> "list[tuple[Table, Table]] | None":
        """A list of what `pair` reads."""
        if key not in self:
            return None
        value = self._values[key]
        if not isinstance(value, list | tuple) or len(value) not in count:
            self.refuse(key, f"must be {format_numbers(count)} pairs, such as {example}")
        tables = (self._nested({key: each}, self.path) for each in value)
        return [pair for table in tables if (pair := table.pair(key, f"each in {example}"))]

    def has_unit(self, key: str, unit: str) -> bool:
        value = self._values.get(key)
        return isinstance(value, str) and names_unit(value, unit)

    def quantity(
        self, key: str, unit: str, low: float, high: float, advice: str = ""
    ) -> float | None:
        """A number in base units, or text with a prefix and a unit."""
        if key not in self:
            return None
        value = self._values[key]
        limits = format_range(low, high, unit)
        if isinstance(value, str):
            try:
                number = parse_quantity(value, unit)
            except ValueError as error:
                self.refuse(key, f"{error}; the range is {limits}")
        elif isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < _HUGE:
            number = float(value)
        else:
            self.refuse(key, f"{expectation(unit)}; the range is {limits}")
        if not low <= number <= high:
            # Saying how it was read exposes a missing prefix, or an m typed for an M.
            reading = format_quantity(number, unit, digits=7)
            self.refuse(key, f"{reading} is outside {limits}{advice}")
        return number

    def whole(self, key: str, allowed: Collection[int], limit: str = "") -> int | None:
        if key not in self:
            return None
        value = self._values[key]
        if isinstance(value, str) and _WHOLE.fullmatch(text := value.strip().lower()):
            value = int(text, 16 if "x" in text else 10)
        if type(value) is not int or value not in allowed:
            self.refuse(key, limit or f"must be a whole number, {format_numbers(allowed)}")
        return value

    def gpio(self, key: str) -> int:
        value = self._values[key]
        if isinstance(value, str) and (match := _GPIO.fullmatch(value.strip().lower())):
            value = int(match[1])
        if type(value) is not int:
            self.refuse(key, 'must be a GPIO number, such as 8, "GP8", "GPIO8" or "IO8"')
        return value

    def literal(self, key: str) -> object:
        """A value that is passed on as it is, through board.json."""
        value = self._values[key]
        for each in value if isinstance(value, list) else (value,):
            is_number = isinstance(each, int | float) and abs(each) < _HUGE
            if not (is_number or (isinstance(each, str) and len(each) <= NAME_LENGTH)):
                kinds = f"a number, true, false, text of at most {NAME_LENGTH} characters"
                self.refuse(key, f"must be {kinds}, or a list of those")
        return value

    def _nested(self, data: Mapping[str, object], path: str) -> "Table":
        return Table(data, self.source, self.folder, path)

    def _fail(self, culprit: str, reason: str) -> NoReturn:
        raise BoardFileError(f"{self.source}: {self.path}{culprit}: {reason}")

    def _mapping(self, key: str) -> Mapping[str, object]:
        value = self._values.get(key, {})
        if not isinstance(value, Mapping):
            self.refuse(key, "must be a table of keys and values")
        return value


def _letters(word: str) -> str:
    return re.sub(r"[\s_-]", "", word.lower())
