"""Where the firmware and the shipped boards are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries both folders inside this package. A checkout has them at its root.
_ROOT = _PACKAGE if (_PACKAGE / "firmware").is_dir() else _PACKAGE.parents[1]

FIRMWARE_DIR = _ROOT / "firmware"
BOARDS_DIR = _ROOT / "boards"
