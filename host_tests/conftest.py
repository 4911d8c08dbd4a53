import gc
import os
from pathlib import Path

import pytest

pytest_plugins = ["pytester"]

# Each bench makes thousands of objects, and collecting that often would take much of the time.
gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def uf2():
    path = os.environ.get("MICROPYTHON_UF2")
    if not path:
        pytest.skip("set MICROPYTHON_UF2 to a Pico image to run this on the emulated RP2040")
    return Path(path)
