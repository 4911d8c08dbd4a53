"""What every chip promises, with the compiled firmware on the real VM and the models judging."""

import contextlib

import pytest

import blboard
from blctl._link import Link
from vm.virtual_boards import LONG, PATIENCE_S

BOARDS = ["pico-pm6600", "esp32-led7706", "pico-pm6602", "pico-pam2846", "esp32-pam2846"]
if LONG:  # A knob or a followed signal has the last word on the level.
    BOARDS = [
        name
        for name in blboard.shipped()
        if {"knob", "follow"}.isdisjoint(blboard.load(name).backlights[0].pins)
    ]


@pytest.fixture(params=BOARDS)
def do(request, plug_in):
    """Runs a line at the prompt, lets the chip settle, and returns its light and the status."""
    with contextlib.closing(Link(plug_in(request.param).port)) as link:

        def run(line, ms=60):
            code = f"bl = main['bl']\n{line}\nbench.run({ms})\nanswer = bench.light(), bl.status()"
            return link.run(code, PATIENCE_S)

        run("bl.wait()")  # For any `on_delay` and `fade` at start-up.
        run.link = link
        yield run


def test_levels_from_the_floor_to_full_and_off(do):
    lights = []
    for level in (0.01, 1, 10, 40, 70):
        light, status = do(f"bl.brightness({level})")
        assert (status["state"], status["brightness"]) == ("on", level)
        assert light == pytest.approx(status["duty"], rel=0.01, abs=0.03)
        lights.append(light)
    assert 0 < lights[0] <= lights[1] < lights[2] < lights[3] < lights[4]

    assert do("bl.step(-1)")[0] < lights[-1]
    light, status = do("bl.off()")
    assert (light, status["state"], status["brightness"]) == (0, "off", 0)
    assert do("bl.on()")[1]["brightness"] == 69
    assert do("bl.deinit()")[0] == 0


@pytest.mark.sweep
def test_fades_and_frequency_changes(do):
    light, status = do("bl.off()\nbl.brightness(60, ms=2000)", ms=500)
    assert light > 0
    assert 0 < status["brightness"] < status["target"] == 60
    settled, status = do("bl.brightness(50, ms=50)\nbl.wait()")
    assert status["brightness"] == 50
    if status["freq"]:
        assert do("bl.freq(500)")[0] == pytest.approx(settled, rel=0.02)
    light, status = do("import asyncio\nbl.off(ms=50)\nasyncio.run(bl.settled())")
    assert (light, status["state"]) == (0, "off")


@pytest.mark.sweep
def test_the_light_comes_back_after_both_resets(do):
    before, _ = do("bl.brightness(30)\nbl.save()")
    for reset in (do.link.soft_reset, do.link.hard_reset):
        reset()
        light, status = do("bl.wait()")
        assert (light, status["brightness"]) == (pytest.approx(before), 30)
