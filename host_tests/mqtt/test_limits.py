"""The house under the one rule: its limit, and its choice beside a video board."""

import pytest

import blboard
from mqtt.homes import networked
from rigs import board, light_at


def test_the_limit_caps_the_light_and_leaves_the_slider(home):
    assert home.told("main/limit") == "100"
    home.set("limit", "20")
    home.command(state="ON", brightness=255)
    assert home.bench.chip.peak_light(0) == pytest.approx(light_at(20, 1.008), abs=0.02)
    assert (home.bl.status()["limits"], home.told("main/limit")) == ({"mqtt": 20}, "20")
    assert home.state() == {"state": "ON", "brightness": 255}
    home.set("limit", "100.0")
    assert (home.bl.status()["limits"], home.told("main/limit")) == ({}, "100")
    assert home.bl.brightness() == 100


def test_a_limit_of_0_shows_as_off_and_keeps_the_choice(home):
    home.command(state="ON", brightness=51)
    home.set("limit", "0")
    assert (home.state(), home.bench.light()) == ({"state": "OFF"}, 0)
    home.command(state="ON", brightness=102)
    assert (home.state(), home.bench.light()) == ({"state": "OFF"}, 0)
    home.bl.limit("mqtt", None)
    home.bench.run(600)
    assert (home.state(), home.told("main/limit")) == ({"state": "ON", "brightness": 102}, "100")


@pytest.mark.parametrize("payload", ["101", "-1", "", "dim"])
def test_a_bad_limit_changes_nothing(home, payload):
    home.set("limit", "30")
    home.set("limit", payload)
    assert f"the limit must be from 0 to 100, not '{payload}'" in home.take_note()
    assert home.bl.status()["limits"] == {"mqtt": 30}


def test_a_reset_drops_the_limit_and_says_so(home):
    home.set("limit", "30")
    home.bench.soft_reset()
    home.bench.run(3500)
    assert home.told("main/limit") == "100"


def test_an_off_outlasts_a_short_drop_of_enable(make_home):
    home = make_home(networked(board(also=["enable"])))
    home.bench.wires["enable"].drive(1)
    home.start().command(state="OFF")
    for level in 0, 1:
        home.bench.wires["enable"].drive(level)
        home.bench.run(300)
    assert (home.state(), home.bench.light()) == ({"state": "OFF"}, 0)


def test_a_released_backlight_refuses_while_the_other_goes_on(make_home):
    home = make_home(networked(blboard.load("pico-dual"))).start()
    (first, gone), (second, other) = home.bench.backlights.items()
    gone.deinit()
    for topic in f"{first}/limit/set", f"{second}/set":
        home.broker.publish(f"{home.base}/{topic}", "51")
    home.bench.run(600)
    assert "deinit()" in home.take_note()
    assert other.target() == pytest.approx(other.max_brightness() / 5)
