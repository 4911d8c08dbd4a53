"""Rohm's BH1750FVI light sensor, at its slowest and with its typical sensitivity."""

import math

from .ambient import SensorChip

SOURCE = "BH1750FVI technical note"
POWER_DOWN, POWER_ON, RESET = 0x00, 0x01, 0x07
CONTINUOUS, ONE_TIME = 0x10, 0x20
# By a measurement command's low bits: the longest time in ms, counts to a lux, and their step.
RESOLUTIONS = {0: (180, 1.2, 1), 1: (180, 2.4, 1), 3: (24, 1.2, 4)}
USUAL_MTREG = 69
MTREGS = range(31, 255)


class BH1750(SensorChip):
    """`mtreg` scales both the time and the count of a measurement."""

    def power_cycle(self) -> None:
        super().power_cycle()
        self.mtreg = USUAL_MTREG
        self._is_powered = self._has_command = False
        self._counts_per_lux, self._step = 0.0, 1
        self._reply: list[int] = []

    def on_start(self, reading: bool, clock_hz: float) -> bool:
        self._reply = list(self._last_count().to_bytes(2, "big"))
        return super().on_start(reading, clock_hz)

    def on_write(self, byte: int) -> bool:
        if self._has_command:
            return self._refuse("protocol", SOURCE, "a second command came before a STOP")
        self._has_command = True
        if byte >> 3 == 0b01000:
            self.mtreg = (byte & 7) << 5 | self.mtreg & 31
        elif byte >> 5 == 0b011:
            self.mtreg = self.mtreg & ~31 | byte & 31
        elif byte & 0xF0 in (CONTINUOUS, ONE_TIME) and byte & 15 in RESOLUTIONS:
            return self._start(byte)
        elif byte == RESET:
            if not self._is_powered:
                return self._refuse("reset_while_down", SOURCE, "a reset came in power-down")
            self._count, self._began_ns = 0, None
        elif byte in (POWER_DOWN, POWER_ON):
            self._halt()
            self._is_powered = byte == POWER_ON
        else:
            return self._refuse("undefined_command", SOURCE, f"0x{byte:02X} is no command")
        return True

    def on_read(self) -> int:
        if not self._reply:
            self._refuse("protocol", SOURCE, "more than two bytes were read")
            return 0xFF
        return self._reply.pop(0)

    def on_stop(self) -> None:
        self._has_command = False

    def _start(self, command: int) -> bool:
        if self.mtreg not in MTREGS:
            return self._refuse("mtreg", SOURCE, f"MTreg was {self.mtreg}, not 31 to 254")
        self._halt()
        period_ms, counts_per_lux, self._step = RESOLUTIONS[command & 15]
        self._counts_per_lux = counts_per_lux * self.mtreg / USUAL_MTREG
        self._is_powered = command & 0xF0 == CONTINUOUS  # After one time it powers down.
        periods = math.inf if self._is_powered else 1
        self._measure(period_ms * self.mtreg / USUAL_MTREG, periods=periods)
        return True

    def _counts_of(self, lux: float) -> float:
        return round(lux * self._counts_per_lux / self._step) * self._step
