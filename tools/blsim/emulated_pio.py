"""Keeps an emulated state machine that times an input in step with the clock.

rp2040py gives a machine one instruction for each of the processor's, and so next to none while the
processor sleeps. Before each edge of the input, we run the instructions that it is owed.
"""

from typing import Any

from .clock import Timebase
from .wire import Wire

_JMP_PIN_SHIFT = 24  # In SMx_EXECCTRL (RP2040 datasheet 3.7).


def keep_pace(rp2040: Any, clock: Timebase, wire: Wire, gpio: int) -> None:
    """For every machine that has `gpio`, which `wire` leads to, as its jump pin."""
    machines = [machine for block in rp2040.pio for machine in block.machines]
    cycles = [machine.cycles for machine in machines]
    last_ns = clock.now_ns

    def before_edge() -> None:
        nonlocal last_ns
        clocks = (clock.now_ns - last_ns) * rp2040.clk_sys / 1e9
        for index, machine in enumerate(machines):
            if machine.enabled and machine.exec_ctrl >> _JMP_PIN_SHIFT & 31 == gpio:
                _run_to(machine, cycles[index] + round(256 * clocks / machine.div_fp))
            cycles[index] = machine.cycles
        last_ns = clock.now_ns

    wire.listen(before_edge, first=True)


def _run_to(machine: Any, cycle: int) -> None:
    due = machine.next_due_fp  # These instructions belong to the past.
    while machine.cycles < cycle and not machine.waiting:
        machine.step()
    machine.next_due_fp = due
