"""Start-up in a port's order: filesystem, boot.py, main.py. The VM's own REPL follows."""

# MicroPython's built-in modules are not the ones that the type checker knows.
# mypy: disable-error-code="attr-defined, import-not-found, name-defined"

import builtins
import os
import sys

import micropython
import vfs

from . import modules
from .bridge import Bridge

_CTRL_C = 3
_BLOCK_BYTES = 4096
_PAGE_BYTES = 256


class _Flash:
    """The block device. No method has a jump, so no callback can run inside littlefs."""

    def __init__(self, bridge: Bridge, image_fd: int) -> None:
        self._ask = bridge.ask_unbroken
        self._image = open(image_fd, "rb")  # noqa: SIM115  Reads are too many for the bridge.

    def readblocks(self, block: int, buffer: bytearray, offset: int) -> None:
        self._image.seek(block * _BLOCK_BYTES + offset)
        self._image.readinto(buffer)

    def writeblocks(self, block: int, buffer: bytearray, offset: int) -> None:
        self._ask("program", block, offset, bytes(buffer))

    def ioctl(self, operation: int, argument: int) -> int:
        return self._ask("ioctl", operation, argument)


def run(bridge_fd: int, flash_fd: int, builtin_addresses: "list[int]", raw_repl: int) -> None:
    micropython.kbd_intr(-1)
    bridge = Bridge(bridge_fd, builtin_addresses)
    builtins.bench, mocks, pio_asm_source, reaches_network = bridge.ask("start")
    flash = _Flash(bridge, flash_fd)
    modules.install(bridge, mocks, pio_asm_source, flash, reaches_network)

    filesystem = vfs.VfsLfs2(flash, readsize=_PAGE_BYTES, progsize=_PAGE_BYTES)
    vfs.umount("/")
    vfs.mount(filesystem, "/")
    os.chdir("/")
    sys.path[:] = ["", ".frozen", "/lib"]

    bridge.keep_ticking()
    if _run_file(bridge, "boot.py") and not raw_repl:
        _run_file(bridge, "main.py")


def _run_file(bridge: Bridge, name: str) -> bool:
    if name not in os.listdir("/"):
        return True
    bridge.tick()  # A Ctrl-C from before this file starts is an ordinary byte.
    try:
        micropython.kbd_intr(_CTRL_C)
        execfile(name, __import__("__main__").__dict__)  # noqa: F821
        return True
    except SystemExit:
        return bridge.exit()
    except BaseException as error:
        sys.print_exception(error)
        return False
    finally:
        micropython.kbd_intr(-1)
