"""Idling and a rotary encoder, on the emulated RP2040."""

import pytest

from rigs import board

ENCODER = {"encoder_a": 6, "encoder_b": 7}


@pytest.mark.parametrize("transitions", [2, 4])
def test_200_bouncing_detents_a_second_all_count(emulate, transitions):
    bench = emulate(board(pins=ENCODER, encoder_transitions=transitions, button_step=1, boot="on"))
    bench.control("encoder").bounce_ms = 0.5
    for detents, level in (30, 80), (-17, 63):
        bench.turn(detents, ms_each=5)
        bench.run(40)
        assert bench.eval("bl.brightness(), bl.note") == (level, None)


def test_it_goes_dark_when_idle_and_a_detent_or_motion_wakes_it(emulate):
    bench = emulate(board(pins=ENCODER | {"wake": 2}, idle_off="1 s", boot="on"))

    def touch():
        for level in 1, 0:
            bench.wires["wake"].drive(level)
            bench.run(0.1)

    for wake in lambda: bench.turn(-1), touch:
        bench.run(1600)
        assert bench.light() == 0
        wake()
        bench.run(80)
        assert bench.light() > 0
        assert bench.eval("bl.brightness(), bl.note") == (50, None)
