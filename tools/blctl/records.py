"""The types of the dicts that a board answers with.

They describe this release. Firmware 1.1.0 and older lacks the keys that are marked as new, and
a user's own control may add more to the status.
"""

from typing import Literal, NotRequired, TypedDict


class Fault(TypedDict):
    kind: str
    at_ms: int
    causes: list[str]
    outcome: Literal["pending", "cleared", "intermittent", "persistent"]
    level: float  # new
    duration_ms: int | None  # new
    time: list[int] | None  # new


class PastFault(Fault):
    number: int
    this_start: bool


class Status(TypedDict):
    name: str
    chip: str
    state: Literal["off", "starting", "on", "stopping", "retrying", "fault"]
    brightness: float
    target: float
    duty: float
    freq: int | None
    freq_in_use: float | None
    on_time_ns: int | None
    current_ma: float | None
    flicker: Literal["none", "no_effect", "low_risk", "risk"] | None
    fault: Fault | None
    note: str | None
    limits: dict[str, float]  # new
    uptime_ms: int  # new
    # Only on a board that has the part.
    enable: NotRequired[bool]
    ddc: NotRequired[str]
    mqtt: NotRequired[str]
    auto: NotRequired[bool]
    lux: NotRequired[float | None]
    celsius: NotRequired[float | None]


class Item(TypedDict):
    name: str
    result: Literal["pass", "fail", "cannot_tell"]
    detail: str
    remedy: str | None  # new


class Unit(TypedDict):
    id: str
    board: str | None
    firmware: str
    micropython: str


class Report(TypedDict):
    passed: bool
    items: list[Item]
    unit: Unit  # new


class Identity(TypedDict):
    id: int
    maker: int
    revision: int
