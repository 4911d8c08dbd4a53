"""`blctl ports`: which boards are plugged in."""

from blctl._options import Json
from blctl._ports import lasting_name, possible_boards
from blctl._report import note, print_json
from blctl._terminal import say, show_table


def ports(as_json: Json = False) -> None:
    """List the boards on USB, with their serial numbers. Nothing is sent to any."""
    found = [
        {
            "port": port.device,
            "serial": port.serial_number or None,
            "usb_id": f"{port.vid:04x}:{port.pid:04x}",
            "description": port.description,
        }
        for port in possible_boards()
    ]
    if as_json:
        print_json(found)
    elif found:
        rows = [[value or "none" for value in entry.values()] for entry in found]
        show_table(("Port", "Serial number", "USB ID", "Description"), rows)
    else:
        say("No boards")
    nameless = [name for entry in found if lasting_name(name := str(entry["port"])) == name]
    if nameless and len(found) > 1:
        note(f"--port id:SERIAL cannot pick {', '.join(nameless)}: no serial number of its own")
