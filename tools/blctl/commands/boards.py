"""`blctl boards`: list the boards that come with the package."""

import json

import blboard
from blctl._options import Json
from blctl._terminal import show_table


def boards(as_json: Json = False) -> None:
    """List the shipped boards. Any command that takes a board file takes these names too."""
    loaded = {name: blboard.load(name) for name in blboard.shipped()}
    chips = {name: [light.chip for light in board.backlights] for name, board in loaded.items()}
    if as_json:
        entries = [
            {"board": name, "mcu": board.mcu, "chips": chips[name], "name": board.name}
            for name, board in loaded.items()
        ]
        print(json.dumps(entries, indent=2))
    else:
        show_table(
            ("Board", "MCU", "Chips", "Name"),
            ((name, b.mcu, ", ".join(chips[name]), b.name) for name, b in loaded.items()),
        )
