import json

import blboard
from blboard.chips import CHIPS
from blctl.commands.boards import boards
from blsim.models import MODELS


def test_the_table_lists_every_shipped_board(capsys):
    boards()
    listed = [line.split()[0] for line in capsys.readouterr().out.splitlines() if line.strip()]
    assert set(blboard.shipped()) <= set(listed)


def test_the_shipped_boards_cover_every_chip_and_mcu(capsys):
    boards(as_json=True)
    entries = json.loads(capsys.readouterr().out)
    assert {e["mcu"] for e in entries} == {"rp2040", "rp2350", "esp32", "esp32s3", "esp32c3"}
    assert {c for e in entries for c in e["chips"]} == CHIPS.keys() == MODELS.keys()
