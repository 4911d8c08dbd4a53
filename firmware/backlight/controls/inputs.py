"""A backlight's enable line, buttons, knob and video board, and which of them has the last word."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.light import Backlight


def add_inputs(
    light: "Backlight", config: "dict[str, Any]", fade_ms: int | None, on: bool
) -> bool:
    """Returns whether the light starts on, which is `on` unless an input says otherwise."""
    inputs, enable = config.get("inputs", {}), None
    if "enable" in inputs:
        from backlight.controls.enable import Enable

        delay_ms = config.get("on_delay_ms", 0)
        enable = Enable(light, inputs["enable"], inputs["enable_active"], delay_ms, fade_ms)
        on = enable.is_active()
    if "up" in inputs or "down" in inputs or "power" in inputs:
        from backlight.controls.buttons import add_buttons

        add_buttons(light, inputs, inputs["step"], fade_ms, enable.is_active if enable else None)

    switches = not (enable or "power" in inputs)
    try:
        if "knob" in inputs:
            from backlight.controls.knob import Knob

            starts_lit = Knob(light, inputs["knob"], switches).starts_lit
            on = starts_lit if switches else on
        if "follow" in config:
            from backlight.controls.follow import Follow

            starts_lit = Follow(light, switches, fade_ms, **config["follow"]).starts_lit
            on = starts_lit if switches else on
    except OSError as error:  # An ADC that the radio has taken must not stop the board.
        light.note = error
    return on
