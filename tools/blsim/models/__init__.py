"""Models of the chips. They judge their controller, and share no number with the firmware."""

from .base import Model, Violation
from .generic import Generic
from .pam2846 import PAM2846
from .pm6602 import PM6602
from .st import LED7706, PM6600

MODELS: dict[str, type[Model]] = {
    "pm6600": PM6600,
    "led7706": LED7706,
    "pam2846": PAM2846,
    "pm6602": PM6602,
    "generic": Generic,
}

__all__ = ["LED7706", "MODELS", "PAM2846", "PM6600", "PM6602", "Generic", "Model", "Violation"]
