"""The former name of `quantity`, until `blctl design` has moved over."""

from .quantity import *  # noqa: F403
