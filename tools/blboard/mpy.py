"""MicroPython's compiler."""

import re
import subprocess
import tempfile
from functools import lru_cache
from pathlib import Path

import mpy_cross


class CompileError(RuntimeError):
    """The message has the file, the line and the compiler's complaint."""


@lru_cache(maxsize=256)
def compile_module(name: str, source: bytes, *options: str) -> bytes:
    """Without options it is bytecode only, which loads on every MCU and release since 1.19."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(source)
        # The bare file name is what tracebacks show, and it stays in the MCU's heap.
        arguments = (*options, "-o", "out.mpy", name)
        process = mpy_cross.run(*arguments, cwd=folder, stderr=subprocess.PIPE)
        complaint = process.communicate()[1].decode(errors="replace").strip()
        if process.returncode:
            line = re.search(r", line \d+", complaint)
            reason = complaint.rpartition("\n")[2]
            raise CompileError(f"{name}{line[0] if line else ''}: {reason}")
        return Path(folder, "out.mpy").read_bytes()
