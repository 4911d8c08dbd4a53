"""LCD backlight control. Names that begin with an underscore are for this package alone."""


class BacklightError(Exception):
    """The backlight could not do what was asked. The message says what to check."""


class BusError(BacklightError):
    """An SMBus transfer failed."""


class FaultError(BacklightError):
    """The chip reports a fault."""
