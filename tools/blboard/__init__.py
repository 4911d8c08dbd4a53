"""Board files: read and check one, and turn it into the files that its MCU needs.

The names below are for users. The modules without an underscore also serve blctl and blsim.
"""

from ._board import Board, Follow, Light, Mqtt, OwnDriver
from ._boot import boot_py
from ._errors import BoardFileError
from ._json import board_json
from ._load import load, shipped
from ._paths import FIRMWARE_DIR
from ._schema import from_dict
from ._secrets import SECRETS_ON_BOARD, Secrets, load_secrets, secrets_beside
from ._tree import file_tree

__all__ = [
    "FIRMWARE_DIR",
    "SECRETS_ON_BOARD",
    "Board",
    "BoardFileError",
    "Follow",
    "Light",
    "Mqtt",
    "OwnDriver",
    "Secrets",
    "board_json",
    "boot_py",
    "file_tree",
    "from_dict",
    "load",
    "load_secrets",
    "secrets_beside",
    "shipped",
]
