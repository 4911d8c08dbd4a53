"""`--secrets`, which build, flash and sim share."""

from pathlib import Path
from typing import Annotated

import typer

import blboard
from blctl._report import note
from blctl.errors import UsageError

SecretsOption = Annotated[
    Path | None,
    typer.Option(
        "--secrets",
        metavar="FILE",
        help="The Wi-Fi and MQTT logins; else secrets.toml beside the board file.",
    ),
]


def secret_files(
    source: str, board: blboard.Board, path: Path | None, *, needs_wifi: bool = True
) -> dict[str, bytes]:
    """What to add to the file tree of `board`, which was loaded from `source`."""
    if not board.mqtt:
        if path:
            raise UsageError(f"--secrets has no use, as {source} has no [mqtt] table")
        return {}
    secrets = blboard.load_secrets(path) if path else blboard.secrets_beside(source)
    if needs_wifi and not secrets.wifi_ssid:
        where = path or "a secrets.toml beside the board file"
        note(f"no wifi_ssid in {where}, so joining a network is left to your main.py")
    return secrets.files()
