"""What runs inside the MicroPython VM. The bench's side also imports `wire`."""
