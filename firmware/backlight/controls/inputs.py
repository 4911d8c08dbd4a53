"""A backlight's enable line, buttons, knob and video board, and which of them has the last word."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.light import Backlight


def add_inputs(light: "Backlight", config: "dict[str, Any]", on: bool) -> bool:
    """Returns whether the light starts on, which is `on` unless an input says otherwise."""
    fade_ms = max(config["fade_ms"], 1) if "fade_ms" in config else None  # 0 would block.
    inputs = config.get("inputs", {})
    if "enable" in inputs:
        from backlight.controls.enable import Enable

        delay_ms = config.get("on_delay_ms", 0)
        Enable(light, inputs["enable"], inputs["enable_active"], delay_ms, fade_ms)
        on = light.is_enabled()
    if "up" in inputs or "down" in inputs or "power" in inputs:
        from backlight.controls.buttons import add_buttons

        add_buttons(light, inputs, inputs["step"], fade_ms)

    switches = not ("enable" in inputs or "power" in inputs)
    try:
        if "knob" in inputs:
            from backlight.controls.knob import Knob

            starts_lit = Knob(light, inputs["knob"], switches, fade_ms).starts_lit
            on = starts_lit if switches else on
        if "follow" in config:
            from backlight.controls.follow import Follow

            starts_lit = Follow(light, switches, fade_ms, **config["follow"]).starts_lit
            on = starts_lit if switches else on
    except OSError as error:  # An ADC that the radio has taken must not stop the board.
        light.note = error
    return on
