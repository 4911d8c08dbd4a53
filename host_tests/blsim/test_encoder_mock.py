"""The encoder's model, and machine.Encoder as the esp32 port has it."""

import pytest

from rigs import NEW, board


def unbooted(make_bench, mcu="esp32s3", version=NEW, **keys):
    wiring = board("pm6600", mcu, pins={"encoder_a": 18, "encoder_b": 19}, **keys)
    bench = make_bench(wiring, version=version, boot=False)
    machine = bench.import_module("machine")
    return bench, machine, [machine.Pin(n, machine.Pin.IN, machine.Pin.PULL_UP) for n in (18, 19)]


@pytest.mark.parametrize(
    ("mcu", "version", "has_it"),
    [
        ("esp32", (1, 25, 0), False),
        ("esp32", (1, 26, 0), True),
        ("esp32s3", NEW, True),
        ("esp32c3", NEW, False),
        ("rp2040", NEW, False),
    ],
)
def test_which_releases_and_chips_have_it(make_bench, mcu, version, has_it):
    assert hasattr(unbooted(make_bench, mcu, version)[1], "Encoder") == has_it


@pytest.mark.parametrize("phases", [1, 2, 4])
def test_it_counts_its_phases_in_each_cycle_whatever_the_bounce(make_bench, phases):
    bench, machine, pins = unbooted(make_bench)
    counter = machine.Encoder(0, *pins, phases=phases)
    bench.control("encoder").bounce_ms = 0.5
    bench.turn(5)
    bench.turn(-2)
    assert (counter.value(7), machine.Encoder(0).value()) == (3 * phases, 7)


@pytest.mark.parametrize(("filter_ns", "count"), [(0, 1), (10_000, 0), (1_000_000, 0)])
def test_the_filter_holds_an_edge_back_for_12_8_us_at_most(make_bench, filter_ns, count):
    bench, machine, pins = unbooted(make_bench)
    counter = machine.Encoder(0, *pins, filter_ns=filter_ns)
    bench.wires["encoder_a"].drive(0)
    assert [counter.value(), counter.value()] == [count, 1]  # Each call takes 8 us.


def test_what_it_refuses(make_bench):
    bench, machine, pins = unbooted(make_bench)
    with pytest.raises(ValueError, match="invalid id"):
        machine.Encoder(4, *pins)
    with pytest.raises(ValueError, match="phases"):
        machine.Encoder(0, *pins, phases=3)
    counter = machine.Encoder(0, *pins)
    counter.deinit()
    with pytest.raises(RuntimeError, match="not initialised"):
        counter.value()
    with pytest.raises(ValueError, match="longer than its bounce"):
        bench.turn(1, ms_each=0)


@pytest.mark.parametrize(
    ("transitions", "bounce_ms", "edges"), [(4, 0, 6), (2, 0, 3), (2, 0.5, 21)]
)
def test_a_turn_takes_its_time_and_makes_its_edges(make_bench, transitions, bounce_ms, edges):
    bench = unbooted(make_bench, encoder_transitions=transitions)[0]
    bench.control("encoder").bounce_ms = bounce_ms
    since_ns = bench.clock.now_ns
    bench.turn(-3, ms_each=8)
    assert bench.clock.now_ns - since_ns == pytest.approx(24e6)
    assert len(bench.wires["encoder_a"].edges(since_ns)) == edges
