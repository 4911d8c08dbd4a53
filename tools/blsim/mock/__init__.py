"""MicroPython's hardware modules for CPython, as strict and as odd as the ports."""
