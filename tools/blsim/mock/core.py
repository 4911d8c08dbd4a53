"""The mocked MCU's processor: time passing, the scheduler and its pads."""

import traceback
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..circuit import Circuit
from ..clock import Clock
from ..wire import FLOATING, Signal, Wire

if TYPE_CHECKING:
    from .program import Program

SCHEDULER_DEPTH = 8
SOCKET_LOOK_NS = 100e6  # How often a blocking socket call on esp32 runs one callback.
CALL_NS = 8000  # What each call into the port costs. Python in between is free.


class McuReset(BaseException):
    """The MCU has reset under the code that was running."""


def os_error(number: int) -> OSError:
    """As MicroPython makes one: the number is its only argument, and its `errno`."""
    error = OSError(number)
    error.errno = number
    return error


@dataclass(frozen=True)
class Variant:
    port: str
    machine: str  # As in sys.implementation._machine.
    clock_hz: int
    gpios: frozenset[int]
    adc_gpios: frozenset[int]
    pwm_units: int  # Slices, or channels.
    pulse_units: int  # State machines, or RMT channels.
    i2c_blocks: int = 2
    timers: int = 0
    pwm_timer_bits: int = 0
    input_only: frozenset[int] = frozenset()


def _span(*ranges: tuple[int, int]) -> frozenset[int]:
    return frozenset(gpio for first, last in ranges for gpio in range(first, last + 1))


# fmt: off
VARIANTS = {
    "rp2040": Variant(
        "rp2", "Raspberry Pi Pico with RP2040", 125_000_000, _span((0, 29)), _span((26, 29)),
        pwm_units=8, pulse_units=8),
    "rp2350": Variant(
        "rp2", "Raspberry Pi Pico2 with RP2350", 150_000_000, _span((0, 47)),
        _span((26, 29), (40, 47)), pwm_units=12, pulse_units=12),
    "esp32": Variant(
        "esp32", "Generic ESP32 module with ESP32", 160_000_000,
        _span((0, 19), (21, 23), (25, 27), (32, 39)),
        _span((0, 0), (2, 2), (4, 4), (12, 15), (25, 27), (32, 39)),
        pwm_units=16, pulse_units=8, timers=4, pwm_timer_bits=20, input_only=_span((34, 39))),
    "esp32s3": Variant(
        "esp32", "Generic ESP32S3 module with ESP32S3", 160_000_000, _span((0, 21), (33, 48)),
        _span((1, 20)), pwm_units=8, pulse_units=4, timers=4, pwm_timer_bits=14),
    "esp32c3": Variant(
        "esp32", "ESP32C3 module with ESP32C3", 160_000_000, _span((0, 13), (18, 21)),
        _span((0, 5)), pwm_units=6, pulse_units=2, i2c_blocks=1, timers=2, pwm_timer_bits=14),
}
# fmt: on


class Pad:
    """One GPIO. `owner` is the peripheral that it is routed to, or None for its own latch."""

    def __init__(self, gpio: int, wire: Wire, pull: int | None) -> None:
        self.gpio, self.wire = gpio, wire
        self.pin: Any = None  # Its machine.Pin, once that has been asked for.
        self.on_edge: Callable[[int], None] | None = None
        self._last_level = wire.level
        self._reset_pull = pull
        self.reset()
        wire.listen(self._on_change)

    def reset(self) -> None:
        self.owner: object = None
        self.is_output = self.is_open_drain = False
        self.is_readable = True
        self.latch = 0
        self.pull = self._reset_pull
        self.refresh()

    def refresh(self) -> None:
        if self.owner is None:
            drives = self.is_output and not (self.is_open_drain and self.latch)
            self.wire.from_mcu(Signal(self.latch) if drives else FLOATING, self.pull)

    def output(self, owner: object, signal: Signal) -> None:
        if owner is self.owner:
            self.wire.from_mcu(signal, self.pull)

    def _on_change(self) -> None:
        level, last = self.wire.level, self._last_level
        self._last_level = level
        if self.on_edge and bool(level) != bool(last):
            self.on_edge(level or 0)


class Core:
    def __init__(self, circuit: Circuit, clock: Clock, version: tuple[int, ...]) -> None:
        self.circuit = circuit
        self.clock = clock
        self.version = version
        self.variant = VARIANTS[circuit.board.mcu]
        self.is_rp2 = self.variant.port == "rp2"
        self.clock_hz = self.variant.clock_hz
        self.booted_ns = clock.now_ns
        self.interrupt_char = 3
        self.callback_errors: list[BaseException] = []
        self.pending: deque[tuple[Callable[[Any], object], Any]] = deque()
        self.in_callback = self.in_hard_irq = False
        self.callbacks = 0  # Soft ones, since power-up.
        self.interrupts = 0  # Of timers and pins. Any ends a light sleep on rp2.
        self.pool_due_ns = 0.0  # When the hardware alarm behind rp2's timers next rings.
        self.halted = False
        self.reset_cause = "PWRON_RESET"  # By its name in `machine`.
        self.program: Program | None = None
        self.pads: dict[int, Pad] = {}
        self.peripherals: dict[object, Any] = {}  # Each has `reset(hard)`.

    def pad(self, gpio: int) -> Pad:
        if gpio not in self.variant.gpios:
            raise ValueError("invalid pin")
        if gpio not in self.pads:
            self.pads[gpio] = Pad(gpio, self.circuit.wire(gpio), 0 if self.is_rp2 else None)
        return self.pads[gpio]

    def call(self) -> None:
        """Begin a call into the port. Pending callbacks run first, as they would at a jump."""
        if not self.in_hard_irq:
            self.block(CALL_NS)
            self.run_pending()
            self.offer_pause()

    def offer_pause(self) -> None:
        if self.program:
            self.program.offer_pause()

    def block(self, duration_ns: float) -> None:
        """Spend time in C code, where no callback runs."""
        if self.halted:
            raise McuReset
        self.clock.advance(duration_ns)

    def idle(self, duration_ns: float, until: Callable[[], object] = lambda: False) -> None:
        """Spend time in a sleep or at the prompt, or less of it once `until` is true."""
        limit_ns = self.clock.now_ns + duration_ns
        self.block(0)
        while not until() and (self.run_pending(limit_ns) or self.clock.step(limit_ns)):
            self.offer_pause()

    def wait_on_socket(self, duration_ns: float) -> None:
        """Spend time in a blocking socket call (ports/esp32/modsocket.c, extmod/modlwip.c)."""
        if self.is_rp2:
            self.idle(duration_ns)
            return
        limit_ns = self.clock.now_ns + duration_ns
        while self.clock.now_ns + SOCKET_LOOK_NS <= limit_ns:
            self.block(SOCKET_LOOK_NS)
            self.run_pending()
        self.block(max(limit_ns - self.clock.now_ns, 0))

    def interrupt(self, callback: Callable[[Any], object], argument: Any, hard: bool) -> bool:
        """A hard handler runs at once, and takes no time. A full queue drops a soft one.

        False means that a hard handler raised, so that the port switches it off (mpirq.c).
        """
        self.interrupts += 1
        if not hard:
            self.schedule(callback, argument)
            return True
        was_in_hard_irq, self.in_hard_irq = self.in_hard_irq, True
        try:
            return self._protected(callback, argument)
        finally:
            self.in_hard_irq = was_in_hard_irq

    def schedule(self, callback: Callable[[Any], object], argument: Any) -> bool:
        if len(self.pending) >= SCHEDULER_DEPTH:
            return False
        self.pending.append((callback, argument))
        return True

    def run_pending(self, limit_ns: float = float("inf")) -> bool:
        """Run one callback, unless one is running: they never nest."""
        if not self.pending or self.in_callback or self.clock.now_ns > limit_ns:
            return False
        callback, argument = self.pending.popleft()
        self.in_callback = True
        self.callbacks += 1
        try:
            self._protected(callback, argument)
        finally:
            self.in_callback = False
        return True

    def _protected(self, callback: Callable[[Any], object], argument: Any) -> bool:
        try:
            callback(argument)
        except (Exception, KeyboardInterrupt) as error:
            self.report(error)
            return False
        return True

    def report(self, error: BaseException) -> None:
        """Something has raised with nobody to catch it. The port prints that, and goes on."""
        self.callback_errors.append(error)
        if not self.program:  # With one, `run` raises it.
            traceback.print_exception(error)

    def halt(self, cause: str = "WDT_RESET") -> None:
        """Stop the running code for good, `finally` clauses included."""
        self.halted, self.reset_cause = True, cause
        if self.program:
            self.program.abandon()
        raise McuReset
