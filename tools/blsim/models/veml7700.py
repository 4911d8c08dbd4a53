"""Vishay's VEML7700 light sensor. Its white channel reads as its main one, and it flags nothing."""

from bisect import bisect_left

from .ambient import SensorChip

SOURCE = "VEML7700 datasheet"
CONFIGURATION, POWER_SAVING, LIGHT, WHITE, IDENTITY = 0, 3, 4, 5, 7
WRITABLE_BITS = {CONFIGURATION: 0x1BF3, 1: 0xFFFF, 2: 0xFFFF, POWER_SAVING: 0x0007}
SHUT_DOWN = 1
GAINS = (1, 2, 1 / 8, 1 / 4)  # By bits 12:11.
PERIODS_MS = {12: 25, 8: 50, 0: 100, 1: 200, 2: 400, 3: 800}  # By bits 9:6.
SAVING_WAITS_MS = (500, 1000, 2000, 4000)
WAKE_MS = 2.5
FINEST_LUX = 0.0042  # A count, at a gain of 2 and 800 ms.
# The true light, by the powers of what the counts say. The chip reads low in bright light.
CORRECTION = (0, 1.0023, 8.1488e-5, -9.3924e-9, 6.0135e-13)


class VEML7700(SensorChip):
    """`nak_bytes` is how many of the next bytes it fails to acknowledge."""

    nak_bytes = 0

    def power_cycle(self) -> None:
        super().power_cycle()
        self.register_values = {CONFIGURATION: SHUT_DOWN, IDENTITY: 0xC481}
        self._packet: list[int] = []
        self._reply: list[int] = []

    def on_start(self, reading: bool, clock_hz: float) -> bool:
        if not super().on_start(reading, clock_hz):
            return False
        if len(self._packet) != reading:
            return self._refuse("protocol", SOURCE, "a read must follow its register's number")
        if reading:
            register = self._packet.pop()
            is_count = register in (LIGHT, WHITE)
            word = self._last_count() if is_count else self.register_values.get(register, 0)
            self._reply = list(word.to_bytes(2, "little"))
        return True

    def on_write(self, byte: int) -> bool:
        if self.nak_bytes:
            self.nak_bytes -= 1
            self._packet = []
            return False
        if not self._packet and byte > IDENTITY:
            return self._refuse("undefined_register", SOURCE, f"register {byte} does not exist")
        if len(self._packet) == 3:
            return self._refuse("protocol", SOURCE, "more than one word was written")
        self._packet.append(byte)
        if len(self._packet) == 3:
            return self._store(self._packet[0], int.from_bytes(self._packet[1:], "little"))
        return True

    def on_read(self) -> int:
        if not self._reply:
            self._refuse("protocol", SOURCE, "more than one word was read")
            return 0xFF
        return self._reply.pop(0)

    def on_stop(self) -> None:
        if len(self._packet) in (1, 2):
            self._refuse("protocol", SOURCE, "a STOP came before the whole word")
        self._packet = []

    def _store(self, register: int, word: int) -> bool:
        if register not in WRITABLE_BITS:
            return self._refuse("read_only", SOURCE, f"register {register} was written")
        is_known = register != CONFIGURATION or word >> 6 & 15 in PERIODS_MS
        if word & ~WRITABLE_BITS[register] or not is_known:
            return self._refuse("reserved", SOURCE, f"register {register} got 0x{word:04X}")
        if register == CONFIGURATION:
            old = self.register_values[CONFIGURATION]
            if word != old and not (word | old) & SHUT_DOWN:
                return self._refuse("changed_while_running", "assumed", "it was not shut down")
            self._halt()
            if not word & SHUT_DOWN:
                self._run(PERIODS_MS[word >> 6 & 15])
        self.register_values[register] = word
        return True

    def _run(self, period_ms: int) -> None:
        """The first count takes two periods. Power saving only stretches them here."""
        saving = self.register_values.get(POWER_SAVING, 0)
        wait_ms = SAVING_WAITS_MS[saving >> 1] * (saving & 1)
        self._measure(period_ms + wait_ms, after_ms=WAKE_MS + period_ms)

    def _counts_of(self, lux: float) -> float:
        word = self.register_values[CONFIGURATION]
        step_lux = FINEST_LUX * (2 / GAINS[word >> 11]) * (800 / PERIODS_MS[word >> 6 & 15])

        def true_lux(count: int) -> float:
            said = (count + 0.5) * step_lux
            return sum(factor * said**power for power, factor in enumerate(CORRECTION))

        return bisect_left(range(1 << 16), lux, key=true_lux)
