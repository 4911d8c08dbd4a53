"""Finding a board's serial port, and saying why one did not open."""

import os
from collections.abc import Iterable
from pathlib import Path

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from blctl.errors import BoardError

# Only these are ever tried unasked: a Ctrl-C means something else to a printer or a modem.
_USB_IDS = {
    (0x2E8A, 0x0005),  # MicroPython on a Pico
    (0xF055, 0x9802),  # MicroPython's own
    (0x303A, 0x1001),  # Espressif USB Serial/JTAG
    (0x303A, 0x4001),  # MicroPython on an ESP32-S3's USB
    (0x10C4, 0xEA60),  # CP210x
    (0x1A86, 0x7523),  # CH340
    (0x1A86, 0x55D3),  # CH343
    (0x1A86, 0x55D4),  # CH9102
    (0x0403, 0x6001),  # FT232R
    (0x0403, 0x6015),  # FT231X
}


def choose_port(named: str | None) -> str:
    """The named port, else BLCTL_PORT, else the one that looks like a board."""
    if port := named or os.environ.get("BLCTL_PORT"):
        return port
    usb = sorted(port for port in list_ports.comports() if port.vid is not None)
    boards = [port for port in usb if (port.vid, port.pid) in _USB_IDS]
    if len(boards) == 1:
        return boards[0].device
    if boards:
        raise BoardError(f"several boards found; choose one with --port: {_listed(boards)}")
    if usb:
        raise BoardError(f"no known board found; if it is here, use --port: {_listed(usb)}")
    raise BoardError(
        "no board found; check the USB cable and that MicroPython is installed, or use --port"
    )


def why_not_open(port: str) -> str:
    """mpremote drops the errno of a failed open, so work it out from the outside."""
    if os.name == "nt":
        exists = port.upper() in (known.device.upper() for known in list_ports.comports())
    else:
        exists = os.path.exists(port)
    if not exists:
        return f"there is no port {port}; is the board plugged in?"
    if os.name != "nt" and not os.access(port, os.R_OK | os.W_OK):
        return f"no permission to use {port}; join the group that owns it (often dialout)"
    if os.name != "nt" and not Path(port).is_char_device():
        return f"{port} is not a serial port"
    return f"{port} is busy; close the program that is using it"


def _listed(ports: Iterable[ListPortInfo]) -> str:
    return ", ".join(f"{p.device} ({p.description}, {p.vid:04x}:{p.pid:04x})" for p in ports)
