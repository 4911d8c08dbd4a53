"""A driver of the user's, from `blctl flash` to the commands, on the virtual board."""

import json

import pytest

import blboard
from own_chip import ON_GENERIC, write_project
from vm.virtual_boards import on_board


@pytest.mark.sweep
def test_it_is_flashed_and_controlled_and_a_broken_one_can_be_replaced(blctl, plug_in, tmp_path):
    path = write_project(tmp_path, ON_GENERIC)
    board = plug_in(blboard.load(path), files={})

    def command(*words):
        result = blctl(*words, "--port", board.port)
        assert result.status == 0, result
        return result.out.strip()

    assert "main: mychip, off" in command("flash", path)
    assert command("set", 40) == "40"
    assert json.loads(command("selftest", "--json"))
    on_board(board, "bl.chip.gain(5)\nbl.save()\nanswer = None")

    write_project(tmp_path, ON_GENERIC.replace("self._gain = gain", "1 / 0"))
    result = blctl("flash", path, "--port", board.port)
    assert result.status != 0
    assert "ZeroDivisionError" in result.err
    assert on_board(board, "answer = bench.light()") == 0

    write_project(tmp_path, ON_GENERIC)
    command("flash", path)
    assert command("get") == "40"
    assert on_board(board, "answer = [bl.chip.gain(), bl.note]") == [5, None]
