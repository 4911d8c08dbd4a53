"""The VM's process: MicroPython's unix port, with the three things that it lacks to be an MCU.

Run as a script with two descriptors and the REPL mode; it exits with the mode that it ended in.

- A tick. A periodic signal breaks the prompt's blocking read, and MicroPython then runs whatever
  is scheduled.
- A safe Ctrl-C. The unix port jumps out of its SIGINT handler, even from inside the collector.
  An MCU marks the exception as pending, and so do we.
- A way out from any depth, for a soft reset in main.py and for when the bench has gone.
"""

import ctypes
import os
import signal
import sys
from collections.abc import Callable
from typing import NoReturn

import micropython_run  # type: ignore[import-not-found]

_TICK_S = 0.005
_EXIT_BASE = 10  # Clear of the statuses with which Python and MicroPython fail.

_vm = ctypes.CDLL(micropython_run.__file__)
_repl_mode = ctypes.c_int.in_dll(_vm, "pyexec_mode_kind")  # 0 friendly, 1 raw
_Function = ctypes.CFUNCTYPE(ctypes.c_size_t)


class _Builtin(ctypes.Structure):
    """mp_obj_fun_builtin_fixed_t of py/obj.h: a C function as a MicroPython object."""

    _fields_ = (("type", ctypes.c_void_p), ("function", _Function))


def _builtin(function: Callable[[], int]) -> _Builtin:
    small_int = _Function(lambda: function() << 1 | 1)
    return _Builtin(ctypes.cast(_vm.mp_type_fun_builtin_0, ctypes.c_void_p), small_int)


def _interruptible() -> bool:
    """The port catches SIGINT exactly while a board would act on Ctrl-C."""
    return bool(ctypes.pythonapi.PyOS_getsig(signal.SIGINT))


def _interrupt() -> int:
    _vm.mp_sched_keyboard_interrupt()
    return 0


def _exit() -> NoReturn:
    os._exit(_EXIT_BASE + _repl_mode.value)


def _main(bridge_fd: int, flash_fd: int, raw_repl: int) -> NoReturn:
    ctypes.pythonapi.PyOS_getsig.restype = ctypes.c_void_p
    builtins = [_builtin(function) for function in (_interruptible, _interrupt, _exit)]
    addresses = [ctypes.addressof(builtin) for builtin in builtins]
    _repl_mode.value = raw_repl

    os.chdir(os.path.dirname(__file__))  # Where MicroPython finds _guest.
    os.environ["MICROPYPATH"] = ".frozen"
    os.environ.pop("HOME", None)  # The REPL would keep a history file there.
    signal.signal(signal.SIGALRM, lambda *_: None)
    signal.setitimer(signal.ITIMER_REAL, _TICK_S, _TICK_S)
    start = f"__import__('_guest.start').start.run{bridge_fd, flash_fd, addresses, raw_repl}"
    micropython_run.run_main(["micropython", "-i", "-c", start])
    _exit()


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
