"""How to install what an optional feature needs, from any folder."""

import os
import shlex
import subprocess
import sys
from importlib.util import find_spec


def install_line(package: str) -> str:
    """A command that installs into the Python that runs us, which need not be the one on PATH."""
    if find_spec("pip"):
        words = [sys.executable, "-m", "pip", "install", package]
    else:  # As in the environments that uv makes.
        words = ["uv", "pip", "install", "--python", sys.executable, package]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
