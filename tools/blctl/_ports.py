"""Which serial port is the board's. A Ctrl-C means something else to a printer or a modem."""

import os
from collections.abc import Iterable

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from blctl.errors import BoardError

# Product IDs by vendor ID, from MicroPython 1.28.0: ports/{rp2,esp32}/**/mpconfig*.h.
_BOARDS = {
    0x1209: {0xF502},  # Silicognition
    0x16D0: {0x08C7},  # Pimoroni
    0x1B4F: {0x0025, 0x0026, 0x0038, 0x0039, 0x0044, 0x0046, 0x0047},  # SparkFun
    0x1FFB: {0x2043, 0x2044},  # Pololu
    0x2341: {0x025E, 0x056B},  # Arduino
    0x239A: {0x80F2, 0x80F8, 0x80FE},  # Adafruit
    0x2E8A: {0x0005, 0x1002, 0x101F, 0x1020, 0x1021, 0x110A},  # Raspberry Pi, and its licensees
    0x303A: {
        *(0x1001, 0x4001, 0x4003),  # Espressif: USB Serial/JTAG, and the port's own
        *(0x80D1, 0x80D4, 0x80D7, 0x817A, 0x81B1, 0x81FC, 0x81FF, 0x8225),  # Unexpected Maker
    },
    0xF055: {0x9802},  # MicroPython
}
# Many an ESP32 board has one of these, and so has much else.
_BRIDGES = {
    0x0403: {0x6001, 0x6015},  # FT232R, FT231X
    0x10C4: {0xEA60},  # CP210x
    0x1A86: {0x7523, 0x55D3, 0x55D4},  # CH340, CH343, CH9102
}
_BY_SERIAL = "id:"


def choose_port(named: str | None) -> str:
    """The named port, else BLCTL_PORT, else the one that is clearly the board."""
    if name := named or os.environ.get("BLCTL_PORT"):
        return _by_serial(name.removeprefix(_BY_SERIAL)) if name.startswith(_BY_SERIAL) else name
    usb = _usb_ports()
    boards = [port for port in usb if _is_board(port)]
    bridges = [port for port in usb if _is_in(_BRIDGES, port)]
    if bridges and not boards:
        boards = possible_boards()
    if len(boards) == 1:
        return boards[0].device
    if boards:
        raise BoardError(f"several boards found; choose one with --port: {_listed(boards)}")
    if usb:
        raise BoardError(f"no known board found; if it is here, use --port: {_listed(usb)}")
    raise BoardError(
        "no board found; check the USB cable and that MicroPython is installed, or use --port"
    )


def possible_boards() -> list[ListPortInfo]:
    """With bridges, and all else from a maker of boards, which may be newer than our list."""
    return [
        port
        for port in _usb_ports()
        if _is_board(port) or _is_in(_BRIDGES, port) or port.vid in _BOARDS
    ]


def lasting_name(device: str) -> str:
    """id:SERIAL, if that picks this port and no other. Otherwise its present name."""
    for port in _usb_ports():
        if port.device == device and len(_with_serial(port.serial_number)) == 1:
            return f"{_BY_SERIAL}{port.serial_number}"
    return device


def _by_serial(serial: str) -> str:
    ports = _with_serial(serial)
    if not ports:
        raise BoardError(f"no board has the serial number {serial!r}; `blctl ports` lists them")
    if len(ports) > 1:  # Many serial bridges leave the factory with the same one.
        raise BoardError(
            f"several ports have the serial number {serial!r};"
            f" choose one with --port: {_listed(ports)}"
        )
    return ports[0].device


def _with_serial(serial: str | None) -> list[ListPortInfo]:
    """Case does not count, as Windows reports every serial number in capitals."""
    if not serial:
        return []
    return [port for port in _usb_ports() if (port.serial_number or "").lower() == serial.lower()]


def _usb_ports() -> list[ListPortInfo]:
    return sorted(port for port in list_ports.comports() if port.vid is not None)


def _is_board(port: ListPortInfo) -> bool:
    return _is_in(_BOARDS, port) or port.manufacturer == "MicroPython"


def _is_in(ids: dict[int, set[int]], port: ListPortInfo) -> bool:
    return port.pid in ids.get(port.vid or 0, ())


def _listed(ports: Iterable[ListPortInfo]) -> str:
    return ", ".join(f"{p.device} ({p.description}, {p.vid:04x}:{p.pid:04x})" for p in ports)
