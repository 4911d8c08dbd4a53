"""What the demo does to a board's first backlight. Each part is played if the board allows it."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import blboard
from blctl._demo.events import Packet, record_packets, record_wraps
from blctl.errors import BoardError
from blsim import Bench

_HOLD_MS = 120  # Long enough for the slowest fault poll and the first restart.
_FADE_UP_MS = 400
_FADE_DOWN_MS = 1000  # A restart that holds for this long closes its fault.


class Scene(NamedTuple):
    label: str  # The call that was made, or what befell the chip.
    start_ns: float
    end_ns: float
    bus_writes: list[Packet]
    fade_ms: int
    is_fault: bool


class Story:
    """Plays when it is made. `bench` then holds the recording, and `scenes` divide it."""

    def __init__(self, board: blboard.Board) -> None:
        self.bench = Bench(board)
        self.packets = record_packets(self.bench)
        self.wraps_ns = record_wraps(self.bench)
        self.scenes: list[Scene] = []
        try:
            self._play()
        except self.bench.import_module("backlight").BacklightError as error:
            raise BoardError(f"the firmware stopped the demo: {error}") from None
        self.start_ns, self.end_ns = self.scenes[0].start_ns, self.scenes[-1].end_ns

    def _play(self) -> None:
        bench, config = self.bench, self.bench.chip.config
        bench.bl.off()  # The board file may have it start lit.
        if config.on_delay_s:
            bench.run(1000 * config.on_delay_s)
        low, middle, high = (f"{config.max_brightness * share:g}" for share in (0.3, 0.7, 0.9))

        self._call(f"bl.brightness({middle})")
        self._call(f"bl.brightness({low})")
        self._call(f"bl.brightness({high}, ms={_FADE_UP_MS})", fade_ms=_FADE_UP_MS)
        if freq_hz := bench.bl.freq():
            self._change_freq(freq_hz)
        if config.chip == "pam2846":
            self._wrap()
        elif hasattr(bench.chip, "open_row"):  # A generic panel, for one, has no faults to play.
            self._fault()
        low = f"{bench.bl.max_brightness() * 0.3:g}"  # A higher floor leaves fewer levels.
        self._call(f"bl.brightness({low}, ms={_FADE_DOWN_MS})", fade_ms=_FADE_DOWN_MS)
        self._call("bl.off()")

    def _change_freq(self, now_hz: int) -> None:
        low_hz, high_hz = self.bench.chip.config.freq_range_hz or (100, 1000)
        for hz in (1000, 500, low_hz, high_hz):
            if low_hz <= hz <= high_hz and hz != now_hz:
                with suppress(ValueError):  # The shortest pulse may be too bright there.
                    self._call(f"bl.freq({hz})")
                    return

    def _wrap(self) -> None:
        """The PAM2846 reports no fault. Its oddity is that one step up takes 31 pulses down."""
        chip = self.bench.chip
        if chip.config.dimming != "pwm" and chip.step > 2:
            for step in (chip.step - 2, chip.step - 1):
                self._call(f"bl.chip.current_step({step})")

    def _fault(self) -> None:
        chip, light_before = self.bench.chip, self.bench.light()

        def loose_cable() -> None:
            chip.open_row()
            chip.repair()

        if chip.config.chip == "pm6602":  # Its over-voltage would need a VIN switch to recover.
            self._scene("a row's cable bounces", loose_cable, is_fault=True)
        else:
            self._scene("an over-voltage trip", chip.over_voltage, is_fault=True)
        if self.bench.light() < light_before:  # No pin shows the fault, or the policy is to wait.
            self._call("bl.retry()")

    def _call(self, code: str, fade_ms: int = 0) -> None:
        self._scene(code, lambda: exec(code, self.bench.globals), fade_ms=fade_ms)

    def _scene(
        self, label: str, action: Callable[[], object], fade_ms: int = 0, is_fault: bool = False
    ) -> None:
        clock = self.bench.clock
        start_ns, seen = clock.now_ns, len(self.packets)
        action()
        self.bench.run(fade_ms + _HOLD_MS)
        writes = [packet for packet in self.packets[seen:] if packet.verb == "write"]
        self.scenes.append(Scene(label, start_ns, clock.now_ns, writes, fade_ms, is_fault))
