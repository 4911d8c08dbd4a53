import os
from pathlib import Path

import pytest

pytest_plugins = ["pytester"]


@pytest.fixture(scope="session")
def uf2():
    path = os.environ.get("MICROPYTHON_UF2")
    if not path:
        pytest.skip("set MICROPYTHON_UF2 to a Pico image to run this on the emulated RP2040")
    return Path(path)
