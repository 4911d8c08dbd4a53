"""Hold a generic panel's wiring against what any panel needs."""

from collections.abc import Iterator

from blboard import Light
from blboard._board import VIN_FIRST
from blboard.findings import Finding, note, warning
from blboard.mcus import Mcu


def panel_findings(light: Light, mcu: Mcu) -> Iterator[Finding]:
    if not light.pins.keys() & {"en", "vin"}:
        message = "with neither en nor vin, off is a duty of 0, at which some panels still glow"
        if mcu.port == "esp32":
            message += ", and MicroPython up to 1.25 flashes the panel at boot"
        yield note(light, "pins.en", message)
    levels = {"dim": light.dim_active, "en": light.en_active}
    active_low = [role for role, level in levels.items() if role in light.pins and level == "low"]
    if "vin" in light.pins:
        if light.power_order == VIN_FIRST:
            yield from (_feeds_unpowered_panel(light, role) for role in active_low)
    elif mcu.port == "rp2" and (switch := "en" if "en" in light.pins else "dim") in active_low:
        yield warning(
            light,
            f"{switch}_active",
            f"the {mcu.label} pulls its pins low in reset, which turns the panel on; "
            "fit a pull-up of 10k or less to 3.3 V",
        )


def _feeds_unpowered_panel(light: Light, role: str) -> Finding:
    return warning(
        light,
        f"{role}_active",
        f"{role} rests at 3.3 V while vin is off; unless the panel allows that, drive it through "
        "an open-drain buffer, pulled up to a logic supply that goes off with vin",
    )
