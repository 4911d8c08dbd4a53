"""The former name of `derived`, until `_boot` has moved over."""

from .derived import *  # noqa: F403
