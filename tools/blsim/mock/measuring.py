"""What a program measures its own pads with: a stopwatch, a counter and two kinds of register."""

from typing import ClassVar

from .core import CALL_NS, Core, Pad
from .pin import Pin, whole
from .watchdog_control import Mem32WithWatchdog

# The first pad's IO_MUX register, the GPIOs in their order, and FUN_IE (ESP-IDF io_mux_reg.h).
_CLASSIC_ORDER = (
    *(36, 37, 38, 39, 34, 35, 32, 33, 25, 26, 27, 14, 12, 13, 15, 2, 0, 4),
    *(16, 17, 9, 10, 11, 6, 7, 8, 5, 18, 19, 20, 21, 22, 3, 1, 23),
)
_IO_MUX = {
    "esp32": (0x3FF49004, _CLASSIC_ORDER),
    "esp32s3": (0x60009004, tuple(range(49))),
    "esp32c3": (0x60009004, tuple(range(22))),
}
_FUN_IE = 1 << 9
# IO_BANK0's INTR0, with four bits for each GPIO (the pico-sdk's io_bank0.h).
_INTR = {"rp2040": 0x40014000 + 0xF0, "rp2350": 0x40028000 + 0x230}
_EDGE_LOW = 0b0100


def time_pulse_us(core: Core, pin: Pin, level: int, timeout_us: int = 1_000_000) -> int:
    """As extmod/machine_pulse.c: a pulse that has begun counts from now, and no callback runs."""
    level = int(bool(level))
    core.block(CALL_NS)
    if not _wait_for(core, pin.pad, level, whole(timeout_us)):
        return -2
    start_us = core.clock.now_ns // 1000
    if not _wait_for(core, pin.pad, 1 - level, timeout_us):
        return -1
    return int(core.clock.now_ns // 1000 - start_us)


def _wait_for(core: Core, pad: Pad, level: int, timeout_us: int) -> bool:
    limit_ns = core.clock.now_ns + timeout_us * 1000
    while int(pad.is_readable and pad.wire.level == 1) != level:
        if core.clock.now_ns >= limit_ns:
            return False
        signal = pad.wire.signal
        edge_ns = limit_ns if signal.is_flat else signal.next_edge_ns(core.clock.now_ns)
        core.clock.step(min(edge_ns, limit_ns))
    return True


def _falls(pad: Pad, since_ns: float) -> int:
    return sum(level == 0 for _, level in pad.wire.edges(since_ns))


class PCNT:
    """esp32.PCNT, for falling edges alone. It is there from 1.26, but not on a C3."""

    _core: ClassVar[Core]
    INCREMENT = 1

    def __init__(self, id: int, *, pin: Pin, falling: int) -> None:
        if falling != self.INCREMENT:
            raise NotImplementedError("the mock's PCNT only counts up")
        pin.init(Pin.IN, Pin.PULL_UP)  # As ESP-IDF's pcnt_set_pin does.
        self._pad = pin.pad
        self._since_ns: float | None = None

    def start(self) -> None:
        self._core.call()
        self._since_ns = self._core.clock.now_ns

    def value(self, value: int | None = None) -> int:
        """0 also clears the count."""
        self._core.call()
        if value:
            raise ValueError("value")
        if self._since_ns is None:
            return 0
        count = _falls(self._pad, self._since_ns) if self._pad.is_readable else 0
        if value == 0:
            self._since_ns = self._core.clock.now_ns
        return count


class Mem32WithPads(Mem32WithWatchdog):
    """Adds an ESP32 pad's input switch, and an rp2's latch of a fall once it has been cleared."""

    def __init__(self, core: Core) -> None:
        super().__init__(core)
        first, gpios = _IO_MUX.get(self._mcu, (0, ()))
        self._io_mux = {first + 4 * place: gpio for place, gpio in enumerate(gpios)}
        words = range(4) if core.is_rp2 else ()
        self._latches = {
            _INTR[self._mcu] + 4 * word: range(8 * word, 8 * word + 8) for word in words
        }
        self._cleared_ns: dict[int, float] = {}

    def __getitem__(self, address: int) -> int:
        if address in self._io_mux:
            return _FUN_IE * self._core.pad(self._io_mux[address]).is_readable
        if address in self._latches:
            return sum(
                _EDGE_LOW << 4 * place
                for place, gpio in enumerate(self._latches[address])
                if gpio in self._cleared_ns
                and _falls(self._core.pad(gpio), self._cleared_ns[gpio])
            )
        return super().__getitem__(address)

    def __setitem__(self, address: int, value: int) -> None:
        if address in self._io_mux:
            if value & ~_FUN_IE:
                raise NotImplementedError(f"the mock does not model the bits of {value:#x}")
            self._core.pad(self._io_mux[address]).is_readable = bool(value)
        elif address in self._latches:
            for place, gpio in enumerate(self._latches[address]):
                if value & _EDGE_LOW << 4 * place:
                    self._cleared_ns[gpio] = self._core.clock.now_ns
        else:
            super().__setitem__(address, value)
