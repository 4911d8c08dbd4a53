"""`client.chip`, and the PM6602's registers in `blctl status`."""

import pytest

from blctl import Client, UsageError
from blctl._pm6602 import register_rows
from vm.virtual_boards import on_board


def status_rows(blctl, board):
    result = blctl("status", "--port", board.port)
    assert result.status == 0
    return [" ".join(line.split()) for line in result.out.splitlines()]


def test_a_pm6602s_calls(plug_in):
    with Client(plug_in("pico-pm6602").port) as light:
        chip = light.chip
        chip.duty(50)
        chip.short_threshold(None)
        assert (chip.duty(), chip.freq(), chip.short_threshold()) == (50, None, None)
        assert chip.registers()[:3] == [0x7F, 0x05, 0x08]
        chip.dimming("dpst")
        assert (chip.dimming(), chip.identify()["maker"], chip.fault()) == ("dpst", 5, None)
        with pytest.raises(UsageError, match=r"not .*bl\.off"):
            chip.dimming("');bl.off()#")
        with pytest.raises(UsageError, match=r"this chip has no current_step\(\)"):
            chip.current_step()


def test_a_pam2846s_calls(plug_in):
    with Client(plug_in("pico-pam2846").port) as light:
        light.chip.current_step(8)
        assert (light.chip.current_step(), light.duty()) == (8, 25)


def test_status_decodes_the_registers_and_never_powers_a_chip_for_them(blctl, plug_in):
    board = plug_in("pico-pm6602")
    assert "registers not read while the chip is off" in status_rows(blctl, board)
    assert board.bench.wires["vin"].edges() == []
    on_board(board, "bl.duty(50)")
    assert "register 1 0x05: switched on, dimming by smbus" in status_rows(blctl, board)


def test_status_outlasts_a_dead_bus(blctl, plug_in):
    board = plug_in("pico-pm6602")
    on_board(board, "bl.duty(50)\nbl.chip.registers = lambda: bl.chip.bus.transfer(9, 0, -1)")
    assert any(
        row.startswith("registers") and "BusError" in row for row in status_rows(blctl, board)
    )


# Tables 7 to 16 of the datasheet.
@pytest.mark.parametrize(
    ("register", "value", "words"),
    [
        (0, 0xFF, "brightness 255 of 255"),
        (1, 0x00, "switched off, dimming by dpst"),
        (1, 0x07, "switched on, dimming by pwmi"),
        (2, 0x08, "lit"),
        (2, 0x03, "dark, FAULT, thermal shutdown"),
        (2, 0x05, "dark, FAULT, over-current"),
        (2, 0x19, "lit, FAULT, one row down"),
        (2, 0x39, "lit, FAULT, two or more rows down"),
        (3, 0xAA, "maker 5, revision 2"),
        (4, 0x80, "shorted LEDs above 8 V"),
        (4, 0x01, "shorted LEDs above 3.3 V"),
        (4, 0x02, "shorted LEDs above 2 V"),
        (4, 0x03, "shorted LEDs not detected"),
    ],
)
def test_each_register_in_words(register, value, words):
    assert register_rows([value] * 5)[register][1] == f"0x{value:02X}: {words}"
