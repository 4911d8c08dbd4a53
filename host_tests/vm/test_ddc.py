"""`bench.ddc` at the virtual board's prompt."""

from vm.virtual_boards import firmware, on_board, wait_until


def test_the_pc_sets_and_reads_the_brightness(plug_in):
    board = plug_in("pico-monitor", files=firmware("pico-monitor"))
    code = """
bench.ddc.write(bytes.fromhex("518403100046ee"))
bench.ddc.write(bytes.fromhex("51820110ac"))
answer = bench.ddc.read(11).hex()
"""
    assert on_board(board, code) == "6e88020010000064004686"
    wait_until(lambda: on_board(board, "answer = bl.brightness()") == 70)
