"""Draw the wiring: the MCU on the left, what it drives on the right, and a lane for each wire."""

import io
import textwrap
import warnings
from typing import Any

import matplotlib
import schemdraw
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from schemdraw import elements

from blboard import Board, Light
from blboard.mcus import MCUS, Mcu
from blboard.wiring import GROUND, Device, Part, Wire
from blctl._terminal import printable

from .wiring import devices, remarks

_INCHES_PER_UNIT = 0.4
_FONT_PT = 10
_LINE_CHARACTERS = 78
_TEXT_LINE = 0.5
# The wires run from x = 0 to _SPAN, and the boxes stand outside that.
_SPAN = 12
_MCU_WIDTH = 2.4
_DEVICE_WIDTH = 3.2
_PART_PITCH = 2.2  # along a wire
_BODY = 1  # the length of a part
_STEM = 1.3  # from a wire, through a part, to its rail
_RAIL_ROOM = 2.1  # above or below a wire, for a part and its rail
_BARE_ROOM = 0.5
_GAP = 0.5  # between boxes
_FILL = "#eef3f8"
_IN_LINE = {"resistor": elements.Resistor, "diode": elements.Schottky}
_TO_RAIL = {
    "resistor": elements.Resistor,
    "capacitor": elements.Capacitor,
    "button": elements.Button,
    "ldr": elements.Photoresistor,
    "ntc": elements.Thermistor,
}
_WIRE_ENDS = ("button", "ldr", "ntc")  # wider than a resistor, and the last part on their wire
# Names stay text: never a formula, and in an SVG never outlines. The salt keeps the file the same.
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "wiring",
}


def render(board: Board, kind: str) -> bytes:
    """The picture, as "svg" or "png"."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a PNG shows a box in its place
        figure = Figure()
        sheet = _Sheet(figure.add_axes((0, 0, 1, 1)))
        sheet.write(board.name, size=13, weight="bold")
        for light in board.backlights:
            if len(board.backlights) > 1:
                sheet.write(f"Backlight {light.name}", weight="bold")
            sheet.draw_backlight(light, MCUS[board.mcu])
        figure.set_size_inches(sheet.finish())
        file = io.BytesIO()
        metadata = {"Date": None, "Creator": None} if kind == "svg" else {"Software": None}
        figure.savefig(
            file, format=kind, dpi=110, facecolor="white", bbox_inches="tight", metadata=metadata
        )
    return file.getvalue()


class _Sheet:
    """Filled from the top down."""

    def __init__(self, axes: Axes) -> None:
        self._axes = axes
        self._drawing = schemdraw.Drawing(canvas=axes, show=False, fontsize=_FONT_PT, lw=1.3)
        self._y = 0.0

    def write(self, text: str, **style: Any) -> None:
        for line in textwrap.wrap(printable(text), _LINE_CHARACTERS):
            self._y -= _TEXT_LINE
            self._text(-_MCU_WIDTH, self._y, line, "left", **style)

    def draw_backlight(self, light: Light, mcu: Mcu) -> None:
        top = self._y - _GAP
        for device in devices(light, mcu):
            self._y -= _GAP
            self._draw_device(device)
        self._draw_box(-_MCU_WIDTH, _MCU_WIDTH, top, self._y, mcu.label)
        self._y -= 0.2
        for remark in remarks(light):
            self.write(remark)
        self._y -= 0.5

    def finish(self) -> tuple[float, float]:
        """Returns the size in inches."""
        self._drawing.draw(show=False)
        left, right = -_MCU_WIDTH - 0.1, _SPAN + _DEVICE_WIDTH + 0.1
        self._axes.set(xlim=(left, right), ylim=(self._y + 0.3, 0))
        self._axes.set_axis_off()
        return (right - left) * _INCHES_PER_UNIT, -(self._y + 0.3) * _INCHES_PER_UNIT

    def _draw_device(self, device: Device) -> None:
        top = previous_y = self._y
        below = 0.8  # for the box's label
        for wire in device.wires:
            self._y -= below + _room(wire, upward=True)
            self._draw_wire(wire, previous_y, ends_in_box=device.label is not None)
            previous_y, below = self._y, _room(wire, upward=False)
        self._y -= below
        if device.label:
            self._draw_box(_SPAN, _DEVICE_WIDTH, top, self._y, device.label)

    def _draw_wire(self, wire: Wire, previous_y: float, ends_in_box: bool) -> None:
        y = self._y
        # Parts gather at the MCU if the wire starts there, and otherwise at the far end.
        x = 1.6 if wire.mcu_pin else _SPAN - _PART_PITCH * len(wire.parts)
        start_x = 0 if wire.mcu_pin else x
        if wire.mcu_pin:
            self._text(-0.15, y, wire.mcu_pin, "right")
        elif wire.branches:
            start_x, x = x + 0.2, x + 0.7
            self._drawing.add(elements.Dot().at((start_x, previous_y)))
            self._line((start_x, previous_y), (start_x, y))
        for part in wire.parts:
            self._line((start_x, y), (x, y))
            start_x = self._draw_part(part, x, y)
            x += _PART_PITCH
        if ends_in_box:
            self._line((start_x, y), (_SPAN, y))
            self._text(_SPAN + 0.15, y, wire.pin, "left")

    def _draw_part(self, part: Part, x: float, y: float) -> float:
        """Returns where the wire goes on from."""
        add = self._drawing.add
        if part.kind == "open":
            add(elements.NoConnect().at((x, y)).right())
            self._text(x - 0.4, y, part.label, "right")
        elif not part.rail:
            add(_IN_LINE[part.kind]().endpoints((x, y), (x + _BODY, y)))
            self._text(x + _BODY / 2, y + 0.55, part.label, "center")
            return x + _BODY
        elif part.kind == "tie":
            self._draw_rail(part.rail, x, y)
        elif part.kind == "box":
            return self._draw_inline_box(part, part.rail, x, y)
        elif part.kind == "knob":
            self._draw_knob(part.label, part.rail, x, y)
        else:
            end_y = y - _STEM if part.rail == GROUND else y + _STEM
            if part.kind not in _WIRE_ENDS:
                add(elements.Dot().at((x, y)))
            add(_TO_RAIL[part.kind]().endpoints((x, y), (x, end_y)))
            self._text(
                x + (0.75 if part.kind in _WIRE_ENDS else 0.4), (y + end_y) / 2, part.label, "left"
            )
            self._draw_rail(part.rail, x, end_y)
        return x

    def _draw_inline_box(self, part: Part, rail: str, x: float, y: float) -> float:
        width, reach = 3.2, 0.8
        middle_x, (near_pin, rail_pin, far_pin) = x + width / 2, part.pins
        self._rectangle(x, width, y + reach, y - reach)
        self._text(x + 0.1, y, near_pin, "left", size=8)
        self._text(middle_x, y + reach - 0.25, rail_pin, "center", size=8)
        self._text(x + width - 0.1, y, far_pin, "right", size=8)
        self._text(middle_x, y - reach + 0.3, part.label, "center")
        self._draw_rail(rail, middle_x, y + reach)
        self._draw_rail(GROUND, middle_x, y - reach)
        return x + width

    def _draw_knob(self, label: str, rail: str, x: float, y: float) -> None:
        body_x = x + _BODY
        self._drawing.add(elements.Arrow().endpoints((x, y), (body_x - 0.25, y)))
        self._drawing.add(elements.Resistor().endpoints((body_x, y + 0.7), (body_x, y - 0.7)))
        self._text(body_x + 0.45, y, label, "left")
        self._draw_rail(rail, body_x, y + 0.7)
        self._draw_rail(GROUND, body_x, y - 0.7)

    def _draw_rail(self, rail: str, x: float, y: float) -> None:
        if rail == GROUND:
            self._drawing.add(elements.Ground().at((x, y)).right().scale(0.8))
        else:
            self._drawing.add(elements.Vdd().at((x, y)).right().scale(0.8))
            self._text(x - 0.3, y + 0.35, rail, "right", color="#b3261e")

    def _draw_box(self, x: float, width: float, top: float, bottom: float, label: str) -> None:
        self._rectangle(x, width, top, bottom)
        self._text(x + width / 2, top - 0.45, label, "center", weight="bold")

    def _rectangle(self, x: float, width: float, top: float, bottom: float) -> None:
        corners = (x, bottom), (x + width, top)
        self._drawing.add(elements.Rect(*corners).at((0, 0)).right().fill(_FILL))

    def _line(self, start: tuple[float, float], end: tuple[float, float]) -> None:
        if start != end:
            self._drawing.add(elements.Line().endpoints(start, end))

    def _text(self, x: float, y: float, text: str, align: str, **style: Any) -> None:
        self._axes.text(x, y, text, ha=align, va="center", zorder=5, **{"size": _FONT_PT, **style})


def _room(wire: Wire, upward: bool) -> float:
    """The height that a wire's parts take on one side of it."""
    room = _BARE_ROOM
    for part in wire.parts:
        if part.kind in ("box", "knob"):
            room = max(room, _RAIL_ROOM - 0.5)
        elif part.rail and (part.rail != GROUND) == upward:
            room = max(room, 0.8 if part.kind == "tie" else _RAIL_ROOM)
    return room
