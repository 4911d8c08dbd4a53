"""Idling, heat and a rotary encoder, on the emulated RP2040."""

import pytest

from rigs import board

ENCODER = {"encoder_a": 6, "encoder_b": 7}


@pytest.mark.parametrize("transitions", [2, 4])
def test_200_bouncing_detents_a_second_all_count(emulate, transitions):
    bench = emulate(board(pins=ENCODER, encoder_transitions=transitions, button_step=1, boot="on"))
    bench.control("encoder").bounce_ms = 0.5
    for detents, level in (20, 70), (-13, 57):
        bench.turn(detents, ms_each=5)
        bench.run(40)
        assert bench.eval("(bl.brightness(), bl.note)") == (level, None)


@pytest.mark.sweep
def test_it_idles_wakes_and_then_rests_without_allocating(emulate):
    pins = ENCODER | {"wake": 2, "ntc": 27}
    bench = emulate(board(pins=pins, idle_off="1 s", derate=[60, 85], boot="on"))
    bench.rp2040.adc.channel_values[1] = 612  # 1.76k under 10k is 70 degrees, and a limit of 60.

    for wake in lambda: bench.turn(-1), lambda: bench.wires["wake"].drive(1):
        bench.run(1600)
        assert bench.light() == 0
        wake()
        bench.run(80)
        assert bench.light() > 0
        assert bench.eval("(bl.brightness(), round(bl.limits()['heat']))") == (50, 60)

    bench.exec("import gc, time; bl.save()")
    bench.exec("a = b = gc.mem_alloc(); time.sleep_ms(1100); b = gc.mem_alloc()")
    assert bench.eval("(b - a, bl.brightness())") == (0, 50)
