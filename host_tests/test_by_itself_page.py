"""The page "Dimming by itself" quotes the shipped board, and its plot says what the board does."""

import re
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def test_each_excerpt_is_from_pico_wall():
    shipped = tomllib.loads((ROOT / "boards/pico-wall.toml").read_text())["backlight"]["main"]
    page = (ROOT / "docs/by-itself.md").read_text("utf-8")
    excerpts = re.findall(r"^```ini\n(.*?)^```", page, re.S | re.M)
    assert len(excerpts) == 4
    for excerpt in excerpts:
        keys = tomllib.loads(excerpt)["backlight"]["main"]
        assert keys.pop("pins").items() <= shipped["pins"].items()
        assert keys.items() <= shipped.items()


@pytest.mark.sweep
def test_the_simulated_day_bears_out_its_remarks(tmp_path):
    from simulated_day import draw, live_a_day

    day = live_a_day()
    levels = {moment.hour: moment.level for moment in day}
    assert [levels[hour] for hour in (3, 10, 23.5)] == [0, 0, 0]
    assert levels[12] == pytest.approx(93.8, abs=4)  # 700 lux
    assert levels[14.2] == pytest.approx(44, abs=1)  # 74 degrees
    assert levels[21] == levels[22.5] == pytest.approx(levels[20] - 25)
    draw(day, tmp_path / "day.png")
    assert (tmp_path / "day.png").read_bytes().startswith(b"\x89PNG")
