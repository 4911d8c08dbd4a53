"""The follower on the virtual board, whose MicroPython VM assembles the PIO program."""

import pytest

from rigs import board
from vm.virtual_boards import on_board


def test_the_virtual_board_follows_a_pwm(plug_in):
    virtual = plug_in(board(pins={"follow": 16}))
    code = """
import time
answer = []
for percent in 40, 100, 0:
    bench.wires["follow"].drive_pwm(500, percent)
    time.sleep_ms(990)
    answer.append(bench.light())
"""
    assert on_board(virtual, code) == pytest.approx([40, 100, 0], abs=0.1)
