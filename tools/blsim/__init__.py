"""The bench: models of the chips, and the MCUs that they attach to. docs/bench.md is its manual."""

from .bench import Bench
from .i2c import I2CDevice
from .mock.core import McuReset
from .models import Violation

__all__ = ["Bench", "I2CDevice", "McuReset", "Violation"]
