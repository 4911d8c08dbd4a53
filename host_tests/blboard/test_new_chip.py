"""A made-up chip: a class and a line in the list are all that the tools need."""

import blboard
from blboard.chips import CHIPS
from blboard.chips.boost import BoostChip
from blboard.mcus import MCUS
from blctl._check import check_board
from blctl._diagram.wiring import devices
from blsim import Bench


class XY1234(BoostChip):
    label = "XY1234"
    parts = ("r_iset",)
    row_resistor, row_gain_v, row_max_a = "r_iset", 600, 25e-3
    en_low_v, en_high_v = 0.4, 1.2
    freq_max_hz = 5000


def test_its_description_is_enough_to_build_check_and_draw(monkeypatch, make, refusal):
    monkeypatch.setitem(CHIPS, "xy1234", XY1234())
    board = make("xy1234", pins={"dim": 8}, parts={"r_iset": "20k"})
    driver = blboard.board_json(board)["backlights"][0]["driver"]
    assert (driver["freq"], driver["current_ma"]) == (5000, 30)
    (error,) = check_board(board).errors
    assert "over the XY1234's 25 mA" in error.message
    (device,) = devices(board.backlights[0], MCUS["rp2040"])
    assert [wire.pin for wire in device.wires] == ["VIN", "DIM", "EN", "GND"]
    assert "no model of a xy1234" in refusal(Bench, board)
