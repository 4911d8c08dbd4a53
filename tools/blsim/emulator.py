"""The same chip models on an emulated RP2040 that runs a real MicroPython image."""

import ast
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Any

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.device.load_flash import load_uf2
from rp2040py.execute_batch import execute_batch
from rp2040py.gpio_pin import FUNCTION_PWM, GPIOPinState
from rp2040py.memory_map import FLASH_START_ADDRESS
from rp2040py.simulator import Simulator
from rp2040py.usb.cdc import USBCDC
from rp2040py.utils.logging import ConsoleLogger, LogLevel

import blboard
from blboard.flash import Flash

from .circuit import Circuit
from .clock import Event
from .ddc import DDCHost
from .emulated_pio import keep_pace
from .emulated_target import TargetRegisters
from .i2c import I2CBus
from .wire import Signal

_FLASH_BYTES = 2 << 20  # A Pico keeps its filesystem at the end of this.
_GPIOS = 30
_RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"
_TIMEOUT_MS = 20_000  # Of emulated time.


class RemoteError(Exception):
    """Code on the board raised. The message is its traceback."""


class _EmulatorClock:
    def __init__(self, clock: Any) -> None:
        self._clock = clock

    @property
    def now_ns(self) -> float:
        return self._clock.nanos

    def after(self, delay_ns: float, action: Callable[[], object]) -> Event:
        alarm = self._clock.create_alarm(action)
        alarm.schedule(delay_ns)
        return alarm


class EmulatedBench(Circuit):
    """Boots `uf2`, a Pico image, with `files` on its flash: by default those of `blctl build`."""

    def __init__(
        self,
        board: blboard.Board | str | PathLike[str],
        uf2: str | PathLike[str],
        files: Mapping[str, bytes] | None = None,
    ) -> None:
        self._simulator = Simulator()
        self.rp2040: Any = self._simulator.rp2040
        self.clock = _EmulatorClock(self._simulator.clock)
        super().__init__(board, self.clock)
        if self.board.mcu != "rp2040":
            raise ValueError(f"the emulator is an rp2040, not an {self.board.mcu}")

        self.rp2040.logger = ConsoleLogger(LogLevel.ERROR)
        self.rp2040.load_bootrom(BOOTROM_B1)
        load_uf2(Path(uf2), self.rp2040)
        files = blboard.file_tree(self.board) if files is None else files
        if files:
            self.load_filesystem(bytes(Flash.holding(files).image))

        self.output = bytearray()
        self._connected = False
        self._usb = USBCDC(self.rp2040.usb_ctrl)
        self._usb.on_serial_data = self.output.extend
        self._usb.on_device_connected = lambda: setattr(self, "_connected", True)
        self._open_read: tuple[int, int] | None = None  # The endpoint and the size.
        self._answer_read: Any = self.rp2040.usb_ctrl.on_endpoint_read
        self.rp2040.usb_ctrl.on_endpoint_read = self._on_usb_read
        self._attach()
        self.rp2040.core.pc = FLASH_START_ADDRESS
        self._connect()

    @cached_property
    def ddc(self) -> DDCHost:
        """The PC on the first DDC bus."""
        return self._ddc_host(self.run)

    def light(self, name: str | None = None) -> float:
        """The light over the last period of the PWM, in percent of full."""
        chip = self.chip if name is None else self.chips[name]
        period_ns = chip.wires["dim"].signal.period_ns if "dim" in chip.wires else 0
        return chip.mean_light(self.clock.now_ns - (period_ns or 1), self.clock.now_ns)

    def run(self, ms: float) -> None:
        alarm = self.clock.after(ms * 1e6, self._simulator.stop)
        self._simulator.stopped = False
        while not self._simulator.stopped:
            execute_batch(self._simulator, 1)
        alarm.cancel()

    def run_until(self, done: Callable[[], object]) -> None:
        deadline_ns = self.clock.now_ns + _TIMEOUT_MS * 1e6
        while not done():
            if self.clock.now_ns > deadline_ns:
                raise TimeoutError(f"the board went silent after {bytes(self.output[-200:])!r}")
            self.run(0.2)

    def send(self, data: bytes) -> None:
        for count, byte in enumerate(data, 1):
            self.run_until(lambda: not self._usb.tx_fifo.full)
            self._usb.send_serial_byte(byte)
            if self._open_read and (count == len(data) or self._usb.tx_fifo.full):
                self._on_usb_read(*self._open_read)

    def start(self, code: str) -> None:
        """Begin running `code` at the raw REPL."""
        self.output.clear()
        self.send(code.encode() + b"\x04")
        self.run_until(lambda: self.output.startswith(b"OK"))

    def finish(self) -> str:
        """Wait for the code to end, and return what it printed."""
        self.run_until(lambda: self.output.endswith(b"\x04>") and self.output.count(4) >= 2)
        printed, error, _ = self.output[2:].decode().split("\x04")
        if error:
            raise RemoteError(error)
        return printed

    def exec(self, code: str) -> str:
        self.start(code)
        return self.finish()

    def eval(self, expression: str) -> Any:
        return ast.literal_eval(self.exec(f"print(repr({expression}))"))

    def soft_reset(self) -> None:
        with self.mcu_reset():
            pass  # The pins keep their state, so the models need only know that DIM is left alone.
        self.output.clear()
        self.send(b"\x04")
        self.run_until(lambda: self.output.endswith(_RAW_PROMPT))

    def hard_reset(self) -> None:
        with self.mcu_reset():
            self.rp2040.enter_reset()
            for target in self._targets:
                target.reset()
            for gpio in self._wires:
                self._on_pad(gpio)
        self.rp2040.leave_reset()
        self._connect()

    def load_filesystem(self, image: bytes) -> None:
        """Replace the filesystem with a littlefs image. Call `hard_reset` next."""
        self.rp2040.flash[_FLASH_BYTES - len(image) : _FLASH_BYTES] = image

    def _on_usb_read(self, endpoint: int, size: int) -> None:
        """A PC with nothing to say sends nothing. rp2040py's would send empty packets without end."""
        if endpoint and not self._usb.tx_fifo.item_count:
            self._open_read = endpoint, size
            return
        if endpoint:
            self._open_read = None
        self._answer_read(endpoint, size)

    def _connect(self) -> None:
        self._connected, self._open_read = False, None
        self.output.clear()
        self.run_until(lambda: self._connected)
        self.send(b"\r\x01")
        self.run_until(lambda: self.output.endswith(_RAW_PROMPT))

    def _attach(self) -> None:
        for gpio in range(_GPIOS):  # A user's program may use any.
            wire = self.wire(gpio)
            self.rp2040.gpio[gpio].add_listener(lambda *_, gpio=gpio: self._on_pad(gpio))
            wire.listen(partial(self._on_wire, gpio))
            self._on_wire(gpio)
            if wire.name == "follow":
                keep_pace(self.rp2040, self.clock, wire, gpio)
        for (sda, _), bus in self._buses.items():
            _attach_i2c(self.rp2040.i2c[sda // 2 % 2], bus, self.clock)
        self._targets = [
            TargetRegisters(
                self.rp2040,
                light.ddc_block,
                self.bus(light.pins["ddc_sda"], light.pins["ddc_scl"]),
                lambda ns: self.run(ns / 1e6),
            )
            for light in self.board.backlights
            if light.ddc_block is not None
        ]

    def _on_pad(self, gpio: int) -> None:
        pad = self.rp2040.gpio[gpio]
        level = {GPIOPinState.LOW: 0, GPIOPinState.HIGH: 1}.get(pad.value)
        pull = {GPIOPinState.INPUT_PULL_DOWN: 0, GPIOPinState.INPUT_PULL_UP: 1}.get(pad.value)
        period_ns = 0
        if pad.function_select == FUNCTION_PWM:
            timer = self.rp2040.pwm.channels[gpio // 2 % 8].timer
            period_ns = timer.to_nanos(timer.top + 1)
        self._wires[gpio].from_mcu(Signal(level, period_ns), pull)

    def _on_wire(self, gpio: int) -> None:
        level = self._wires[gpio].level
        if level is None:
            self.rp2040.gpio[gpio].release_input()
        else:
            self.rp2040.gpio[gpio].set_input_value(bool(level))


def _attach_i2c(block: Any, bus: I2CBus, clock: _EmulatorClock) -> None:
    def clock_hz() -> float:
        return 125e6 / (block.scl_low_period + block.scl_high_period)

    def a_byte_later(action: Callable[[], object], stretch_ms: float = 0) -> None:
        clock.after(9e9 / clock_hz() + stretch_ms * 1e6, action)

    def connect(address: int, reading: int) -> None:
        ack = bus.start(address, bool(reading), clock_hz())
        stretch_ms = bus.addressed.stretch_ms if bus.addressed and not reading else 0
        a_byte_later(lambda: block.complete_connect(ack), stretch_ms)

    def stop() -> None:
        bus.stop()
        block.complete_stop()

    block.on_connect = connect
    block.on_write_byte = lambda byte: block.complete_write(bus.write(byte))
    block.on_read_byte = lambda ack: a_byte_later(lambda: block.complete_read(bus.read()))
    block.on_stop = stop
