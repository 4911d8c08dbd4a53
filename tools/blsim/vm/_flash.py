"""The old home of `blboard.flash`, until its last users have moved."""

from blboard.flash import Flash

__all__ = ["Flash"]
