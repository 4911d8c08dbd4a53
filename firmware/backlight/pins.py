"""The number of a `machine.Pin`, which neither port has a call for."""

from micropython import const

from backlight import Pin

_GPIOS = const(49)  # An ESP32-S3 has the most.


def gpio_of(pin: int | Pin) -> int:
    """Both ports keep one object for each GPIO, and `Pin(number)` finds it without touching it.

    A pin's text also has the number, but its form differs between ports and releases.
    """
    if isinstance(pin, int):
        return pin
    wanted = Pin(pin)
    for gpio in range(_GPIOS):
        try:
            if Pin(gpio) is wanted:
                return gpio
        except ValueError:  # This MCU has no such GPIO.
            pass
    raise ValueError("%r is not one of the MCU's own GPIOs" % pin)
