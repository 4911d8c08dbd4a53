"""machine.mem32, for the few registers that a backlight reads or writes."""

from collections.abc import Iterable

from .core import Core
from .pwm_esp32 import Channel
from .pwm_rp2 import Slice
from .timer import CountingAlarm

# GPIO_FUNC0_OUT_SEL_CFG_REG and GPIO_FUNC0_OUT_INV_SEL, from ESP-IDF's gpio_reg.h.
_OUT_SELECT = {
    "esp32": (0x3FF44000 + 0x530, 0x200),
    "esp32s3": (0x60004000 + 0x554, 0x200),
    "esp32c3": (0x60004000 + 0x554, 0x100),
}
# Each timer's TIMG_TxCONFIG_REG, by its number in MicroPython, from ESP-IDF's reg_base.h.
_TIMERS = {
    "esp32": (0x3FF5F000, 0x3FF5F024, 0x3FF60000, 0x3FF60024),
    "esp32s3": (0x6001F000, 0x6001F024, 0x60020000, 0x60020024),
    "esp32c3": (0x6001F000, 0x60020000),
}
_TIMER_BYTES = 0x24
_PWM_BASE = {"rp2040": 0x40050000, "rp2350": 0x400A8000}  # The pico-sdk's addressmap.h
_SLICE_BYTES = 0x14
_SCRATCH = {"rp2040": 0x40058000 + 0xC, "rp2350": 0x400D8000 + 0xC}  # The watchdog's SCRATCH0


class _Scratch:
    """The reset button and a power cut clear these."""

    def __init__(self, addresses: Iterable[int]) -> None:
        self.words = dict.fromkeys(addresses, 0)

    def reset(self, hard: bool) -> None:
        if hard:
            self.words = dict.fromkeys(self.words, 0)


class Mem32:
    def __init__(self, core: Core) -> None:
        self._core, self._mcu = core, core.circuit.board.mcu

    def __getitem__(self, address: int) -> int:
        if address in self._scratch.words:
            return self._scratch.words[address]
        if self._core.is_rp2:
            unit, offset = self._slice(address)
            return unit.registers()[offset]
        if timer := self._timer(address):
            return timer[0].read(timer[1])
        return _OUT_SELECT[self._mcu][1] * self._channel(address).inverted

    def __setitem__(self, address: int, value: int) -> None:
        if address in self._scratch.words:
            self._scratch.words[address] = value
        elif self._core.is_rp2:
            unit, offset = self._slice(address)
            if offset != Slice.CC:
                raise _missing(address)
            unit.compare = [value & 0xFFFF, value >> 16]
            unit.commit()
        elif timer := self._timer(address):
            timer[0].write(timer[1], value)
        else:
            self._set_out_select(address, value)

    @property
    def _scratch(self) -> _Scratch:
        if not self._core.is_rp2:
            return _Scratch(())
        first = _SCRATCH[self._mcu]
        return self._core.peripherals.setdefault("scratch", _Scratch(range(first, first + 32, 4)))

    def _set_out_select(self, address: int, value: int) -> None:
        if value & ~_OUT_SELECT[self._mcu][1]:
            raise NotImplementedError(f"the mock does not model the bits of {value:#x}")
        channel = self._channel(address)
        channel.inverted = bool(value)
        channel.publish()

    def _slice(self, address: int) -> tuple[Slice, int]:
        index, offset = divmod(address - _PWM_BASE[self._mcu], _SLICE_BYTES)
        if not 0 <= index < self._core.variant.pwm_units:
            raise _missing(address)
        return (
            self._core.peripherals.setdefault(("slice", index), Slice(self._core, index)),
            offset,
        )

    def _timer(self, address: int) -> tuple[CountingAlarm, int] | None:
        for number, base in enumerate(_TIMERS[self._mcu]):
            if 0 <= address - base < _TIMER_BYTES:
                return self._core.peripherals["timer", number], address - base
        return None

    def _channel(self, address: int) -> Channel:
        gpio, misaligned = divmod(address - _OUT_SELECT[self._mcu][0], 4)
        if misaligned or ("ledc", gpio) not in self._core.peripherals:
            raise _missing(address)
        return self._core.peripherals["ledc", gpio]


def _missing(address: int) -> NotImplementedError:
    return NotImplementedError(f"the mock has no register at {address:#x}")
