"""Turn the tables of a board file into a Board."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path, PurePath

from ._board import Board
from ._errors import BoardFileError
from ._light import read_light
from ._sharing import Entry, share_out
from ._table import NAME_LENGTH, Table
from .controls.mqtt import read_mqtt
from .mcus import MCUS

TOP_KEYS = ("name", "mcu", "watchdog", "autosave", "mqtt", "backlight")

# The RP2040's watchdog counts to 8.388 s at most. A flash erase can stall the feeding for 0.4 s.
_WATCHDOG_RANGE_S = (1, 8)


def from_dict(
    data: Mapping[str, object], source: str = "board", folder: str | PathLike[str] = "."
) -> Board:
    """Check data that has the shape of a board file.

    Errors name it as `source`. The file of a `driver` is looked for in `folder`.
    """
    if not isinstance(data, Mapping):
        raise BoardFileError(f"{source}: must be a table of keys, not {type(data).__name__}")
    table = Table(data, source, Path(folder))
    table.allow(TOP_KEYS)
    mcu_name = table.required_word("mcu", MCUS)
    mcu = MCUS[mcu_name]
    entries = [
        Entry(read_light(name, light_table, mcu), light_table)
        for name, light_table in table.named_tables("backlight").items()
    ]
    if not entries:
        table.refuse("backlight", "missing; add a table such as [backlight.main]")
    lights = share_out(entries, mcu, uses_wifi="mqtt" in table)
    watchdog_s = table.quantity("watchdog", "s", *_WATCHDOG_RANGE_S)
    return Board(
        name=table.text("name") or PurePath(source).stem[:NAME_LENGTH],
        mcu=mcu_name,
        watchdog_s=watchdog_s,
        backlights=lights,
        watchdog_timer=lights[0].timer if watchdog_s else None,
        autosave=table.flag("autosave") is not False,
        mqtt=read_mqtt(table.table("mqtt")) if "mqtt" in table else None,
    )
