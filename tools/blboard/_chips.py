"""The former name of `chips`, until `blctl design` has moved over."""

from .chips import *  # noqa: F403
