"""The driver chips. Each is described once, in a file of its own and in this list."""

from .chip import Chip
from .generic import GenericPanel
from .pam2846 import PAM2846
from .pm6602 import PM6602
from .st import LED7706, PM6600

CHIPS: dict[str, Chip] = {
    "pm6600": PM6600(),
    "led7706": LED7706(),
    "pm6602": PM6602(),
    "pam2846": PAM2846(),
    "generic": GenericPanel(),
}

__all__ = ["CHIPS", "Chip"]
