"""A board that still runs 1.0.0 or 1.1.0, imitated by taking away what 1.2.0 added."""

import pytest

from vm.virtual_boards import on_board

MAKE_OLDER = """
import backlight
def without(record, *keys):
    return {key: value for key, value in record.items() if key not in keys}
fault = {'kind': 'thermal', 'at_ms': 1500, 'causes': ['Heat'], 'outcome': 'cleared'}
item = {'name': 'rows', 'result': 'cannot_tell', 'detail': 'Look'}
bl.status = lambda status=bl.status: without(status(), 'limits', 'uptime_ms')
bl.faults = lambda: [fault]
bl.selftest = lambda: {'passed': True, 'items': [item]}
del backlight.__version__
"""
UPDATE = "needs firmware 1.2.0, and this board has 1.1.0 or older; update it with `blctl flash"


@pytest.fixture(autouse=True)
def _older_board(plug_in, monkeypatch):
    board = plug_in("pico-pm6602")
    on_board(board, MAKE_OLDER)
    monkeypatch.setenv("BLCTL_PORT", board.port)


def test_what_it_has_goes_on_working(blctl):
    assert blctl("set", "40").out == "40\n"
    assert blctl("faults").out == "thermal at 1.500 s, cleared\n  Heat\n"
    assert blctl("selftest").out.endswith("0 passed, 0 failed, 1 could not be told.\n")
    assert blctl("selftest", "--strict").status == 1


def test_what_it_lacks_is_named_with_the_way_to_get_it(blctl):
    assert f"limit() {UPDATE}" in blctl("limit", "night", "30").failure(1)
    assert f"history() {UPDATE}" in blctl("faults", "--all").failure(1)
    assert UPDATE in blctl("selftest").err
    status = " ".join(blctl("status").out.split())
    assert f"firmware 1.1.0 or older registers registers() {UPDATE}" in status
