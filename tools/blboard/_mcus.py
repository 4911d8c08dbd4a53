"""The former name of `mcus`, until `blctl design` has moved over."""

from .mcus import *  # noqa: F403
