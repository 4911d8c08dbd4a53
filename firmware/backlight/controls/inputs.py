"""A backlight's enable line, buttons and knob, and which of them has the last word."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.light import Backlight


def add_inputs(light: "Backlight", inputs: "dict[str, Any]", on: bool) -> bool:
    """Returns whether the light starts on, which is `on` unless an input says otherwise."""
    enable = None
    if "enable" in inputs:
        from backlight.controls.enable import Enable

        enable = Enable(light, inputs["enable"], inputs["enable_active"])
        on = enable.is_active()
    if "up" in inputs or "down" in inputs or "power" in inputs:
        from backlight.controls.buttons import add_buttons

        add_buttons(light, inputs, inputs["step"], enable.is_active if enable else None)
    if "knob" in inputs:
        from backlight.controls.knob import Knob

        switches = not (enable or "power" in inputs)
        try:
            starts_lit = Knob(light, inputs["knob"], switches).starts_lit
            on = starts_lit if switches else on
        except OSError as error:  # An ADC that the radio has taken must not stop the board.
            light.note = error
    return on
