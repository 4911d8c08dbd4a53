"""When things happened that the chip models keep no time for: bus packets, and counter wraps."""

from typing import NamedTuple

from blsim import Bench


class Packet(NamedTuple):
    time_ns: float
    verb: str  # "read" or "write"
    register: int
    value: int

    def __str__(self) -> str:
        return f"r{self.register}={self.value:02X}"


def record_packets(bench: Bench) -> list[Packet]:
    """A list that grows by each packet on a PM6602's bus, timed at its STOP."""
    chip, packets = bench.chip, list[Packet]()
    if hasattr(chip, "traffic"):
        on_stop, earlier = chip.on_stop, len(chip.traffic)

        def record() -> None:
            new = chip.traffic[earlier + len(packets) :]
            packets.extend(Packet(bench.clock.now_ns, *packet) for packet in new)
            on_stop()

        chip.on_stop = record
    return packets


def record_wraps(bench: Bench) -> list[float]:
    """A list that grows by each time at which a PAM2846's counter goes from 1 round to 32."""
    chip, times_ns = bench.chip, list[float]()
    if chip.config.chip == "pam2846" and "en" in bench.wires:
        step = chip.step

        def record() -> None:
            nonlocal step
            if (step, chip.step) == (1, 32):
                times_ns.append(bench.clock.now_ns)
            step = chip.step

        bench.wires["en"].listen(record)
    return times_ns
