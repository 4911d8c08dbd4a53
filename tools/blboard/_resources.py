"""What the backlights of one MCU compete for. Each clash is refused by name."""

from collections.abc import Collection

from ._table import Table
from .mcus import Mcu, format_numbers, i2c_block
from .wording import one_of


class Resources:
    """First come, first served. `user` names the taker in messages, and `key` is to blame."""

    def __init__(self, mcu: Mcu, used_gpios: Collection[int], uses_wifi: bool) -> None:
        self.mcu = mcu
        self._used_gpios = used_gpios
        self._uses_wifi = uses_wifi
        self._channel_users: dict[int, str] = {}
        self._block_users: dict[int, str] = {}
        self._bus_blocks: dict[tuple[int, int], int | None] = {}
        self._address_users: dict[tuple[tuple[int, int], int], str] = {}
        self._counts: dict[str, int] = {}

    def channel(self, user: str, table: Table, key: str, wanted: int | None = None) -> int:
        """A PIO state machine or an RMT channel: the wanted one, or any that is free."""
        mcu, users = self.mcu, self._channel_users
        if wanted in users:
            table.refuse(key, f"{mcu.channel_kind} {wanted} is already used by {users[wanted]}")
        for number in range(mcu.channels) if wanted is None else (wanted,):
            if number not in users:
                users[number] = user
                return number
        table.refuse(
            key,
            f"no {mcu.channel_kind} is left: the {mcu.label} has {mcu.channels} to give, "
            f"used by {', '.join(users.values())}",
        )

    def bus_block(self, user: str, bus: tuple[int, int]) -> int | None:
        """The hardware I2C block behind SDA and SCL, or None if software has to drive them."""
        if bus not in self._bus_blocks:
            blocks = [i2c_block(*bus)] if self.mcu.port == "rp2" else range(self.mcu.i2c_blocks)
            block = next((each for each in blocks if each not in self._block_users), None)
            self._bus_blocks[bus] = block
            if block is not None:
                self._block_users[block] = user
        return self._bus_blocks[bus]

    def address(
        self, user: str, table: Table, key: str, bus: tuple[int, int], address: int
    ) -> None:
        owner = self._address_users.setdefault((bus, address), user)
        if owner != user:
            table.refuse(
                key,
                f"{owner} already answers at 0x{address:02X} on this bus; "
                "give each chip its own sda and scl",
            )

    def target_block(self, user: str, pins: Table, roles: tuple[str, str]) -> int:
        """On rp2 only a hardware block can be an I2C target, and it can be nothing else."""
        sda, scl = map(pins.gpio, roles)
        block = i2c_block(sda, scl)
        if block is None or block in self._block_users:
            clash = "are not a hardware I2C pair"
            if block is not None:
                clash = f"are on I2C block {block}, which {self._block_users[block]} uses"
            pairs = self._free_pairs(given_up={sda, scl})
            advice = f"for {'/'.join(roles)} use GPIO {one_of(pairs)}" if pairs else ""
            pins.refuse(roles[0], f"GPIO {sda} and {scl} {clash}; {advice or 'no pair is free'}")
        self._block_users[block] = user
        return block

    def adc(self, pins: Table, role: str) -> None:
        """For an analog input that the board cannot do without."""
        if self._uses_wifi and pins.gpio(role) in self.mcu.wifi_adc:
            others = format_numbers({*self.mcu.adc} - {*self.mcu.wifi_adc})
            pins.refuse(role, f"is on ADC2, which the Wi-Fi of [mqtt] takes; use GPIO {others}")

    def next_number(self, kind: str) -> int:
        """Numbers the board's things of one kind, from 0."""
        self._counts[kind] = self._counts.get(kind, -1) + 1
        return self._counts[kind]

    def _free_pairs(self, given_up: set[int]) -> list[str]:
        free = {*self.mcu.gpios} - ({*self._used_gpios} - given_up) - {*self.mcu.module_pins}
        return [
            f"{sda}/{sda + 1}"
            for sda in sorted(free)
            if sda + 1 in free and i2c_block(sda, sda + 1) not in (None, *self._block_users)
        ]
